"""The one way that segrec reads audio: any format, rate and channel count in, mono float32 out."""

import os
import re
import stat
import subprocess
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import IO, NamedTuple, Protocol

import numpy as np

from recognizer.errors import InputWarning
from recognizer.files import containers
from recognizer.files.containers import Part, kept_for_files
from recognizer.files.ogg import needs_its_clock
from recognizer.files.samples import AudioError, Converter, DamageError, Samples, conform
from recognizer.files.sndfile import open_sound
from recognizer.limits import AUDIO_SECONDS

__all__ = ["AudioError", "AudioInfo", "AudioSource", "audio_info", "conform", "read_audio"]

_MAX_OVERSHOOT = 0.5  # seconds by which a segment may pass the end of its recording, as in Kaldi
TO_SHORTEN = "Cut it up with a segments file"
_IN_ARCHIVE = re.compile(r"(?P<file>.+):(?P<offset>\d{1,18})", re.S)  # as Kaldi names an entry of wav.ark


@dataclass(frozen=True)
class AudioSource:
    """Where a stretch of audio comes from: a file ("-" is standard input) or a shell command's output.

    With both, `path`, `channel` and `rate` hold what `command` would write, and the command is only a
    fallback for a format that segrec lacks. A path such as `wav.ark:3` is the entry at that byte.
    """

    path: str | Path | None = None
    command: str | None = None
    channel: int | None = None  # counted from 0; None mixes them
    start: float = 0.0
    end: float | None = None  # None is the end of the recording
    fault: str | None = None  # why there is no audio; reading raises it
    rate: int | None = None  # to which `command` resamples
    data: bytes | None = field(
        default=None, repr=False, kw_only=True
    )  # a file's bytes. `path` then only names it

    track: int | None = field(default=None, repr=False, kw_only=True)  # counted from 0; None is the main one

    @property
    def rereadable(self) -> bool:
        return self.data is not None or (str(self.path) != "-" and os.path.isfile(self.path or ""))

    def __str__(self) -> str:
        if self.path is None:
            return f"`{self.command}`" if self.command else "no audio"
        return "standard input" if str(self.path) == "-" else str(self.path)


@dataclass(frozen=True)
class AudioInfo:
    """A source's own sample rate, its length (the segment's, if it is one) and its number of channels."""

    rate: int
    seconds: float
    channels: int


def read_audio(source: AudioSource | str | Path, rate: int, allow_pipes: bool = False) -> Samples:
    """Mono samples at `rate`, with full scale 1.0. Commands run only with `allow_pipes`.

    Audio that passes the limit `audio-seconds` is refused.
    """
    blocks = [block for block in audio_blocks(source, rate, allow_pipes, whole=True) if len(block)]
    return blocks[0] if len(blocks) == 1 else np.concatenate([np.zeros(0, np.float32), *blocks])


def audio_blocks(
    source: AudioSource | str | Path, rate: int, allow_pipes: bool = False, *, whole: bool = False
) -> Iterator[Samples]:
    """What `read_audio` returns, in one or more blocks. Only a pipe's encoded bytes are held whole.

    There is no limit on the length, unless the caller says that it keeps the `whole`.
    """
    source = source if isinstance(source, AudioSource) else AudioSource(source)
    with _named_errors(source):
        source, parts = _recording(source, allow_pipes)
        seconds = 0.0
        for part, first, last in _spans(source, parts):
            with _decoder(source, part) as sound:
                # A command that resamples to a lower rate still takes the upper bands away.
                lowest = source.rate if source.rate and source.rate < min(rate, sound.rate) else rate
                _warn_of_other_tracks(source, sound)
                mix = Converter(sound.rate, lowest, str(source), sound.centre)
                resample = Converter(lowest, rate, str(source))
                known = ((sound.length or 0) if last is None else last - first) / sound.rate
                for frames in sound.frames(first, last):
                    seconds += len(frames) / sound.rate
                    if whole and max(known, seconds) > AUDIO_SECONDS.value:
                        raise AudioError(AUDIO_SECONDS.refusal(f"{source}: the utterance", TO_SHORTEN))
                    samples = mix(
                        frames if source.channel is None else frames[:, source.channel, None], False
                    )
                    yield samples if lowest == rate else resample(samples[:, None], False)
                yield resample(mix(np.zeros((0, 1), np.float32), True)[:, None], True)
    yield np.zeros(0, np.float32)


