"""Trains a `Writer` on text that has letter case and punctuation."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from _segrec_kernels import jit
from lexicon.errors import LexiconError
from lexicon.writing.conventions import Conventions
from lexicon.writing.features import case_features, hashes, mark_features, question_features
from lexicon.writing.writer import COMMA, END, NONE, STEP, Writer, sentence_places

_TOKEN = re.compile(r"([$£€]?\w+(?:['’]\w+|[.,:]\d+)*%?)([^\w$£€]*)")
_LARGEST = 1 << 21  # rows of the marks' table
_RATE = 0.12
_EPOCHS = 2
_BREAKS = 0.25  # the share of the sentences after which a text ends, as a recording may

Token = tuple[str, str]  # a spoken word in its letter case, and the mark after it: one of , . ? or none


def read_tokens(line: str, conventions: Conventions) -> list[Token]:
    """Numerals are spelled out. Dashes, colons and semicolons count as commas, and ! as a full stop."""
    return [token for pair in _TOKEN.findall(line) for token in _tokens(*pair, conventions)]


def sentences_of(lines: Iterable[str], conventions: Conventions) -> Iterator[list[Token]]:
    """The lines that were written with care: they begin with a capital, and end as a sentence does."""
    for line in lines:
        tokens = read_tokens(line, conventions)
        if tokens and tokens[0][0][0].isupper() and tokens[-1][1] in (".", "?") and not line.isupper():
            yield tokens


def train_writer(lines: Iterable[str], conventions: Conventions) -> Writer:
    """From running text with a sentence or a paragraph on each line."""
    rng, tokens = np.random.default_rng(0), list[Token]()
    for sentence in sentences_of(lines, conventions):
        tokens += sentence + [("", ".")] * 3 * (rng.random() < _BREAKS)
    _tokens.cache_clear()
    if not tokens:
        raise LexiconError("no line begins with a capital and ends as a sentence does. Give running text.")
    lower = cache(str.lower)
    words = [lower(word) for word, _ in tokens]
    ids, size = hashes(words), min(_LARGEST, 16 * len(tokens))
    signs = np.array([sign for _, sign in tokens])
    marks = np.select([signs == "", signs == ","], [NONE, COMMA], END)
    real, places = ids > 0, sentence_places(marks)
    places, within = places[real[places[:, 0]]], real & (np.roll(marks, 1) != END)
    capital = np.array([word != own for word, (own, _) in zip(words, tokens, strict=True)])
    cased = Counter(tokens[k][0] for k in np.flatnonzero(capital & within))
    forms = {word.lower(): word for word, _ in reversed(cased.most_common())}
    asks, small = signs[places[:, 2]] == "?", size // 4
    return Writer(
        _fitted(mark_features(ids, size), marks, real & np.roll(real, -1), size, 2),
        _fitted(case_features(words, ids, small), capital, within, small, 1),
        _fitted(question_features(ids, places, small), asks, np.ones(len(asks), bool), small, 1),
        {word: form for word, form in sorted(forms.items()) if form != word.capitalize()},
        conventions,
    )


@cache
def _tokens(word: str, after: str, conventions: Conventions) -> tuple[Token, ...]:
    if conventions.is_abbreviation(word):
        after = after.removeprefix(".")
    mark = "," if re.search(r"[,;:–—]|--| -", after) else ""
    mark = "?" if "?" in after else "." if re.search("[.!]", after) else mark
    *others, last = conventions.usual_reading(word) or [word.replace("’", "'")]
    return *((other, "") for other in others), (last, mark)


def _fitted(
    features: np.ndarray, classes: np.ndarray, used: np.ndarray, size: int, outputs: int
) -> np.ndarray:
    rng, weights = np.random.default_rng(0), np.zeros((size, 2, outputs), np.float32)
    for _ in range(_EPOCHS):
        _adagrad(features, classes.astype(np.int8), rng.permutation(np.flatnonzero(used)), weights)
    return np.round(weights[:, 0] / STEP).clip(-127, 127).astype(np.int8)


@jit
def _adagrad(features: np.ndarray, classes: np.ndarray, order: np.ndarray, weights: np.ndarray) -> None:
    """An epoch of logistic regression, with class 0 at log odds 0. Each weight has its squared gradients."""
    odds = np.empty(weights.shape[2])
    for i in order:
        total = 1.0
        for c in range(len(odds)):
            score = 0.0
            for f in features[i]:
                score += weights[f, 0, c]
            odds[c] = np.exp(score)
            total += odds[c]
        for c in range(len(odds)):
            gradient = odds[c] / total - (classes[i] == c + 1)
            for f in features[i]:
                weights[f, 1, c] += gradient * gradient
                weights[f, 0, c] -= _RATE * gradient / np.sqrt(weights[f, 1, c] + 0.1)
