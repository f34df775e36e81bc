"""The one way that segrec reads audio: any format, rate and channel count in, mono float32 out."""

import io
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO

import numpy as np
import soundfile

from recognizer.files import containers
from recognizer.files.samples import AudioError, Converter, Samples, conform
from recognizer.limits import AUDIO_SECONDS

__all__ = ["AudioError", "AudioInfo", "AudioSource", "audio_info", "conform", "read_audio"]

_MAX_OVERSHOOT = 0.5  # seconds by which a segment may pass the end of its recording, as in Kaldi
_BLOCK = 1 << 22  # frames read at once, so that a false length in a header cannot exhaust memory
_MP3_RUN_UP = 2  # seconds decoded before a segment, since an MP3 frame borrows bits from earlier ones
_MP2 = ("MPEG_LAYER_I", "MPEG_LAYER_II")  # whose lengths are estimates
_UNKNOWN_LENGTH = 1 << 62
TO_SHORTEN = "Cut it up with a segments file"
_DAMAGED = "is truncated or damaged. Copy or record it again."


@dataclass(frozen=True)
class AudioSource:
    """Where a stretch of audio comes from: a file ("-" is standard input) or a shell command's output.

    With both, `path` and `channel` hold what `command` would write, and the command is only a fallback
    for a format that soundfile lacks.
    """

    path: str | Path | None = None
    command: str | None = None
    channel: int | None = None  # counted from 0; None mixes them
    start: float = 0.0
    end: float | None = None  # None is the end of the recording
    fault: str | None = None  # why there is no audio; reading raises it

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
    blocks = list(audio_blocks(source, rate, allow_pipes, whole=True))
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)


def audio_blocks(
    source: AudioSource | str | Path, rate: int, allow_pipes: bool = False, *, whole: bool = False
) -> Iterator[Samples]:
    """What `read_audio` returns, in one or more blocks. Only a pipe's encoded bytes are held whole.

    There is no limit on the length, unless the caller says that it keeps the `whole`.
    """
    source = source if isinstance(source, AudioSource) else AudioSource(source)
    with _open(source, allow_pipes) as sound:
        convert, count = Converter(sound.samplerate, rate, str(source)), 0
        known = len(range(*_span(source, sound.frames, sound.samplerate))) if sound.exact_length else 0
        for frames, last in _read_span(sound, source):
            count += len(frames)
            if whole and max(known, count) > AUDIO_SECONDS.value * sound.samplerate:
                raise AudioError(AUDIO_SECONDS.refusal(f"{source}: the utterance", TO_SHORTEN))
            yield convert(frames if sound.channel is None else frames[:, sound.channel, None], last)


def audio_info(source: AudioSource | str | Path, allow_pipes: bool = False) -> AudioInfo:
    """Describes a source from its header where it can. Damage further in shows only in `read_audio`."""
    source = source if isinstance(source, AudioSource) else AudioSource(source)
    with _open(source, allow_pipes) as sound:
        if sound.exact_length:
            first, last = _span(source, sound.frames, sound.samplerate)
            count = last - first
        else:
            count = sum(len(frames) for frames, _ in _read_span(sound, source))
        return AudioInfo(sound.samplerate, count / sound.samplerate, sound.channels)


class _Sound(soundfile.SoundFile):
    exact_length = True
    channel: int | None = None

    def seekable(self) -> bool:
        """Stops soundfile from seeking after each read, which fails at the end of a streamed FLAC file."""
        return False


