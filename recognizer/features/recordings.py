"""Reads and analyzes a recording of any length in bounded memory, a few chunks at a time."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, cast

import numpy as np
from numpy.typing import ArrayLike

from acoustic.pauses import Chunk, Detector, cut_at_pauses
from acoustic.settings import FrontEnd, Seconds
from acoustic.speech import Speech
from recognizer.features.extraction import FeatureExtractor
from recognizer.files.audio import AudioError, AudioSource, audio_blocks, conform

Audio = str | Path | AudioSource | bytes | IO[bytes] | ArrayLike
NORMALIZED_OVER: Seconds = 8.0


@dataclass(frozen=True)
class Window:
    """A normalization window: chunks that count as one speaker's. The recording is read up to `end`."""

    chunks: tuple[Chunk, ...]
    end: Seconds

    def speech(self, extractor: FeatureExtractor) -> list[Speech]:
        """The normalized chunks, with times from the start of the recording."""
        (analyzed,) = extractor(chunk.samples for chunk in self.chunks)
        return [
            replace(speech, offset=speech.offset + chunk.first / speech.front_end.sample_rate)
            for speech, chunk in zip(analyzed, self.chunks, strict=True)
        ]


def read_windows(
    audio: Audio,
    rate: int | None,
    front_end: FrontEnd,
    length: Seconds = NORMALIZED_OVER,
    keep_whole: bool = False,
    allow_pipes: bool = False,
    detect: Detector | None = None,
) -> Iterator[Window]:
    """Cuts a file, or an array at `rate`, at its pauses, and groups the chunks until they last `length`.

    There is at least one window, perhaps with no chunks, and the last one's `end` is the duration.
    """
    own = front_end.sample_rate
    full: list[Chunk] = []  # held back, since a short rest of the recording joins it
    growing: list[Chunk] = []
    for chunk in cut_at_pauses(read_blocks(audio, rate, own, allow_pipes), own, keep_whole, detect):
        if not len(chunk.samples):
            yield Window((*full, *growing), chunk.first / own)
            return
        growing.append(chunk._replace(samples=chunk.samples.copy()))  # a view would keep its whole block
        if sum(len(each.samples) for each in growing) >= length * own:
            if full:
                yield Window(tuple(full), growing[0].first / own)
            full, growing = growing, []


def within(windows: Iterable[Window], start: Seconds, end: Seconds) -> Iterator[Window]:
    """Those that reach into a span. Nothing after them is read."""
    for window in windows:
        if window.end >= start:
            yield window
        if window.end >= end:
            return


def analyze_whole(audio: Audio, rate: int | None, extractor: FeatureExtractor) -> Speech:
    """Analyzes a file, or an array at `rate`, as one utterance and all that is known of its speaker."""
    samples = np.concatenate(list(read_blocks(audio, rate, extractor.front_end.sample_rate, whole=True)))
    return extractor([samples])[0][0]


def audio_name(audio: Audio) -> str:
    """What a message calls it."""
    if isinstance(audio, str | os.PathLike | AudioSource):
        return str(audio)
    if isinstance(audio, bytes | bytearray | memoryview) or hasattr(audio, "read"):
        return name if isinstance(name := getattr(audio, "name", None), str) else "The audio in memory"
    return "The audio array"


def as_source(audio: Audio) -> AudioSource | None:
    """None for an array. An open file is read from where it stands to its end."""
    if isinstance(audio, str | os.PathLike | AudioSource):
        return audio if isinstance(audio, AudioSource) else AudioSource(os.fspath(audio))
    if isinstance(audio, bytes | bytearray | memoryview):
        return AudioSource(audio_name(audio), data=bytes(audio))
    if (read := getattr(audio, "read", None)) is None:
        return None
    if not isinstance(read(0), bytes):
        raise AudioError(f'{audio_name(audio)}: is open as text. Open it with the mode "rb".')
    if not (data := read()):
        raise AudioError(f"{audio_name(audio)}: has nothing left to read. Call seek(0) on it first.")
    return AudioSource(audio_name(audio), data=data)


def read_blocks(
    audio: Audio, rate: int | None, wanted: int, allow_pipes: bool = False, whole: bool = False
) -> Iterable[np.ndarray]:
    """`audio_blocks` at the `wanted` rate, for a file or for an array at `rate`."""
    if source := as_source(audio):
        return audio_blocks(source, wanted, allow_pipes, whole=whole)
    if rate is None:
        raise AudioError("An audio array needs its sample rate. Pass rate=.")
    return [conform(cast(ArrayLike, audio), rate, wanted)]
