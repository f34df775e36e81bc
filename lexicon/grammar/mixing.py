"""Interpolates n-gram models into one, and fits their weights to a text.

    p(w | h) = Σᵢ λᵢ · pᵢ(w | h)

That is exact for each n-gram that any of the models lists. The others back off, by weights that make each
history's words sum to 1. A model gives nothing to a word outside its own vocabulary.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from lexicon.errors import LexiconError
from lexicon.grammar.ngram import UNKNOWN, Level, NgramModel, unlisted_mass
from lexicon.grammar.tokens import number_tokens

_MOST_ROUNDS = 500
_CONVERGED = 1e-6  # the largest change of a weight in a round
_LEAST_WEIGHT = 1e-4  # so that no model's own words become impossible


def mix_ngrams(models: Sequence[NgramModel], weights: Sequence[float]) -> NgramModel:
    """The model of the highest order among `models`, over all their words. `weights` are scaled to sum to 1.

    Where models spell a word in different letter case, the first one's spelling is kept.
    """
    if len(weights) != len(models) or not all(0 < weight < np.inf for weight in weights):
        raise LexiconError(f"Give a positive weight for each of the {len(models)} models.")
    words, places = _joined_words(models)
    shares, levels = np.array(weights) / sum(weights), list[Level]()
    for order in range(1, max(model.order for model in models) + 1):
        lower = NgramModel(words, tuple(levels))
        keys = np.arange(len(words))
        if order > 1:
            listed = (own[m.ngrams(order)] for m, own in zip(models, places, strict=True) if m.order >= order)
            keys = np.unique(np.concatenate([lower.find(n[:, :-1]) * len(words) + n[:, -1] for n in listed]))
        zeros = np.zeros(len(keys))
        ngrams = NgramModel(words, (*levels, Level(keys, zeros, zeros))).ngrams(order)
        parts = zip(models, places, strict=True)
        mixed = shares @ np.array([_probabilities(model, own, len(words), ngrams) for model, own in parts])
        if order > 1:
            histories, count = keys // len(words), lower.counts[-1]
            below = unlisted_mass(histories, np.exp(-lower.costs(ngrams[:, 1:])), count)
            levels[-1] = levels[-1]._replace(backoffs=np.log(below / unlisted_mass(histories, mixed, count)))
        with np.errstate(divide="ignore"):
            levels.append(Level(keys, -np.log(mixed), zeros))
    return NgramModel(words, tuple(levels))


def fit_mixture(models: Sequence[NgramModel], sentences: Iterable[Sequence[str]]) -> list[float]:
    """The weights under which `sentences` are likeliest, by expectation-maximization.

    Words that no model knows are left out, or the model with the smallest vocabulary would gain by them.
    """
    words, places = _joined_words(models)
    ngrams = number_tokens(sentences).ngrams(words, -1, max(model.order for model in models))
    unknown = [number for number, word in enumerate(words) if word.lower() == UNKNOWN]
    ngrams = ngrams[~np.isin(ngrams[:, -1], [-1, *unknown])]
    table = np.array(
        [_probabilities(m, own, len(words), ngrams) for m, own in zip(models, places, strict=True)]
    )
    table = table[:, table.any(axis=0)]
    if not table.size:
        raise LexiconError("There are no sentences to fit the weights on. Give at least one.")
    weights = np.full(len(models), 1 / len(models))
    for _ in range(_MOST_ROUNDS):
        old, weights = weights, weights * (table / (weights @ table)).mean(axis=1)
        if np.abs(weights - old).max() < _CONVERGED:
            break
    weights = np.maximum(weights, _LEAST_WEIGHT)
    return (weights / weights.sum()).tolist()


def _joined_words(models: Sequence[NgramModel]) -> tuple[tuple[str, ...], list[np.ndarray]]:
    """All the words, and the places of each model's among them."""
    if any(model.classes for model in models):
        raise LexiconError("Class models cannot be mixed. Train the models without classes.")
    numbers: dict[str, int] = {}
    places = []
    for model in models:
        own = set(model.words)
        free = {word.casefold(): word for word in reversed(numbers) if word not in own}
        spellings = (word if word in numbers else free.pop(word.casefold(), word) for word in model.words)
        places.append(np.array([numbers.setdefault(word, len(numbers)) for word in spellings], np.int32))
    return tuple(numbers), places


def _probabilities(model: NgramModel, places: np.ndarray, size: int, ngrams: np.ndarray) -> np.ndarray:
    """What one model gives to n-grams of the `size` joined words."""
    own = np.full(size + 1, -1, np.int32)  # the last stands for -1
    own[places] = np.arange(len(places))
    return np.exp(-model.costs(own[ngrams[:, -model.order :]]))
