"""Decodes MP3, phone memos and the sound of videos with PyAV, whose wheels carry FFmpeg."""

from collections.abc import Iterator
from contextlib import closing
from functools import lru_cache
from itertools import chain
from typing import IO, Any, NamedTuple

import av
import numpy as np

from acoustic.settings import Seconds
from recognizer.files.containers import Part
from recognizer.files.samples import DamageError, Samples

_BARE = ("mp3", "aac", "amr", "ac3", "eac3", "loas", "dts")  # frames in a row, with no index and no length
_WITH_LENGTH = ("mov", "matroska", "flv", "flac", "wv", "ape", "tta")
_OTHERS = (
    "ogg",
    "wav",
    "w64",
    "aiff",
    "caf",
    "au",
    "asf",
    "avi",
    "mpeg",
    "mpegts",
    "mxf",
    "rm",
    "dss",
    "qcp",
)
# None of these formats names another file, and no protocol could open one.
_LOCAL_ONLY = {"format_whitelist": ",".join((*_BARE, *_WITH_LENGTH, *_OTHERS)), "protocol_whitelist": "none"}

_BLOCK = 1 << 20  # frames
_LEAST_GAP: Seconds = (
    0.06  # between packets' times, which is filled with silence. Less is a recorder's jitter
)
_LONGEST_GAP: Seconds = 3600.0  # more is a clock that was reset
_MOST_LOST: Seconds = 0.5  # in a row, to packets that do not decode, as where bare streams were joined
_MOST_MISSING: Seconds = 0.25  # of the length that a container states
_INDEX_STEP: Seconds = 1.0
_RUN_UP = 2  # index entries decoded before a segment, since a packet leans on earlier ones


class CodecError(Exception):
    """The container is known, and its sound cannot be had. The message says why."""


class _Index(NamedTuple):
    """The length in frames, and for some packets a row of first frame, byte position and time stamp."""

    length: int
    entries: np.ndarray


class Media:
    """The main audio track. Its length is known only by decoding it."""

    length = None

    def __init__(self, part: Part, container: Any) -> None:
        self._part, self._container, self._kind = part, container, container.format.name.split(",")[0]
        if not container.streams.audio:
            raise CodecError(f"is {container.format.long_name} with no audio track. Give a file with sound.")
        self._track = container.streams.best("audio") or container.streams.audio[0]
        if (codec := self._track.codec_context) is None:
            raise CodecError(
                f"is {container.format.long_name} with a codec that FFmpeg lacks here. "
                "Export it as WAV from the program that made it."
            )
        self.rate, self.channels, self._layout = codec.sample_rate, codec.layout.nb_channels, codec.layout
        if not (self.rate and self.channels):
            raise DamageError

    def close(self) -> None:
        self._container.close()

    def count(self) -> int:
        return _index(self._part).length

    def frames(self, first: int, last: int | None) -> Iterator[Samples]:
        """Blocks from frame `first` up to `last`, or to the end."""
        position, pieces = self._from(first)
        waiting: list[Samples] = []
        due = position + _BLOCK
        for piece in pieces:
            waiting.append(piece[max(first - position, 0) : None if last is None else last - position])
            position += len(piece)
            if last is not None and position >= last:
                break
            if position >= due:
                yield np.concatenate(waiting)
                waiting, due = [], position + _BLOCK
        if waiting:
            yield np.concatenate(waiting)

    def index(self) -> _Index:
        entries, position, previous = [(0, -1, 0)], 0, -1
        for packet, piece in self._decoded():
            if packet and packet.pos not in (None, previous) and packet.pts is not None:
                if position - entries[-1][0] >= _INDEX_STEP * self.rate:
                    entries.append((position, packet.pos, packet.pts))
                previous = packet.pos
            position += len(piece)
        return _Index(position, np.array(entries, np.int64))

    def _from(self, first: int) -> tuple[int, Iterator[Samples]]:
        """A frame no later than `first`, and all that follows it."""
        entries = _index(self._part).entries if first else np.zeros((1, 3), np.int64)
        if (k := int(entries[:, 0].searchsorted(first, "right")) - 1) > _RUN_UP:
            (position, place, _), (_, byte, stamp) = entries[k].tolist(), entries[k - _RUN_UP].tolist()
            try:
                if self._kind in _BARE:
                    self._container.seek(byte, unsupported_byte_offset=True)
                else:
                    self._container.seek(stamp, stream=self._track)
                for packet, piece in (decoded := self._decoded(whole=False)):
                    if packet and packet.pos == place:
                        return position, chain([piece], (later for _, later in decoded))
            except (av.FFmpegError, DamageError):
                pass
            return 0, _from_the_start(self._part)  # the seek went astray
        return 0, (piece for _, piece in self._decoded())

    def _decoded(self, whole: bool = True) -> Iterator[tuple[Any, Samples]]:
        """The track in pieces. The first piece that is decoded from each packet comes with that."""
        container, convert = self._container, _Conversion(self.rate, self._layout)
        start = (container.start_time or 0) / av.time_base
        expected, reached, lost = start if whole else None, start, 0.0
        try:
            for packet in container.demux():
                if packet.pts is not None and (packet.stream is self._track or not self._track.duration):
                    reached = max(reached, _seconds(packet, packet.pts + (packet.duration or 0)))
                if packet.stream is not self._track:
                    continue
                try:
                    decoded = packet.decode()
                except av.FFmpegError:
                    lost += max(_seconds(packet, packet.duration or 0), 0.02)
                    if lost > _MOST_LOST:
                        raise DamageError from None
                    continue
                for number, frame in enumerate(decoded):
                    lost = max(0.0, lost - 0.1 * frame.samples / frame.sample_rate)
                    if frame.time is not None and self._kind not in _BARE:
                        if expected is not None and _LEAST_GAP < frame.time - expected < _LONGEST_GAP:
                            yield from ((None, piece) for piece in self._silence(frame.time - expected))
                        expected = frame.time + frame.samples / frame.sample_rate
                    yield None if number else packet, convert(frame)
        except av.FFmpegError:
            raise DamageError from None
        if whole and self._kind in _WITH_LENGTH and reached + _MOST_MISSING < self._stated_length():
            raise DamageError

    def _stated_length(self) -> Seconds:
        """The track's own if it has one, since a picture may stay on for longer than its packet says."""
        own = self._track.duration
        return _seconds(self._track, own) if own else (self._container.duration or 0) / av.time_base

    def _silence(self, seconds: Seconds) -> Iterator[Samples]:
        count = round(seconds * self.rate)
        return (
            np.zeros((min(_BLOCK, count - k), self.channels), np.float32) for k in range(0, count, _BLOCK)
        )


