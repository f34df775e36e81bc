"""What the bytes of an audio file say about where its recordings start and end.

Decoders read a truncated file as a shorter recording, stop at the end of the first of several that were
joined, and believe the placeholder length of a streamed WAV file. These checks tell the cases apart.
"""

import io
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import IO, Any, TypeVar

T = TypeVar("T")

_PLACEHOLDER_SIZE = 0x7FFF0000  # and above: what sox, ffmpeg, arecord and GStreamer write to a pipe
_HARMLESS_LOSS = 0.2  # seconds. Some recorders state a last buffer that they never write
_LONGEST_OGG_PAGE = 65307
_SCANNED = 1 << 20  # bytes searched at once
_LONGEST_OPENING = 32
_ASF_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")  # of WMA and WMV
_ID3 = rb"ID3[\x02-\x04]\0.[\0-\x7f]{4}[A-Z]{3}"
# How a file of each kind begins, at a length that no coded audio matches by chance.
_OPENINGS = (
    rb"RIFF....WAVE[ -~]{4}",
    rb"FORM....AIF[FC]",
    rb"0&\xb2u\x8ef\xcf\x11\xa6\xd9",
    rb"fLaC[\0\x80]\0\0\x22",
    rb"OggS\0\x02\0{8}",
    rb"\x1a\x45\xdf\xa3.{1,8}\x42\x86\x81",
    rb"#!AMR(?:-WB)?\n",
    rb"NIST_1A\n +\d+\n",
    rb"\0\0\0.ftyp[ -~]{4}",
)


@dataclass(frozen=True)
class Part:
    """Bytes `start` up to `stop` of a file, or of what a pipe held. `changed` is the file's time."""

    origin: str | bytes = field(repr=False)
    start: int
    stop: int
    changed: int = 0

    def open(self) -> IO[bytes]:
        whole = io.BytesIO(self.origin) if isinstance(self.origin, bytes) else open(self.origin, "rb")  # noqa: SIM115
        return io.BufferedReader(_Range(whole, self.start, self.stop))


def kept_for_files(function: Callable[..., T]) -> Callable[..., T]:
    """Caches what is found out about a part, unless that would hold on to its bytes."""
    kept = lru_cache(maxsize=512)(function)
    return lambda part, *more: (kept if isinstance(part.origin, str) else function)(part, *more)


class _Range(io.RawIOBase):
    def __init__(self, whole: Any, start: int, stop: int) -> None:
        self._whole, self._start, self._size, self._place = whole, start, stop - start, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = min(max(offset + (0, self._place, self._size)[whence], 0), 1 << 62)
        return self._place

    def readinto(self, buffer: Any) -> int:
        self._whole.seek(self._start + min(self._place, self._size))
        count = self._whole.readinto(memoryview(buffer)[: max(self._size - self._place, 0)])
        self._place += count
        return count

    def close(self) -> None:
        self._whole.close()
        super().close()


def joins(stream: IO[bytes]) -> Iterator[int]:
    """Where each further file begins, if several of one kind were joined end to end."""
    size, head = stream.seek(0, io.SEEK_END), _read(stream, 0, _LONGEST_OPENING)
    opening = _ID3 if is_mpeg(stream) else next((own for own in _OPENINGS if re.match(own, head, re.S)), None)
    if opening is None:
        return
    data = _wav_data(stream)
    first = sum(data) if data and sum(data) <= size else _after_tags(stream) + 1
    for block in range(first, size, _SCANNED):
        for match in re.finditer(opening, _read(stream, block, _SCANNED + _LONGEST_OPENING), re.S):
            place = block + match.start()
            if match.start() < _SCANNED and not (
                head.startswith(b"OggS") and _is_further_track(stream, place)
            ):
                yield place


def entry_length(stream: IO[bytes]) -> int:
    """Of the first file in an archive, in which the next one's ID follows it."""
    size, data = stream.seek(0, io.SEEK_END), _wav_data(stream)
    return sum(data) if data and sum(data) <= size else next(joins(stream), size)


def _is_further_track(stream: IO[bytes], place: int) -> bool:
    """Ogg begins with a first page for each of its tracks."""
    before = _read(stream, max(place - _LONGEST_OGG_PAGE, 0), min(place, _LONGEST_OGG_PAGE))
    return before[before.rfind(b"OggS\0") :].startswith(b"OggS\0\2")


def is_mpeg(stream: IO[bytes]) -> bool:
    """Whether this is bare MP3 or AAC, perhaps after tags or padding."""
    head = _read(stream, _after_tags(stream), 1 << 16).lstrip(b"\0")
    return bool(re.match(rb"\xff[\xe0-\xff]", head))


