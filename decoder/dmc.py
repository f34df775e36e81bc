"""Discriminative model combination (Schramm and Beyerlein, 2001): the smoothed word error and its descent.

A path's cost is linear in the parameters: first a weight for each of `SCORES`, and then a cost for each
pronunciation variant, which is the negative of the paper's λ.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.sparse import csr_array

SCORES = ("graph", "boundary", "segment", "words", "phones")  # `graph` leaves out the variants' costs
_SHARPNESS = 2.0  # η
# The weights of the L2 regularization:
_VARIANT_L2 = 1.0  # word errors that moving one variant's cost by 1 has to save, times two
_SCORE_L2 = 3.0  # the same for moving a weight by its score's spread, per utterance
_RESCORING_L2 = 0.002  # the same where the lists stay as they are, and so hold every hypothesis
_FURTHEST = 1.0  # that a variant's cost may move; beyond, hypotheses that the lists lack would come into play


@dataclass(frozen=True)
class NBest:
    """Rows of `features` are paths. A word sequence's are adjacent, as are an utterance's sequences."""

    features: csr_array
    sequences: np.ndarray  # the word sequence of each path, numbered from 0
    utterances: np.ndarray  # the utterance of each word sequence, likewise
    errors: np.ndarray  # the word errors of each word sequence

    def without(self, dropped: np.ndarray) -> "NBest":
        """The lists less the paths that use a parameter for which `dropped` is true."""
        kept = abs(self.features) @ dropped.astype(float) == 0
        left, sequences = np.unique(self.sequences[kept], return_inverse=True)
        utterances = np.unique(self.utterances[left], return_inverse=True)[1]
        return NBest(self.features[kept], sequences, utterances, self.errors[left])


def smoothed_errors(lists: NBest, parameters: np.ndarray, summed: bool) -> tuple[float, np.ndarray]:
    """The expected word errors (equations 8 and 9) and their gradient (10 and 19).

    A word sequence costs what its best path does or, if `summed`, what all its paths do together.
    """
    costs, within = _soft_minimum(lists.features @ parameters, lists.sequences, hard=not summed)
    _, shares = _soft_minimum(_SHARPNESS * costs, lists.utterances, hard=False)
    expected = np.bincount(lists.utterances, shares * lists.errors)
    pressure = -_SHARPNESS * shares * (lists.errors - expected[lists.utterances])
    return float(expected.sum()), lists.features.T @ (pressure[lists.sequences] * within)


def total_errors(parts: Iterable[NBest], parameters: np.ndarray, summed: bool) -> tuple[float, np.ndarray]:
    """`smoothed_errors` of a corpus's lists, a part at a time."""
    errors, gradient = 0.0, np.zeros(len(parameters))
    for own, slope in (smoothed_errors(part, parameters, summed) for part in parts):
        errors += own
        gradient += slope
    return errors, gradient


def descend(lists: Iterable[NBest], start: np.ndarray, anchor: np.ndarray, summed: bool) -> np.ndarray:
    """Lowers the smoothed errors from `start`, regularized towards `anchor`. Variant costs stay ≥ 0.

    The parts of `lists` are read anew for each step.
    """
    l2_weights = np.full(len(start), _VARIANT_L2)
    l2_weights[: len(SCORES)] = _SCORE_L2 * _variances(lists, len(SCORES))
    costs = anchor[len(SCORES) :]
    lowest = np.concatenate(
        [[anchor[0] / 2, anchor[1] / 2, 0, -np.inf, -np.inf], np.maximum(costs - _FURTHEST, 0)]
    )
    highest = np.concatenate([np.full(len(SCORES), np.inf), costs + _FURTHEST])
    return _descend(lists, start, anchor, l2_weights, lowest, highest, summed)


def weigh_scores(lists: NBest, lowest: Sequence[float]) -> np.ndarray:
    """Weights for the scores that follow the first, which is the cost that ranked the lists and has weight 1.

    They start from 0, and stay at or above `lowest`.
    """
    count = 1 + len(lowest)
    anchor, l2_weights = np.eye(count)[0], _RESCORING_L2 * _variances([lists], count)
    found = _descend(
        [lists], anchor, anchor, l2_weights, np.array([0.5, *lowest]), np.full(count, np.inf), False
    )
    return found[1:] / found[0]


def _variances(lists: Iterable[NBest], count: int) -> np.ndarray:
    """For each of the first `count` scores, its variance within a list times the number of lists."""
    utterances, moments = 0, np.zeros((3, count))
    for part in lists:
        scores, owners = part.features[:, :count].toarray(), part.utterances[part.sequences]
        apart = scores - scores[np.searchsorted(owners, owners)]
        moments += [(apart**power).sum(axis=0) for power in range(3)]
        utterances += owners[-1] + 1
    _, mean, square = moments / moments[0]
    return utterances * (np.sqrt(np.maximum(square - mean**2, 0)) + 1e-6) ** 2


def _descend(
    lists: Iterable[NBest],
    start: np.ndarray,
    anchor: np.ndarray,
    l2_weights: np.ndarray,
    lowest: np.ndarray,
    highest: np.ndarray,
    summed: bool,
) -> np.ndarray:
    unit = l2_weights**-0.5  # steps are taken in these units, in which the regularization is round

    def objective(steps: np.ndarray) -> tuple[float, np.ndarray]:
        errors, gradient = total_errors(lists, anchor + unit * steps, summed)
        return errors + steps @ steps / 2, unit * gradient + steps

    bounds = Bounds((lowest - anchor) / unit, (highest - anchor) / unit)
    found = minimize(objective, (start - anchor) / unit, jac=True, bounds=bounds, options={"maxiter": 100})
    return np.maximum(anchor + unit * found.x, lowest)


def _soft_minimum(costs: np.ndarray, groups: np.ndarray, hard: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each group's −log Σ exp(−cost), or if `hard` its least cost, and each member's share in that."""
    least = np.minimum.reduceat(costs, np.flatnonzero(np.diff(groups, prepend=-1)))
    weights = (costs == least[groups]) * 1.0 if hard else np.exp(least[groups] - costs)
    totals = np.bincount(groups, weights)
    return least if hard else least - np.log(totals), weights / totals[groups]
