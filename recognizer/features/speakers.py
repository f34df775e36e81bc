"""Reads and analyzes a corpus a speaker at a time, since features are normalized by speaker."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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


Outcomes = Iterator[tuple[str, R | Skipped]]  # by ID, in any order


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
    outcomes = each_speaker(function, utterances, extractor, allow_pipes, jobs, reporter, label)
    return collected(outcomes, (each.id for each in utterances))


def each_speaker(
    function: Callable[[Sequence[Utterance], Sequence[Speech]], Sequence[R]],
    utterances: Sequence[Utterance],
    extractor: FeatureExtractor,
    allow_pipes: bool,
    jobs: int | None,
    reporter: Reporter,
    label: str,
) -> Outcomes[R]:
    """`map_speakers`, but each ID's outcome comes as soon as its speaker is done."""

    def run(group: Sequence[Utterance]) -> list[tuple[str, R | Skipped]]:
        read, (speech,), unread = analyze_group(group, extractor, allow_pipes)
        return [*zip([u.id for u in read], function(read, speech), strict=True), *((s.id, s) for s in unread)]

    outcomes = chain.from_iterable(parallel_map(run, speaker_groups(utterances), jobs))
    return reporter.track(outcomes, label, len(utterances))


def collected(outcomes: Outcomes[R], keys: Iterable[str]) -> tuple[dict[str, R], list[Skipped]]:
    """The results and what was skipped, each in the order of `keys`. Other IDs come last."""
    places = {key: place for place, key in enumerate(keys)}
    ordered = sorted(outcomes, key=lambda pair: places.get(pair[0], len(places)))
    results = {key: outcome for key, outcome in ordered if not isinstance(outcome, Skipped)}
    return results, [outcome for _, outcome in ordered if isinstance(outcome, Skipped)]


def gathered(
    outcomes: Outcomes[R], owners: Mapping[str, str], join: Callable[[str, dict[str, R]], R]
) -> Outcomes[R]:
    """Joins the results that share an owner, once all of them have come. What was skipped passes by."""
    waiting, parts = Counter(owners.values()), defaultdict[str, dict[str, R]](dict)
    for key, outcome in outcomes:
        if isinstance(outcome, Skipped):
            yield key, outcome
        else:
            parts[owners[key]][key] = outcome
        waiting[owner := owners[key]] -= 1
        if not waiting[owner] and owner in parts:
            yield owner, join(owner, parts.pop(owner))