def has_tags_only(stream: IO[bytes]) -> bool:
    """An ID3 tag may also stand last, or before another with padding between."""
    start = _after_tags(stream)
    return 0 < start <= stream.seek(0, io.SEEK_END) and not _read(stream, start, 1 << 16).strip(b"\0")[128:]


def _after_tags(stream: IO[bytes]) -> int:
    start = 0
    while len(tag := _read(stream, start, 10)) == 10 and tag.startswith(b"ID3"):
        start += 10 + sum(byte << 7 * place for place, byte in enumerate(tag[:5:-1]))
    return start


def is_truncated(stream: IO[bytes]) -> bool:
    """Whether the file ends before the place where its own structure says that it does."""
    size, head = stream.seek(0, io.SEEK_END), _read(stream, 0, 1 << 13)
    if data := _wav_data(stream):
        return _missing_seconds(stream, data) >= _HARMLESS_LOSS
    if head.startswith(b"RIFF") and head[8:12] == b"AVI ":
        return size + 1 < 8 + int.from_bytes(head[4:8], "little") < _PLACEHOLDER_SIZE
    if head.startswith(b"0&\xb2u") and (place := head.find(_ASF_PROPERTIES)) > 0:
        return size < int.from_bytes(head[place + 40 : place + 48], "little") < 1 << 62
    if head.startswith((b"FORM", b"RIFX")):
        return size + 1 < 8 + int.from_bytes(head[4:8]) < _PLACEHOLDER_SIZE - (1 << 24)
    if head.startswith((b"RF64", b"BW64", b"riff")):  # the last is Wave64
        place = 16 if head.startswith(b"riff") else 20
        return size + 8 < int.from_bytes(head[place : place + 8], "little") < 1 << 62
    if head.startswith(b".snd"):
        return size < int.from_bytes(head[4:8]) + int.from_bytes(head[8:12]) < _PLACEHOLDER_SIZE
    if head.startswith(b"caff") and (place := head.find(b"data\0\0")) > 0:
        return size < place + 12 + int.from_bytes(head[place + 4 : place + 12])
    if head.startswith(b"OggS"):
        tail = _read(stream, max(0, size - _LONGEST_OGG_PAGE), _LONGEST_OGG_PAGE)
        page = tail[tail.rfind(b"OggS\0") :]
        return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
    if is_mpeg(stream):  # an encoder may note the number of bytes in the first frame
        first = _read(stream, _after_tags(stream), 64)
        noted = re.search(rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)", first, re.S)
        return bool(noted and size < 0.99 * int.from_bytes(noted[1]))
    return False


def overstated_seconds(stream: IO[bytes]) -> float:
    """By which a WAV header passes the end of its file."""
    return _missing_seconds(stream, data) if (data := _wav_data(stream)) else 0.0


def _missing_seconds(stream: IO[bytes], data: tuple[int, int]) -> float:
    (start, declared), size = data, stream.seek(0, io.SEEK_END)
    if declared >= _PLACEHOLDER_SIZE or start + declared <= size + 1:  # 1: a pad byte left out
        return 0.0
    header = _read(stream, 0, min(start, _SCANNED))
    place = header.find(b"fmt ") + 16
    rate = int.from_bytes(header[place : place + 4], "little")  # bytes a second
    # A short file that has lost much of itself is truncated too.
    return (start + declared - size) / rate if rate and size - start > declared / 2 else math.inf


def is_shortened(stream: IO[bytes]) -> bool:
    """Whether this is SPHERE with compressed samples, which libsndfile cannot decode."""
    head = _read(stream, 0, 1024)
    return head.startswith(b"NIST_1A") and b"embedded-" in head


def stated_frames(stream: IO[bytes]) -> int:
    """The `sample_count` of a SPHERE header, which is too large in some published corpora. Otherwise 0."""
    stated = re.match(rb"NIST_1A.*?sample_count -i (\d+)", _read(stream, 0, 1024), re.S)
    return int(stated[1]) if stated else 0


def is_playlist(stream: IO[bytes]) -> bool:
    return bool(re.match(rb"\W*(EXTM3U|ffconcat|playlist\]|v=0\s|\w+://)", _read(stream, 0, 64), re.I))


def with_true_length(stream: IO[bytes], complete: bool = False) -> io.BytesIO | None:
    """A copy of a streamed WAV file with the lengths filled in, or None if the header needs no mending.

    `complete` says that the stream is known to be whole, so that any overlong length is a placeholder.
    """
    if re.match(rb"RF64....WAVEds64....\0{16}", head := _read(stream, 0, 1024), re.S) and b"data" in head:
        size = stream.seek(0, io.SEEK_END)
        sizes = (max(size - start, 0).to_bytes(8, "little") for start in (8, head.index(b"data") + 8))
        return io.BytesIO(b"".join([head[:20], *sizes, _read(stream, 36, size)]))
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