def audio_info(source: AudioSource | str | Path, allow_pipes: bool = False) -> AudioInfo:
    """Describes a source from its header where it can. Damage further in shows only in `read_audio`."""
    source = source if isinstance(source, AudioSource) else AudioSource(source)
    with _named_errors(source):
        source, parts = _recording(source, allow_pipes)
        sizes = [_size(source, part) for part in parts]
        counts = (last - first for first, last in _ranges(source, sizes))
        seconds = sum(count / size.rate for count, size in zip(counts, sizes, strict=True))
        return AudioInfo(source.rate or sizes[0].rate, seconds, sizes[0].channels)


def channel_count(path: str | Path) -> int:
    """Unlike `audio_info`, it decodes nothing."""
    with _named_errors(source := AudioSource(path)), _decoder(source, _file_parts(path)[0]) as sound:
        return sound.channels


def each_channel(source: AudioSource) -> list[AudioSource]:
    """Of a file's track or, if none is chosen, of all its tracks."""
    with _named_errors(source):
        part, found = _file_parts(source.path or "")[0], []
        with _decoder(source, part) as sound:
            tracks = range(len(sound.tracks)) if source.track is None else [source.track]
        for own in (replace(source, track=track) for track in tracks):
            with _decoder(own, part) as sound:
                found += [replace(own, channel=channel) for channel in range(sound.channels)]
        return found


def _warn_of_other_tracks(source: AudioSource, sound: "_Decoder") -> None:
    if source.track is None and len(sound.tracks) > 1:
        listed = ", ".join(f"{k} ({own})" if own else str(k) for k, own in enumerate(sound.tracks, 1))
        said = f"{source}: has the audio tracks {listed}, and only track {sound.track + 1} is read. "
        warnings.warn(f"{said}Choose another with --track.", InputWarning, stacklevel=1)


def archive_entry(path: str | Path) -> tuple[str, int] | None:
    """The file and the byte that a path such as `wav.ark:3` names, unless a file has that very name."""
    match = _IN_ARCHIVE.fullmatch(str(path))
    return (match["file"], int(match["offset"])) if match and not os.path.exists(path) else None


class _Decoder(Protocol):
    rate: int
    channels: int
    centre: int | None  # the channel with the dialogue of surround sound
    track: int

    @property
    def tracks(self) -> Sequence[str]: ...
    @property
    def length(self) -> int | None: ...
    def count(self) -> int: ...
    def frames(self, first: int, last: int | None) -> Iterator[Samples]: ...
    def close(self) -> None: ...


class _Size(NamedTuple):
    rate: int
    frames: int
    channels: int


class _FormatError(AudioError):
    """No decoder knows the file, though a command might."""


