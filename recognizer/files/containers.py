"""What audio files say about their own length.

libsndfile reads a truncated WAV, AIFF, Ogg or SPHERE file as a shorter recording, and believes the
placeholder length in some streamed WAV files. These checks tell the two cases apart.
"""

import io
import re
from typing import IO

_PLACEHOLDER_SIZE = 0x7FFF0000  # and above: what sox, ffmpeg, arecord and GStreamer write to a pipe
_LONGEST_OGG_PAGE = 65307


def is_truncated(stream: IO[bytes]) -> bool:
    """Whether the file ends before the place where its own structure says that it does."""
    size = stream.seek(0, io.SEEK_END)
    head = _read(stream, 0, 1024)
    if data := _wav_data(stream):
        start, declared = data
        return declared < _PLACEHOLDER_SIZE and start + declared > size + 1  # 1: a pad byte left out
    if head.startswith(b"FORM"):
        return size + 1 < 8 + int.from_bytes(head[4:8], "big") < _PLACEHOLDER_SIZE - (1 << 24)
    if head.startswith(b"OggS"):
        tail = _read(stream, max(0, size - _LONGEST_OGG_PAGE), _LONGEST_OGG_PAGE)
        page = tail[tail.rfind(b"OggS\0") :]
        return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
    if head.startswith(b"NIST_1A") and not is_shortened(stream):
        field = {name: int(value) for name, value in re.findall(rb"(\w+) -\w+ (\d+)\s", head)}
        width = field.get(b"channel_count", 1) * field.get(b"sample_n_bytes", 1)
        return size < 1024 + field.get(b"sample_count", 0) * width
    return False


def is_shortened(stream: IO[bytes]) -> bool:
    """Whether this is SPHERE with compressed samples, which libsndfile cannot decode."""
    head = _read(stream, 0, 1024)
    return head.startswith(b"NIST_1A") and b"embedded-" in head


def mp3_states_length(stream: IO[bytes]) -> bool:
    """Whether an MP3 file has a frame count. Without one, its length is estimated from the bit rate."""
    head = _read(stream, 0, 10)
    tag_size = sum(byte << 7 * place for place, byte in enumerate(head[:5:-1])) if head[:3] == b"ID3" else 0
    return re.search(b"Xing|Info", _read(stream, tag_size, 64)) is not None


def with_true_length(stream: IO[bytes], complete: bool = False) -> io.BytesIO | None:
    """A copy of a streamed WAV file with the lengths filled in, or None if the header needs no mending.

    `complete` says that the stream is known to be whole, so that any overlong length is a placeholder.
    """
    data = _wav_data(stream)
    if data is None:
        return None
    start, declared = data
    size = stream.seek(0, io.SEEK_END)
    if start + declared > size:
        streamed = complete or declared >= _PLACEHOLDER_SIZE
    else:  # The writer put down zero, or the length of its first block: samples follow, and no chunk or tag.
        rest = _read(stream, start + declared, 9)
        chunk = rest.removeprefix(b"\0") if declared % 2 else rest
        fits = int.from_bytes(chunk[4:8], "little") <= size
        streamed = len(rest) > 1 and not (
            re.match(b"ID3|TAG", chunk) or (re.match(b"[ -~]{4}", chunk) and fits)
        )
    if not streamed:
        return None
    mended = io.BytesIO(_read(stream, 0, size))
    for offset in (4, start - 4):
        mended.seek(offset)
        mended.write(min(size - offset - 4, 0xFFFFFFFF).to_bytes(4, "little"))
    return mended


def _wav_data(stream: IO[bytes]) -> tuple[int, int] | None:
    """Where the samples of a WAV file start, and how many bytes of them the header declares."""
    head = _read(stream, 0, 12)
    if head[:4] != b"RIFF" or head[8:] != b"WAVE":
        return None
    offset = 12
    while len(chunk := _read(stream, offset, 8)) == 8 and chunk[0]:
        length = int.from_bytes(chunk[4:], "little")
        if chunk[:4] == b"data":
            return offset + 8, length
        offset += 8 + length + length % 2
    return None


def _read(stream: IO[bytes], offset: int, count: int) -> bytes:
    stream.seek(offset)
    return stream.read(count)
