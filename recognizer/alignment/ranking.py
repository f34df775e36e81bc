"""Ranks a corpus's utterances by how far their transcripts are from their audio."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from recognizer.corpus.data import Utterance
from recognizer.progress import some
from recognizer.results.types import Alignment

_WORD_RATE = 2.5  # in a second of speech that has no transcript


class Mismatch(NamedTuple):
    """`errors` is the expected number of wrong, missing and extra words."""

    errors: float
    id: str
    where: str


def rank_mismatches(utterances: Sequence[Utterance], found: Mapping[str, Alignment]) -> list[Mismatch]:
    """The worst first. All the words of an utterance that could not be aligned count."""
    ranked = [
        _mismatch(each.id, found[each.id])
        if each.id in found
        else Mismatch(len(each.text.split()), each.id, "unaligned")
        for each in utterances
        if each.text is not None
    ]
    return sorted(ranked, key=lambda each: (-each.errors, each.id))


def _mismatch(key: str, result: Alignment) -> Mismatch:
    wrong = sum(
        1.0 if w.doubtful else 0.0 if w.confidence is None else 1 - w.confidence for w in result.words
    )
    lacking = sum(
        max(1.0, _WORD_RATE * (d.end - d.start)) for d in result.doubts if d.kind == "untranscribed"
    )
    places = []
    for doubt in result.doubts:
        words = [
            word.text for word in result.words if word.doubtful and doubt.start <= word.start < doubt.end
        ]
        places.append(f"{doubt.kind} at {doubt.start:.1f} s" + f" ({some(words, 4)})" * bool(words))
    return Mismatch(wrong + lacking, key, "; ".join(places))
