"""Estimates n-gram models by interpolated modified Kneser-Ney smoothing.

    p(w | h) = (c(hw) − D(c(hw))) / Σᵥ c(hv)  +  γ(h) · p(w | h less its first word)

γ(h) is the mass that the discounts D free, and the recursion ends in the uniform distribution.
Below the top order, c counts the distinct words that precede an n-gram, unless it begins with <s>.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lexicon.errors import LexiconError
from lexicon.grammar.classes import WordClasses
from lexicon.grammar.ngram import END, START, UNKNOWN, Level, NgramModel
from lexicon.grammar.tokens import Tokens, number_tokens

_SPECIAL = (UNKNOWN, START, END)
_FALLBACK_DISCOUNTS = (0.0, 0.5, 1.0, 1.5)


class _Counts(NamedTuple):
    """The n-grams of one order."""

    keys: np.ndarray  # as in `Level`
    counts: np.ndarray
    suffixes: np.ndarray  # the row, in the order below, of the n-gram less its first word


def train_ngram(
    sentences: Iterable[Sequence[str]],
    order: int = 3,
    vocabulary: Iterable[str] | None = None,
    *,
    vocabulary_size: int | None = None,
    classes: WordClasses | None = None,
) -> NgramModel:
    """Estimates a model from `sentences`, which are read once.

    Words outside `vocabulary` become <unk>, and one that differs only in letter case takes the vocabulary's
    spelling. `vocabulary_size` keeps only that many of the most frequent words. Every word of the vocabulary
    gets a probability, seen or not. Members of `classes` are counted as their class's name.
    """
    if order < 1:
        raise ValueError(f"The order must be at least 1, not {order}.")
    if classes:
        sentences = (classes.tag(sentence)[0] for sentence in sentences)
    tokens = number_tokens(sentences)
    if not len(tokens.numbers):
        raise LexiconError("There are no sentences to train a language model on. Give at least one.")
    words, numbers = _choose_words(tokens, vocabulary, vocabulary_size, classes.names if classes else ())
    tables = _count(numbers, tokens.positions, len(words), order)
    return NgramModel(words, _smooth(tables, len(words)), classes)


def _choose_words(
    tokens: Tokens, vocabulary: Iterable[str] | None, size: int | None, names: tuple[str, ...]
) -> tuple[tuple[str, ...], np.ndarray]:
    """The model's words, and the text as numbers into them."""
    fixed = (*_SPECIAL, *names)
    taken = {word.casefold() for word in fixed}
    listed = set(tokens.words if vocabulary is None else vocabulary)
    words = (*fixed, *sorted(word for word in listed if word.casefold() not in taken))
    numbers = tokens.renumbered(words, words.index(UNKNOWN))
    if size is None:
        return words, numbers
    counts = np.bincount(numbers, minlength=len(words))[len(fixed) :]
    frequent = np.sort(np.argsort(-counts, kind="stable")[:size]) + len(fixed)
    words = (*fixed, *(words[number] for number in frequent))
    return words, tokens.renumbered(words, words.index(UNKNOWN))


def _count(numbers: np.ndarray, positions: np.ndarray, size: int, order: int) -> list[_Counts]:
    """The Kneser-Ney counts of each order, for a vocabulary of `size` words."""
    counts = np.bincount(numbers[positions > 0], minlength=size)
    tables = [_Counts(np.arange(size), counts, np.zeros(size, np.int64))]
    rows = numbers.astype(np.int64)  # of the n-gram that ends at each token, in the last table
    for length in range(2, order + 1):
        ends = np.flatnonzero(positions >= length - 1)
        keys, found, counts = np.unique(
            rows[ends - 1] * size + numbers[ends], return_inverse=True, return_counts=True
        )
        suffixes = np.empty(len(keys), np.int64)
        suffixes[found] = rows[ends]
        rows[ends] = found
        predecessors = np.bincount(suffixes, minlength=len(tables[-1].keys))
        np.copyto(tables[-1].counts, predecessors, where=predecessors > 0)  # nothing precedes <s>
        tables.append(_Counts(keys, counts, suffixes))
    return tables


def _discounts(counts: np.ndarray) -> np.ndarray:
    """D(0), D(1), D(2) and D(3 or more), from how many n-grams have each count from 1 to 4."""
    having = np.bincount(counts.clip(max=5), minlength=6)[1:5]
    if having.all():
        count = np.arange(1, 4)
        discounts = count - (count + 1) * having[0] / (having[0] + 2 * having[1]) * having[1:] / having[:3]
        if (discounts > 0).all():
            return np.append(0.0, discounts)
    return np.array(_FALLBACK_DISCOUNTS)


def _smooth(tables: list[_Counts], size: int) -> tuple[Level, ...]:
    levels: list[Level] = []
    lower = np.array([1 / (size - 1)])  # uniform over all but <s>
    for keys, counts, suffixes in tables:
        histories = keys // size
        discounts = _discounts(counts)[counts.clip(max=3)]
        totals = np.bincount(histories, counts, len(lower))
        freed = np.bincount(histories, discounts, len(lower))
        gammas = np.divide(freed, totals, out=np.ones(len(lower)), where=totals > 0)
        lower = (counts - discounts) / totals[histories] + gammas[histories] * lower[suffixes]
        if levels:
            levels[-1] = levels[-1]._replace(backoffs=-np.log(gammas))
        levels.append(Level(keys, -np.log(lower), np.zeros(len(keys))))
    levels[0].costs[_SPECIAL.index(START)] = np.inf
    return tuple(levels)
