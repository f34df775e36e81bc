"""Reads and analyzes a recording of any length in bounded memory, a few pieces at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from acoustic.pauses import Piece, cut_at_pauses
from acoustic.settings import FrontEnd, Seconds
from acoustic.speech import Speech, analyze, normalize_speaker
from recognizer.files.audio import AudioError, AudioSource, audio_blocks, conform

Audio = str | Path | AudioSource | ArrayLike
_NORMALIZED_OVER: Seconds = 8.0


@dataclass(frozen=True)
class Passage:
    """Neighbouring pieces of a recording, which count as one speaker's. The recording is read up to `end`."""

    pieces: tuple[Piece, ...]
    end: Seconds

    def speech(self, front_end: FrontEnd) -> list[Speech]:
        """The normalized pieces, with times from the start of the recording."""
        analyzed = normalize_speaker([analyze(piece.samples, front_end) for piece in self.pieces])
        return [
            replace(speech, offset=speech.offset + piece.first / front_end.sample_rate)
            for speech, piece in zip(analyzed, self.pieces, strict=True)
        ]


def read_passages(
    audio: Audio,
    rate: int | None,
    front_end: FrontEnd,
    *,
    length: Seconds = _NORMALIZED_OVER,
    keep_whole: bool = False,
    allow_pipes: bool = False,
) -> Iterator[Passage]:
    """Cuts a file, or an array at `rate`, at its pauses, and groups the pieces until they last `length`.

    There is at least one passage, perhaps with no pieces, and the last one's `end` is the duration.
    """
    own = front_end.sample_rate
    full: list[Piece] = []  # held back, since a short rest of the recording joins it
    growing: list[Piece] = []
    for piece in cut_at_pauses(read_blocks(audio, rate, own, allow_pipes), own, keep_whole):
        if not len(piece.samples):
            yield Passage((*full, *growing), piece.first / own)
            return
        growing.append(piece._replace(samples=piece.samples.copy()))  # a view would keep its whole block
        if sum(len(each.samples) for each in growing) >= length * own:
            if full:
                yield Passage(tuple(full), growing[0].first / own)
            full, growing = growing, []


def analyze_whole(audio: Audio, rate: int | None, front_end: FrontEnd) -> Speech:
    """Analyzes a file, or an array at `rate`, as one utterance and all that is known of its speaker."""
    samples = np.concatenate(list(read_blocks(audio, rate, front_end.sample_rate, whole=True)))
    return normalize_speaker([analyze(samples, front_end)])[0]


def read_blocks(
    audio: Audio, rate: int | None, wanted: int, allow_pipes: bool = False, whole: bool = False
) -> Iterable[np.ndarray]:
    """`audio_blocks` at the `wanted` rate, for a file or for an array at `rate`."""
    if isinstance(audio, str | Path | AudioSource):
        return audio_blocks(audio, wanted, allow_pipes, whole=whole)
    if rate is None:
        raise AudioError("An audio array needs its sample rate. Pass rate=.")
    return [conform(audio, rate, wanted)]