@contextmanager
def _open(source: AudioSource, allow_pipes: bool) -> Iterator[_Sound]:
    if source.fault:
        raise AudioError(source.fault)
    try:
        with _open_either(source, allow_pipes) as sound:
            if sound.channel is not None and not 0 <= sound.channel < sound.channels:
                raise AudioError(
                    f"{source}: has no channel {sound.channel} (it has {sound.channels}, counted from 0). "
                    "Choose another."
                )
            yield sound
    except soundfile.SoundFileError:
        raise AudioError(f"{source}: {_DAMAGED}") from None
    except FileNotFoundError:
        raise AudioError(f"{source}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise AudioError(f"{source}: is a folder. Name the audio files in it.") from None
    except OSError as error:
        raise AudioError(f"{source}: cannot be read: {error.strerror}.") from None


def _open_either(source: AudioSource, allow_pipes: bool) -> _Sound:
    """Opens the source's file if soundfile knows its format, and otherwise its command's output."""
    stream: IO[bytes]
    if source.path is not None:
        with ExitStack() as stack:
            piped = str(source.path) == "-"
            stream = sys.stdin.buffer if piped else stack.enter_context(open(source.path, "rb"))
            if piped or not stream.seekable():
                stream = io.BytesIO(stream.read())
            if containers.is_truncated(stream):
                raise AudioError(f"{source}: {_DAMAGED}")
            if sound := _open_stream(stream):
                sound.channel = source.channel
                return sound
            if source.command is None and containers.is_shortened(stream):
                raise AudioError(f"{source}: is compressed SPHERE. Convert it with `sph2pipe -f wav`.")
    if source.command is not None:
        if not allow_pipes:
            raise AudioError(f"{source}: needs a shell command to run. If you trust it, add --allow-pipes.")
        run = _run_for_segments if source.start or source.end is not None else _run
        if sound := _open_stream(io.BytesIO(run(source.command)), complete=True):
            sound.channel = source.channel if source.path is None else None
            return sound
    raise AudioError(f"{source}: is not audio in a known format, or is damaged. Convert it to WAV or FLAC.")


def _open_stream(stream: IO[bytes], complete: bool = False) -> _Sound | None:
    streamed_mp3 = containers.with_ample_frame_count(stream)
    stream = streamed_mp3 or containers.with_true_length(stream, complete) or stream
    name = getattr(stream, "name", None)
    stream.seek(0)
    if name and name.lower().endswith(".raw"):  # soundfile would go by the name, and not look for a header
        stream, name = io.BytesIO(stream.read()), None
    try:
        sound = _Sound(os.fsencode(name) if name else stream)  # by name, it reads without the GIL
    except soundfile.SoundFileError:
        return None
    sound.exact_length = sound.frames < _UNKNOWN_LENGTH and not streamed_mp3 and sound.subtype not in _MP2
    return sound


def _run(command: str) -> bytes:
    done = subprocess.run(command, shell=True, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "no message"
        raise AudioError(f"`{command}`: ended with status {done.returncode} ({said}). Mend the command.")
    return done.stdout


_run_for_segments = lru_cache(maxsize=2)(_run)  # a recording's segments come one after another


def _read_span(sound: _Sound, source: AudioSource) -> Iterator[tuple[Samples, bool]]:
    """Yields blocks of the source's frames, and whether each is the last."""
    rate, known = sound.samplerate, sound.exact_length
    first, last = _span(source, sound.frames if known else _UNKNOWN_LENGTH, rate)
    position = first - min(first, _MP3_RUN_UP * rate if sound.format == "MP3" else 0) if known else 0
    if position and first < last:
        sound.seek(position)
    while True:
        wanted = min(last - position, 2 * _BLOCK // max(sound.channels, 2))
        frames = sound.read(wanted, "float32", always_2d=True)
        if len(frames) < wanted:
            if known:
                raise AudioError(f"{source}: {_DAMAGED}")
            _, last = _span(source, position + len(frames), rate)
        yield frames[max(first - position, 0) :], position + len(frames) >= last
        position += len(frames)
        if position >= last:
            return


def _span(source: AudioSource, length: int, rate: int) -> tuple[int, int]:
    """The frames from `source.start` up to `source.end`, in a recording of `length` frames."""
    seconds = length / rate
    end = seconds if source.end is None else source.end
    if not (0 <= source.start <= min(end, seconds) and end <= seconds + _MAX_OVERSHOOT):
        raise AudioError(
            f"{source}: the segment from {source.start:g} to {end:g} s is not within the recording, "
            f"which ends at {seconds:.2f} s. Correct its times."
        )
    return round(source.start * rate), min(round(end * rate), length)