@contextmanager
def _named_errors(source: AudioSource) -> Iterator[None]:
    if source.fault:
        raise AudioError(source.fault)
    try:
        yield
    except DamageError:
        raise AudioError(f"{source}: is truncated or damaged. Copy or record it again.") from None
    except FileNotFoundError:
        raise AudioError(f"{source}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise AudioError(f"{source}: is a folder. Name the audio files in it.") from None
    except OSError as error:
        raise AudioError(f"{source}: cannot be read: {error.strerror}.") from None


def _recording(source: AudioSource, allow_pipes: bool) -> tuple[AudioSource, tuple[Part, ...]]:
    """The source's file if its format is known, or else its command's output, and what is left to do."""
    if source.data is not None:
        return source, _split(Part(source.data, 0, len(source.data)))
    if source.path is not None:
        parts = _file_parts(source.path)
        try:
            if source.command is not None:
                with _decoder(source, parts[0]):
                    pass
            return source, parts
        except _FormatError:
            source = replace(source, path=None, channel=None, rate=None)
    if source.command is None:
        raise AudioError(f"{source}: has neither a path nor a command. Give one.")
    if not allow_pipes:
        raise AudioError(f"{source}: needs a shell command to run. If you trust it, add --allow-pipes.")
    output = (_run_for_segments if source.start or source.end is not None else _run)(source.command)
    return source, _split(Part(output, 0, len(output)))


def _file_parts(path: str | Path) -> tuple[Part, ...]:
    name, offset = (entry := archive_entry(path)) or (str(path), 0)
    if name == "-" or not stat.S_ISREG((status := os.stat(name)).st_mode):
        data = sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
        return _split(Part(data, 0, len(data)))
    whole = Part(os.path.abspath(name), min(offset, status.st_size), status.st_size, status.st_mtime_ns)
    if not entry:
        return _split(whole)
    with whole.open() as stream:
        return (replace(whole, stop=whole.start + containers.entry_length(stream)),)


@kept_for_files
def _split(whole: Part) -> tuple[Part, ...]:
    """The files that were joined to make this one."""
    with whole.open() as stream:
        edges = [whole.start, *(whole.start + place for place in containers.joins(stream)), whole.stop]
    parts = [replace(whole, start=start, stop=stop) for start, stop in pairwise(edges)]
    return tuple(part for part in parts if len(parts) == 1 or not _is_tags(part)) or (whole,)


def _is_tags(part: Part) -> bool:
    with part.open() as stream:
        return containers.has_tags_only(stream)


@contextmanager
def _decoder(source: AudioSource, part: Part) -> Iterator[_Decoder]:
    with part.open() as stream, closing(_open(source, part, stream)) as sound:
        if source.channel is not None and not 0 <= source.channel < sound.channels:
            raise AudioError(
                f"{source}: has no channel {source.channel} (it has {sound.channels}, counted from 0). "
                "Choose another."
            )
        yield sound


def _open(source: AudioSource, part: Part, stream: IO[bytes]) -> _Decoder:
    complete = source.path is None  # a command that ended well has written all that there is
    if not complete and containers.is_truncated(stream):
        raise DamageError
    if containers.is_shortened(stream):
        raise _FormatError(f"{source}: is compressed SPHERE. Convert it with `sph2pipe -f wav`.")
    if containers.is_playlist(stream):
        raise AudioError(f"{source}: is a playlist or a link, and is not followed. Name the recordings.")
    stated, missing = containers.stated_frames(stream), containers.overstated_seconds(stream)
    plain = not (source.track or containers.is_mpeg(stream) or needs_its_clock(part))
    if plain and (sound := open_sound(part, stream, complete)):
        if stated > (sound.length or 0):
            said = (
                f"{source}: its header states {stated} samples, and the {sound.length} that it has are read."
            )
            warnings.warn(said, InputWarning, stacklevel=1)
        if missing and not complete:
            said = f"{source}: its header states {missing:.3g} s more than it has, and what it has is read."
            warnings.warn(said, InputWarning, stacklevel=1)
        return sound

    from recognizer.files.ffmpeg import CodecError, open_media

    try:
        if media := open_media(part, stream, source.track):
            return media
    except CodecError as error:
        raise _FormatError(f"{source}: {error}") from None
    raise _FormatError(f"{source}: is not audio in a known format, or is damaged. Convert it to WAV or FLAC.")


def _run(command: str) -> bytes:
    done = subprocess.run(command, shell=True, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "no message"
        raise AudioError(f"`{command}`: ended with status {done.returncode} ({said}). Mend the command.")
    return done.stdout


_run_for_segments = lru_cache(maxsize=2)(_run)  # a recording's segments come one after another


def _size(source: AudioSource, part: Part) -> _Size:
    with _decoder(source, part) as sound:
        return _Size(sound.rate, sound.count(), sound.channels)


def _spans(source: AudioSource, parts: tuple[Part, ...]) -> list[tuple[Part, int, int | None]]:
    """The parts to read, each from a frame up to another or to its end."""
    if not source.start and source.end is None:
        return [(part, 0, None) for part in parts]
    ranges = _ranges(source, [_size(source, part) for part in parts])
    return [(part, first, last) for part, (first, last) in zip(parts, ranges, strict=True) if first < last]


def _ranges(source: AudioSource, sizes: list[_Size]) -> list[tuple[int, int]]:
    """The frames of each part from `source.start` up to `source.end`."""
    *starts, seconds = np.cumsum([0, *(size.frames / size.rate for size in sizes)]).tolist()
    end = seconds if source.end is None else source.end
    if not (0 <= source.start <= min(end, seconds) and end <= seconds + _MAX_OVERSHOOT):
        raise AudioError(
            f"{source}: the segment from {source.start:g} to {end:g} s is not within the recording, "
            f"which ends at {seconds:.2f} s. Correct its times."
        )

    def frame(time: float, start: float, size: _Size) -> int:
        return min(max(round((time - start) * size.rate), 0), size.frames)

    return [(frame(source.start, *own), frame(end, *own)) for own in zip(starts, sizes, strict=True)]
