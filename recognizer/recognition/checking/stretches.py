"""Cuts two versions of an utterance into the shortest stretches that stand for the same speech."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein


class Stretch(NamedTuple):
    """The places of its words in the decoder's text and in the draft. Either may be empty."""

    written: range
    draft: range


def stretches(written: Sequence[str], draft: Sequence[str]) -> list[Stretch]:
    """Each word is given as it is compared. One that the two have in common is a stretch of its own."""
    cuts = [(0, 0)]
    for i, j, count in Levenshtein.editops(written, draft).as_matching_blocks():
        cuts += _between_letters(written, draft, cuts[-1], (i, j))
        cuts += [(i + k, j + k) for k in range(count + 1)]
    return [Stretch(range(a, c), range(b, d)) for (a, b), (c, d) in pairwise(dict.fromkeys(cuts))]


def _between_letters(
    written: Sequence[str], draft: Sequence[str], start: tuple[int, int], stop: tuple[int, int]
) -> Iterator[tuple[int, int]]:
    """Where the alignment of their letters has a space in both, as between "the cat" and "a cut"."""
    sides = written[start[0] : stop[0]], draft[start[1] : stop[1]]
    ours, theirs = (
        {end - 1: place for place, end in enumerate(accumulate(len(word) + 1 for word in side), first + 1)}
        for side, first in zip(sides, start, strict=True)
    )
    for i, j, count in Levenshtein.editops(*map(" ".join, sides)).as_matching_blocks():
        if count > 1:  # a space alone matches by chance
            yield from (
                (ours[i + k], theirs[j + k]) for k in range(count) if i + k in ours and j + k in theirs
            )