class _Conversion:
    """Makes frames floats at one rate and layout, though a stream may change its own."""

    def __init__(self, rate: int, layout: Any) -> None:
        self._rate, self._layout = rate, layout
        self._resamplers: dict[tuple[str, str, int], Any] = {}

    def __call__(self, frame: Any) -> Samples:
        kind, channels = (frame.format.name, frame.layout.name, frame.sample_rate), self._layout.nb_channels
        if kind == ("fltp", self._layout.name, self._rate) and channels < 8:  # PyAV miscounts more planes
            return frame.to_ndarray().T
        if kind not in self._resamplers:
            self._resamplers[kind] = av.AudioResampler("flt", self._layout, self._rate)
        frame.pts = None
        pieces = [each.to_ndarray().reshape(-1, channels) for each in self._resamplers[kind].resample(frame)]
        return np.concatenate([np.zeros((0, channels), np.float32), *pieces])


def open_media(part: Part, stream: IO[bytes]) -> Media | None:
    """None if FFmpeg does not know the format."""
    stream.seek(0)
    try:
        container = av.open(stream, "r", container_options=dict(_LOCAL_ONLY), metadata_errors="replace")
    except av.FFmpegError:
        return None
    try:
        return Media(part, container)
    except BaseException:
        container.close()
        raise


def _index(part: Part) -> _Index:
    return (_kept_index if isinstance(part.origin, str) else _kept_index.__wrapped__)(part)


@lru_cache(maxsize=512)
def _kept_index(part: Part) -> _Index:
    """One pass over a recording serves all its segments, in any order."""
    with part.open() as stream, closing(_reopened(part, stream)) as media:
        return media.index()


def _from_the_start(part: Part) -> Iterator[Samples]:
    with part.open() as stream, closing(_reopened(part, stream)) as media:
        yield from media.frames(0, None)


def _reopened(part: Part, stream: IO[bytes]) -> Media:
    if (media := open_media(part, stream)) is None:
        raise DamageError
    return media


def _seconds(owner: Any, ticks: int) -> Seconds:
    """In the time base of a packet or a track."""
    return ticks * owner.time_base.numerator / owner.time_base.denominator
