"""What audio files say about their own length.

libsndfile reads a truncated WAV, AIFF, Ogg or SPHERE file as a shorter recording, and believes the
placeholder or guessed length of some streamed files. These checks tell the two cases apart.
"""

import io
import re
from typing import IO

_PLACEHOLDER_SIZE = 0x7FFF0000  # and above: what sox, ffmpeg, arecord and GStreamer write to a pipe
_LONGEST_OGG_PAGE = 65307
_SHORTEST_MP3_FRAME = 24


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


def with_ample_frame_count(stream: IO[bytes]) -> io.BytesIO | None:
    """A copy of a streamed MP3 file that claims more frames than it has, or None for any other file.

    Given no count, libsndfile guesses one from the first frame's bit rate, and stops reading there.
    """
    tag = _read(stream, 0, 10)
    start = 10 + sum(byte << 7 * place for place, byte in enumerate(tag[:5:-1])) if tag[:3] == b"ID3" else 0
    head = _read(stream, start, 64)
    if len(head) < 64 or head[0] != 0xFF or head[1] & 0xE6 != 0xE2 or re.search(b"Xing|Info", head):
        return None
    version, rate_code, mono = head[1] >> 3 & 3, head[2] >> 2 & 3, head[3] >> 6 == 3
    if version == 1 or rate_code == 3:  # reserved values
        return None
    rate = (44100, 48000, 32000)[rate_code] >> {3: 0, 2: 1, 0: 2}[version]
    # A frame with no checksum, at the ninth bit rate: 128 kbit/s in MPEG-1, and 80 in MPEG-2 and 2.5.
    header = bytes([0xFF, head[1] | 1, 0x90 | rate_code << 2, head[3]])
    length = (144 * 128_000 if version == 3 else 72 * 80_000) // rate
    side_information = bytes((17 if mono else 32) if version == 3 else (9 if mono else 17))
    frames = _read(stream, start, -1)
    count = (len(frames) // _SHORTEST_MP3_FRAME + 1).to_bytes(4, "big")
    return io.BytesIO((header + side_information + b"Xing\0\0\0\1" + count).ljust(length, b"\0") + frames)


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
