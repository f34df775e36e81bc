"""Decodes MP3, phone memos and the sound of videos with PyAV, whose wheels carry FFmpeg."""

from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from typing import IO, Any, NamedTuple

import av
import numpy as np

from acoustic.settings import Seconds
from recognizer.files.containers import Part, kept_for_files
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
# By so much the sound may lag the container's clock, or lead it, before it is set right. Less is jitter.
_MOST_LAG, _MOST_LEAD = 0.045, 0.08
# Beyond these the clock was reset: forward, forward in a format whose clock may jump, and backward.
_LONGEST_GAP, _LONGEST_DROPOUT, _LONGEST_OVERLAP = 3600.0, 10.0, 0.5
_SILENT = 1e-4  # of full scale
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
    """An audio track, counted from 0. Its length is known only by decoding it."""

    length = None

    def __init__(self, part: Part, container: Any, track: int | None) -> None:
        self._part, self._container, self._kind = part, container, container.format.name.split(",")[0]
        if not container.streams.audio:
            raise CodecError(f"is {container.format.long_name} with no audio track. Give a file with sound.")
        self.tracks = [_description(own) for own in container.streams.audio]
        self.track = track if track is not None else _main_track(part) if len(self.tracks) > 1 else 0
        if not 0 <= self.track < len(self.tracks):
            raise CodecError(
                f"has no audio track {self.track + 1}, but only {len(self.tracks)}. Choose another."
            )
        self._track = container.streams.audio[self.track]
        if (codec := self._track.codec_context) is None:
            raise CodecError(
                f"is {container.format.long_name} with a codec that FFmpeg lacks here. "
                "Export it as WAV from the program that made it."
            )
        self.rate, self.channels, self._layout = codec.sample_rate, codec.layout.nb_channels, codec.layout
        if not (self.rate and self.channels):
            raise DamageError
        names = [channel.name for channel in codec.layout.channels]
        self.centre = names.index("FC") if {"FL", "FC", "FR"} <= set(names) else None

    def close(self) -> None:
        self._container.close()

    def count(self) -> int:
        return _index(self._part, self.track).length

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
        entries = _index(self._part, self.track).entries if first else np.zeros((1, 3), np.int64)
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
            return 0, _from_the_start(self._part, self.track)  # the seek went astray
        return 0, (piece for _, piece in self._decoded())

    def _decoded(self, whole: bool = True) -> Iterator[tuple[Any, Samples]]:
        """The track in pieces. The first piece that is decoded from each packet comes with that."""
        container, convert = self._container, _Conversion(self.rate, self._layout)
        start = (container.start_time or 0) / av.time_base
        expected, reached, lost = start if whole else None, start, 0.0
        may_jump = container.format.flags & av.format.Flags.ts_discont.value
        longest_gap = _LONGEST_DROPOUT if may_jump else _LONGEST_GAP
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
                    time, piece = frame.time, convert(frame)  # which may clear the frame's time
                    if time is not None and self._kind not in _BARE:
                        lag = 0.0 if expected is None else time - expected
                        if _MOST_LAG < lag < longest_gap:
                            yield from ((None, own) for own in self._silence(lag))
                        elif _MOST_LEAD < -lag < _LONGEST_OVERLAP:
                            piece = piece[round(-lag * self.rate) :]
                            expected = time - lag + len(piece) / self.rate
                            yield None if number else packet, piece
                            continue
                        lag *= -_MOST_LEAD <= lag <= _MOST_LAG  # which is left to add up
                        expected = time - lag + frame.samples / frame.sample_rate
                    yield None if number else packet, piece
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


def open_media(part: Part, stream: IO[bytes], track: int | None = None) -> Media | None:
    """None if FFmpeg does not know the format."""
    if (container := _container(stream)) is None:
        return None
    try:
        return Media(part, container, track)
    except BaseException:
        container.close()
        raise


def _container(stream: IO[bytes]) -> Any:
    stream.seek(0)
    try:
        return av.open(stream, "r", container_options=dict(_LOCAL_ONLY), metadata_errors="replace")
    except av.FFmpegError:
        return None


def _description(track: Any) -> str:
    """Its language and title, if it has any."""
    given = (track.metadata.get(name, "") for name in ("language", "title"))
    return " ".join(" ".join(own for own in given if own != "und").split())[:60]


@kept_for_files
def _main_track(part: Part) -> int:
    """The first that has any sound. Those that are marked as the default come before the others."""
    with part.open() as stream, closing(_container(stream)) as container:
        marked = [bool(own.disposition & av.stream.Disposition.default) for own in container.streams.audio]
    order = sorted(range(len(marked)), key=lambda k: not marked[k])

    def sounds(track: int) -> bool:
        try:
            return any(np.abs(block).max(initial=0) > _SILENT for block in _from_the_start(part, track))
        except (CodecError, DamageError):
            return False

    return next(filter(sounds, order), order[0])


@kept_for_files
def _index(part: Part, track: int) -> _Index:
    """One pass over a recording serves all its segments, in any order."""
    with part.open() as stream, closing(_reopened(part, stream, track)) as media:
        return media.index()


def _from_the_start(part: Part, track: int) -> Iterator[Samples]:
    with part.open() as stream, closing(_reopened(part, stream, track)) as media:
        yield from media.frames(0, None)


def _reopened(part: Part, stream: IO[bytes], track: int) -> Media:
    if (media := open_media(part, stream, track)) is None:
        raise DamageError
    return media


def _seconds(owner: Any, ticks: int) -> Seconds:
    """In the time base of a packet or a track."""
    return ticks * owner.time_base.numerator / owner.time_base.denominator
