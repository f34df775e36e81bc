"""How often each alternative of a rule was said, corrected for the aligner's errors on controls.

The shares that the aligner chooses are the true ones times its confusion matrix, which the controls measure.
With two alternatives, undoing that is the estimator of Rogan and Gladen (1978).
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

FEWEST_CONTROLS = 10
FEWEST_SPEAKERS = 5  # with fewer, utterances are drawn
_LEAST_CONTRAST = 0.4  # Youden's J: one less the two error rates
_RESAMPLES = 1000
_PRIOR = 0.5  # Jeffreys's, so that a count of 0 has an interval too
_SUM_WEIGHT = 100.0  # of the equation that the rates add up to 1


class Rate(NamedTuple):
    """Of one alternative, which so many `tokens` took. What could not be measured is None.

    Of its own `controls`, a share was `missed`. It was chosen for a share of the others', `spurious`.
    """

    tokens: int
    raw: float | None
    rate: float | None
    low: float | None
    high: float | None
    controls: int
    missed: float | None
    spurious: float | None


class Rates(NamedTuple):
    """`verdict` says why there are no rates, or what limits them."""

    alternatives: list[Rate]
    verdict: str | None


def corrected_rates(
    chosen: np.ndarray,
    confusions: np.ndarray,
    distinct: Sequence[int],
    dispensable: Collection[int],
    names: Sequence[str],
) -> Rates:
    """`chosen[s, k]` counts speaker s's tokens that took k, and `confusions[s, j, k]` the controls for j.

    A control may count several times, and so many are `distinct`. The `dispensable` ones may have none.
    """
    counts, table = chosen.sum(axis=0), confusions.sum(axis=0)
    known = np.array(distinct) >= FEWEST_CONTROLS
    matrix = _matrix(table, known)
    verdict = _objection(int(counts.sum()), matrix, known, dispensable, names)
    columns: list[Sequence[float | None]] = [[None] * len(names)] * 3
    if not verdict:
        rates = _unmixed(counts, matrix)
        low, high = np.percentile(_resampled(chosen, confusions, known, distinct), [2.5, 97.5], axis=0)
        columns = [own.tolist() for own in (rates, np.minimum(low, rates), np.maximum(high, rates))]
        if missing := [name for name, own in zip(names, known, strict=True) if not own]:
            verdict = (
                f"Partly corrected. With no controls for {' or '.join(missing)}, that rate may be too low."
            )
    alternatives = []
    for k, (rate, lowest, highest) in enumerate(zip(*columns, strict=True)):
        others = known & (np.arange(len(names)) != k)
        raw = float(counts[k] / counts.sum()) if counts.any() else None
        missed = float(1 - matrix[k, k]) if known[k] else None
        spurious = float(matrix[others, k].mean()) if others.any() else None
        alternatives.append(Rate(int(counts[k]), raw, rate, lowest, highest, distinct[k], missed, spurious))
    return Rates(alternatives, verdict)


def _matrix(table: np.ndarray, known: np.ndarray) -> np.ndarray:
    """P(chosen | said). An alternative without controls is taken to be always found."""
    return np.where(
        known[:, None], table / np.maximum(table.sum(axis=1, keepdims=True), 1e-9), np.eye(len(known))
    )


def _objection(
    tokens: int, matrix: np.ndarray, known: np.ndarray, dispensable: Collection[int], names: Sequence[str]
) -> str | None:
    if not tokens:
        return "No rate. The rule applies nowhere in this speech."
    if lacking := [
        name for k, name in enumerate(names) if not known[k] and (k not in dispensable or not known.any())
    ]:
        return f"No rate. This speech has too few places that could be controls for {' and '.join(lacking)}."
    for j, k in ((j, k) for j in np.flatnonzero(known).tolist() for k in range(len(names)) if j != k):
        # Without controls for the other, its errors are taken to be as common.
        if matrix[j, j] - (matrix[k, j] if known[k] else matrix[j, k]) < _LEAST_CONTRAST:
            return f"No rate. The controls show that the model cannot tell {names[j]} from {names[k]} here."
    return None


def _unmixed(counts: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """The rates, none negative, that come nearest to giving `counts`."""
    equations = np.vstack([matrix.T, np.full(len(counts), _SUM_WEIGHT)])
    rates = nnls(equations, np.append(counts / counts.sum(), _SUM_WEIGHT))[0]
    return rates / rates.sum()


def _resampled(
    chosen: np.ndarray, confusions: np.ndarray, known: np.ndarray, distinct: Sequence[int]
) -> list[np.ndarray]:
    """Each speaker is drawn with both tokens and controls."""
    rng, size, speakers = np.random.default_rng(0), chosen.shape[1], len(chosen)
    each = confusions.sum(axis=(0, 2)) / np.maximum(distinct, 1)  # how often a control counts
    rates = []
    for _ in range(_RESAMPLES):
        drawn = np.bincount(rng.integers(speakers, size=speakers), minlength=speakers)
        table = np.tensordot(drawn, confusions, 1) + each[:, None] * rng.gamma(_PRIOR, size=(size, size))
        rates.append(_unmixed(drawn @ chosen + rng.gamma(_PRIOR, size=size), _matrix(table, known)))
    return rates
