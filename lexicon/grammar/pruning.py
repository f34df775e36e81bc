"""Shrinks an n-gram model by Stolcke's relative-entropy criterion.

Dropping the n-gram hw makes w back off to the shorter history h′, and changes h's back-off weight from
α to α′. With m the mass that backs off from h, the model moves by

    D = p(h) · [ p(w|h) · ln(p(w|h) / (α′ p(w|h′)))  +  m · ln(α / α′) ]

Each n-gram is judged as if it alone were dropped.
"""

from dataclasses import replace

import numpy as np
from scipy.special import xlogy

from lexicon.errors import LexiconError
from lexicon.grammar.ngram import END, START, Level, NgramModel, unlisted_mass


def prune_ngram(model: NgramModel, *, threshold: float | None = None, size: int | None = None) -> NgramModel:
    """Drops the n-grams that raise perplexity by a share below `threshold`, or all but the best `size`.

    `size` counts every order. The 1-grams all stay, and so do the history and the suffix of each n-gram
    that stays, which other tools' readers expect. Back-off weights are recomputed.
    """
    if (threshold is None) == (size is None):
        raise ValueError("Give either a threshold or a size.")
    worth = _with_dependants(model, relative_entropies(model))
    if threshold is not None:
        kept = [values >= np.log1p(threshold) for values in worth]
    elif size is not None and size >= model.counts[0]:
        chosen = np.zeros(sum(model.counts), bool)
        chosen[np.argsort(-np.concatenate(worth), kind="stable")[:size]] = True  # ties favour lower orders
        kept = np.split(chosen, np.cumsum(model.counts)[:-1])
    else:
        raise LexiconError(f"The {model.counts[0]} 1-grams all stay. Ask for a size of at least that.")
    return _keep(model, kept)


def relative_entropies(model: NgramModel) -> list[np.ndarray]:
    """D, in nats, for the n-grams of each order. It is inf for those that must stay."""
    marginals = np.exp(-model.levels[0].costs)
    marginals[model.words.index(START)] = marginals[model.words.index(END)]  # as many starts as ends
    entropies = [np.full(len(marginals), np.inf)]
    for order in range(2, model.order + 1):
        histories, own = model.histories(order), np.exp(-model.levels[order - 1].costs)
        lower = np.exp(-model.costs(model.ngrams(order)[:, 1:]))
        unlisted = unlisted_mass(histories, lower, len(marginals))[histories]
        alpha = np.exp(-model.levels[order - 2].backoffs)[histories]
        mass = alpha * unlisted
        new_alpha = (mass + own) / (unlisted + lower)
        with np.errstate(divide="ignore", invalid="ignore"):
            change = xlogy(own, own / (new_alpha * lower)) + xlogy(mass, alpha / new_alpha)
            change = marginals[histories] * change.clip(min=0)
        entropies.append(np.where((own > 0) & (lower > 0), change, np.inf))
        marginals = marginals[histories] * own
    return entropies


def _with_dependants(model: NgramModel, worth: list[np.ndarray]) -> list[np.ndarray]:
    """Makes each n-gram worth as much as any longer one of which it is the history or the suffix."""
    for order in range(model.order, 2, -1):
        suffixes = model.find(model.ngrams(order)[:, 1:])
        np.maximum.at(worth[order - 2], model.histories(order), worth[order - 1])
        np.maximum.at(worth[order - 2], suffixes[suffixes >= 0], worth[order - 1][suffixes >= 0])
    return worth


def _keep(model: NgramModel, kept: list[np.ndarray]) -> NgramModel:
    """The model of the `kept` n-grams, in which each history passes what it lost to its back-off."""
    levels = [model.levels[0]]
    for order in range(2, model.order + 1):
        (keys, costs, _), stay, parents = model.levels[order - 1], kept[order - 1], kept[order - 2]
        histories, suffixes = model.histories(order), model.ngrams(order)[:, 1:]
        # This equals 1 − Σ p(w|h) over the words that stay, but is not upset by a file's rounding.
        mass = np.exp(-model.levels[order - 2].backoffs)
        mass *= unlisted_mass(histories, np.exp(-model.costs(suffixes)), len(parents))
        mass += np.bincount(histories[~stay], np.exp(-costs[~stay]), len(parents))
        lower = np.exp(-NgramModel(model.words, tuple(levels)).costs(suffixes[stay]))
        with np.errstate(divide="ignore"):
            backoffs = -np.log(mass / unlisted_mass(histories[stay], lower, len(parents)))
        levels[-1] = levels[-1]._replace(backoffs=backoffs[parents])
        rows, size = np.cumsum(parents) - 1, len(model.words)
        levels.append(
            Level(rows[histories[stay]] * size + keys[stay] % size, costs[stay], np.zeros(stay.sum()))
        )
    return replace(model, levels=tuple(levels))
