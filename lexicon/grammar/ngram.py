"""A back-off n-gram model, held as a trie of sorted arrays."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lexicon.grammar.classes import WordClasses

START, END, UNKNOWN = "<s>", "</s>", "<unk>"
_TINY = 1e-12


class Level(NamedTuple):
    """The n-grams of one order. Costs are −ln, and inf means impossible."""

    keys: np.ndarray  # int64, ascending: (the history's row in the level below) × len(words) + last word
    costs: np.ndarray  # of the last word, given the history
    backoffs: np.ndarray  # paid after this n-gram by a word that is not listed as following it


@dataclass(frozen=True, eq=False, repr=False)
class NgramModel:
    """A back-off model of any order.

    `words` includes <s> and </s>, and a word's position in it is its number and its row in `levels[0]`.
    Every n-gram's history is itself listed; its suffix need not be.
    """

    words: tuple[str, ...]
    levels: tuple[Level, ...]
    classes: WordClasses | None = None

    def __repr__(self) -> str:
        return f"NgramModel(counts={self.counts})"

    @property
    def order(self) -> int:
        return len(self.levels)

    @property
    def counts(self) -> tuple[int, ...]:
        """How many 1-grams, 2-grams and so on there are."""
        return tuple(len(level.keys) for level in self.levels)

    def truncated(self, order: int) -> "NgramModel":
        """The model without its n-grams of more than `order` words."""
        if order < 1:
            raise ValueError(f"The order must be at least 1, not {order}.")
        if order >= self.order:
            return self
        *lower, top = self.levels[:order]
        return replace(self, levels=(*lower, top._replace(backoffs=np.zeros_like(top.backoffs))))

    def with_classes(self, classes: WordClasses | None) -> "NgramModel":
        """The same n-grams with other class members."""
        return replace(self, classes=classes)

    def histories(self, order: int) -> np.ndarray:
        """For each n-gram of that order, its history's row in the level below."""
        return self.levels[order - 1].keys // len(self.words)

    def ngrams(self, order: int, rows: np.ndarray | None = None) -> np.ndarray:
        """The n-grams of that order, or those at `rows`, as word numbers, [count, order]."""
        rows = np.arange(self.counts[order - 1]) if rows is None else rows
        ngrams = np.empty((len(rows), order), np.int32)
        for column in reversed(range(order)):
            rows, ngrams[:, column] = np.divmod(self.levels[column].keys[rows], len(self.words))
        return ngrams

    def find(self, ngrams: np.ndarray) -> np.ndarray:
        """The row of each of `ngrams` [count, n] in its level, or -1. The word number -1 matches nothing."""
        rows = ngrams[:, 0].astype(np.int64)
        for column in range(1, ngrams.shape[1]):
            keys, words = self.levels[column].keys, ngrams[:, column]
            if not len(keys):
                return np.full(len(ngrams), -1)
            wanted = rows * len(self.words) + words
            rows = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            rows[(keys[rows] != wanted) | (words < 0)] = -1
        return rows

    def costs(self, ngrams: np.ndarray) -> np.ndarray:
        """−ln p(last word | the others) for `ngrams` [count, n ≤ order]. Pad short histories with -1."""
        costs = np.zeros(len(ngrams))
        pending = np.arange(len(ngrams))
        for order in range(ngrams.shape[1], 0, -1):
            rows = self.find(ngrams[pending, -order:])
            costs[pending[rows >= 0]] += self.levels[order - 1].costs[rows[rows >= 0]]
            pending = pending[rows < 0]
            if order > 1:
                rows = self.find(ngrams[pending, -order:-1])
                costs[pending[rows >= 0]] += self.levels[order - 2].backoffs[rows[rows >= 0]]
        costs[pending] = np.inf
        return costs


def cheapest_of_each(keys: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The row of the lowest cost for each distinct key, in the order of the keys."""
    rows = np.argsort(keys, kind="stable")
    if np.diff(keys[rows]).all():
        return rows
    rows = np.lexsort((costs, keys))
    return rows[np.diff(keys[rows], prepend=-1) > 0]


def unlisted_mass(histories: np.ndarray, probabilities: np.ndarray, count: int) -> np.ndarray:
    """What is left of 1 for each of `count` histories, after its listed words' `probabilities`."""
    return (1 - np.bincount(histories, probabilities, count)).clip(min=_TINY)
