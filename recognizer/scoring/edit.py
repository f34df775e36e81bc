"""Edit distance and alignment between two sequences of words."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from rapidfuzz.distance import Levenshtein

__all__ = ["align_words", "count_errors"]

Pair = tuple[str | None, str | None]  # (reference, hypothesis): None on the left is an insertion

_LARGEST_TABLE = 1_000_000


def count_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> int:
    """The fewest substitutions, deletions and insertions that turn `reference` into `hypothesis`."""
    return Levenshtein.distance(reference, hypothesis)


def align_words(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Pair]:
    """An alignment with the fewest errors. Ties go to the one with the most correct words, as in sclite.

    A long pair is first cut at correct words of a best alignment, and ties are settled within the pieces.
    """
    if reference == hypothesis or set(reference).isdisjoint(hypothesis):
        return list(zip_longest(reference, hypothesis))
    if len(reference) * len(hypothesis) <= _LARGEST_TABLE:
        return _align_in_table(reference, hypothesis)
    runs = [run for run in Levenshtein.editops(reference, hypothesis).as_matching_blocks() if run.size]
    if not runs:
        return list(zip_longest(reference, hypothesis))
    middle = len(runs) // 2
    run = max(runs[middle // 2 : middle + middle // 2 + 1], key=lambda run: run.size)
    return [
        *align_words(reference[: run.a], hypothesis[: run.b]),
        *((word, word) for word in reference[run.a : run.a + run.size]),
        *align_words(reference[run.a + run.size :], hypothesis[run.b + run.size :]),
    ]


def _align_in_table(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Pair]:
    """Dynamic programming in which a gap costs `gap` and a substitution one more, too little to buy an error.

    table[i, j] is the least cost for i reference and j hypothesis words, less (i + j) * gap. Gaps are
    then free, and a row's insertions are a running minimum.
    """
    gap = min(len(reference), len(hypothesis)) + 1
    codes = {word: code for code, word in enumerate(hypothesis)}
    same = np.equal.outer([codes.get(word, -1) for word in reference], [codes[word] for word in hypothesis])
    diagonal = np.where(same, -2 * gap, 1 - gap)
    table = np.zeros((len(reference) + 1, len(hypothesis) + 1), np.int64)
    for i, steps in enumerate(diagonal):
        np.minimum.accumulate(np.minimum(table[i, :-1] + steps, table[i, 1:]), out=table[i + 1, 1:])

    pairs: list[Pair] = []
    i, j = len(reference), len(hypothesis)
    while i or j:
        if i and j and table[i, j] == table[i - 1, j - 1] + diagonal[i - 1, j - 1]:
            i, j = i - 1, j - 1
            pairs.append((reference[i], hypothesis[j]))
        elif i and table[i, j] == table[i - 1, j]:
            i -= 1
            pairs.append((reference[i], None))
        else:
            j -= 1
            pairs.append((None, hypothesis[j]))
    return pairs[::-1]
