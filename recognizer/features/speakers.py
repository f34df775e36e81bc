"""Reads and analyzes a corpus a speaker at a time, since features are normalized by speaker."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TypeVar

import numpy as np

from acoustic.augmentation import ORIGINAL, Perturbation
from acoustic.speech import Speech
from recognizer.corpus.data import Utterance
from recognizer.features.extraction import FeatureExtractor
from recognizer.files.audio import AudioError, read_audio
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter

R = TypeVar("R")
_LARGEST_GROUP = 100  # utterances; a speaker with more is split, so that memory stays bounded


@dataclass(frozen=True)
class Skipped:
    """An utterance that could not be used, and why."""

    id: str
    reason: str


def untranscribed(utterances: Iterable[Utterance]) -> list[Skipped]:
    return [Skipped(u.id, "it has no transcript.") for u in utterances if u.text is None]


def speaker_groups(utterances: Iterable[Utterance]) -> list[list[Utterance]]:
    """Each speaker's utterances, in one group or in several of about equal size."""
    by_speaker = defaultdict(list)
    for utterance in utterances:
        by_speaker[utterance.speaker].append(utterance)
    groups = []
    for own in by_speaker.values():
        parts = -(-len(own) // _LARGEST_GROUP)
        groups += [own[len(own) * k // parts : len(own) * (k + 1) // parts] for k in range(parts)]
    return groups


def analyze_group(
    group: Sequence[Utterance],
    extractor: FeatureExtractor,
    allow_pipes: bool,
    copies: Sequence[Perturbation] = (ORIGINAL,),
) -> tuple[list[Utterance], list[list[Speech]], list[Skipped]]:
    """The utterances that could be read, their speech in each of `copies`, and the others.

    What is random about a copy depends on the IDs alone.
    """
    read, skipped = [], []

    def samples() -> Iterator[np.ndarray]:
        for utterance in group:
            try:
                yield read_audio(utterance.audio, extractor.front_end.sample_rate, allow_pipes)
                read.append(utterance)
            except AudioError as error:
                skipped.append(Skipped(utterance.id, str(error)))

    speech = extractor(samples(), copies, zlib.crc32(" ".join(u.id for u in group).encode(errors="replace")))
    return read, speech, skipped


def map_speakers(
    function: Callable[[Sequence[Utterance], Sequence[Speech]], Sequence[R]],
    utterances: Sequence[Utterance],
    extractor: FeatureExtractor,
    allow_pipes: bool,
    jobs: int | None,
    reporter: Reporter,
    label: str,
) -> tuple[dict[str, R], list[Skipped]]:
    """Applies `function` to each speaker. Returns its results by ID in the corpus's order, and the unread."""

    def run(group: Sequence[Utterance]) -> list[tuple[str, R | Skipped]]:
        read, (speech,), unread = analyze_group(group, extractor, allow_pipes)
        return [*zip([u.id for u in read], function(read, speech), strict=True), *((s.id, s) for s in unread)]

    outcomes = chain.from_iterable(parallel_map(run, speaker_groups(utterances), jobs))
    by_id = dict(reporter.track(outcomes, label, len(utterances)))
    ordered = [(u.id, by_id[u.id]) for u in utterances]
    results = {key: outcome for key, outcome in ordered if not isinstance(outcome, Skipped)}
    return results, [outcome for _, outcome in ordered if isinstance(outcome, Skipped)]
