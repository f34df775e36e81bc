"""EM for banks of mixtures. Statistics are plain arrays, so that shards of a corpus add up."""

import numpy as np

from _segrec_kernels import jit
from acoustic.gmm import Mixtures, expand

FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}  # leaves NaN and infinity their meaning
_VARIANCE_PRIOR = 40.0  # examples' worth of pull towards the pooled variance
_MEAN_PRIOR = 1.0  # and towards the mixture's own mean
_FEWEST_EXAMPLES = 4.0  # a Gaussian with fewer is dropped, unless it is its mixture's best
_GROWTH_POWER = 0.4  # mixtures get Gaussians in proportion to this power of their examples
_SPLIT_DISTANCE = 0.2  # in standard deviations


def unit_mixtures(count: int, dimensions: int) -> Mixtures:
    """`count` standard normal densities: where estimation starts."""
    ones = np.ones((count, dimensions), np.float32)
    return Mixtures(np.arange(count + 1, dtype=np.int32), np.ones(count, np.float32), 0 * ones, ones)


def gather(
    mixtures: Mixtures, vectors: np.ndarray, classes: np.ndarray, weights: np.ndarray | None = None
) -> np.ndarray:
    """The E step, where vector i belongs to mixture `classes[i]`: each Gaussian's Σγ, Σγx and Σγx²."""
    statistics = np.zeros((len(mixtures.weights), 1 + 2 * vectors.shape[1]))
    weights = np.ones(len(vectors)) if weights is None else weights.astype(np.float64)
    order = np.argsort(classes, kind="stable")  # keeps each mixture in cache
    expanded, classes = expand(vectors[order]), classes[order].astype(np.int64)
    _gather(mixtures.coefficients, mixtures.offsets, expanded, classes, weights[order], statistics)
    return statistics


def moments(statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Splits statistics into counts [n, 1], sums [n, d] and sums of squares [n, d]."""
    dimensions = statistics.shape[-1] // 2
    return statistics[..., :1], statistics[..., 1 : 1 + dimensions], statistics[..., 1 + dimensions :]


def reestimate(mixtures: Mixtures, statistics: np.ndarray) -> Mixtures:
    """The M step. Rare Gaussians shrink towards pooled values, and starved ones are dropped."""
    counts, sums, squares = moments(statistics)
    starts, owners = mixtures.offsets[:-1], mixtures.owners
    overall = sums.sum(axis=0) / max(counts.sum(), 1)
    centres = (np.add.reduceat(sums, starts) + _MEAN_PRIOR * overall) / (
        np.add.reduceat(counts, starts) + _MEAN_PRIOR
    )
    means = (sums + _MEAN_PRIOR * centres[owners]) / (counts + _MEAN_PRIOR)
    scatter = np.maximum(squares - 2 * means * sums + counts * means**2, 0)
    pooled = (scatter.sum(axis=0) + 1) / (counts.sum() + 1)
    variances = (scatter + _VARIANCE_PRIOR * pooled) / (counts + _VARIANCE_PRIOR)
    variances = np.maximum(variances, 0.05 * pooled)

    counts = counts[:, 0]
    kept = counts >= np.minimum(_FEWEST_EXAMPLES, np.maximum.reduceat(counts, starts))[owners]
    return _assemble(owners[kept], counts[kept] + 1, means[kept], variances[kept])


def map_update(mixtures: Mixtures, statistics: np.ndarray, prior: float) -> Mixtures:
    """The MAP estimate, in which the present mixtures count as `prior` examples for each Gaussian."""
    counts = statistics[:, 0] + prior * mixtures.weights * np.diff(mixtures.offsets)[mixtures.owners]
    return _assemble(
        mixtures.owners, counts, *_smoothed(mixtures, statistics, np.full((len(counts), 1), prior))
    )


def discriminative_update(
    mixtures: Mixtures, numerator: np.ndarray, denominator: np.ndarray, damping: float, prior: float
) -> Mixtures:
    """Extended Baum-Welch: moves means and variances towards `numerator` and away from `denominator`.

    A Gaussian's present self counts as `prior` examples, plus `damping` times its denominator count or
    twice what keeps its variances positive, whichever is more.
    """
    difference = numerator - denominator
    counts, sums, squares = moments(difference)
    means, variances = mixtures.means, mixtures.variances
    # The new variance is positive once the inertia D passes the larger root of σ²D² + bD + c.
    b = squares + counts * (variances + means**2) - 2 * sums * means
    c = counts * squares - sums**2
    roots = (np.sqrt(np.maximum(b**2 - 4 * variances * c, 0)) - b) / (2 * variances)
    inertia = np.maximum(damping * denominator[:, :1], 2 * roots.max(axis=1, keepdims=True)) + prior
    return _assemble(mixtures.owners, mixtures.weights, *_smoothed(mixtures, difference, inertia))


def _smoothed(
    mixtures: Mixtures, statistics: np.ndarray, inertia: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Means and variances from `statistics` plus `inertia` examples drawn from each present Gaussian."""
    counts, sums, squares = moments(statistics)
    old = mixtures.means.astype(np.float64)
    means = (sums + inertia * old) / (counts + inertia)
    variances = (squares + inertia * (mixtures.variances + old**2)) / (counts + inertia) - means**2
    return means, np.maximum(variances, 0.1 * mixtures.variances)


def grow(
    mixtures: Mixtures, examples: np.ndarray, total: int, fewest: float, rng: np.random.Generator
) -> Mixtures:
    """Splits the heaviest Gaussians, towards `total` in all with `fewest` examples each.

    `examples` counts each mixture's training vectors. A mixture at most doubles.
    """
    sizes, ceilings = np.diff(mixtures.offsets), np.maximum(examples // fewest, 1)

    def allot(scale: float) -> np.ndarray:
        return np.clip(np.round(scale * examples**_GROWTH_POWER), 1, ceilings)

    low, high = 0.0, float(total)
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if allot(middle).sum() <= total else (low, middle)
    wanted = allot(low)
    owners = mixtures.owners
    heaviest_first = np.lexsort((-mixtures.weights, owners))
    split = heaviest_first[np.arange(len(owners)) - mixtures.offsets[owners] < (wanted - sizes)[owners]]
    shift = _SPLIT_DISTANCE * np.sqrt(mixtures.variances[split])
    shift *= rng.choice([-1, 1], shift.shape)
    weights, means = mixtures.weights.copy(), mixtures.means.copy()
    weights[split] /= 2
    means[split] += shift
    return _assemble(
        np.concatenate([owners, owners[split]]),
        np.concatenate([weights, weights[split]]),
        np.concatenate([means, means[split] - 2 * shift]),
        np.concatenate([mixtures.variances, mixtures.variances[split]]),
    )


def _assemble(owners: np.ndarray, weights: np.ndarray, means: np.ndarray, variances: np.ndarray) -> Mixtures:
    order = np.argsort(owners, kind="stable")
    weights = weights / np.bincount(owners, weights)[owners]
    offsets = np.concatenate([[0], np.cumsum(np.bincount(owners))]).astype(np.int32)
    return Mixtures(offsets, *(array[order].astype(np.float32) for array in (weights, means, variances)))


@jit(fastmath=FAST_MATH)
def posteriors(
    coefficients: np.ndarray, first: int, last: int, expanded: np.ndarray, row: int, shares: np.ndarray
) -> None:
    """Fills `shares` with the posteriors of Gaussians `first` up to `last`, given one expanded vector."""
    peak, total = -np.inf, 0.0
    for k in range(last - first):
        density = np.float32(0)
        for d in range(coefficients.shape[1]):
            density += coefficients[first + k, d] * expanded[row, d]
        shares[k] = density
        peak = max(peak, shares[k])
    for k in range(last - first):
        shares[k] = np.exp(shares[k] - peak) if shares[k] > peak - 10 else 0.0
        total += shares[k]
    for k in range(last - first):
        shares[k] /= total


@jit(fastmath=FAST_MATH)
def _gather(
    coefficients: np.ndarray,
    offsets: np.ndarray,
    expanded: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    statistics: np.ndarray,
) -> None:
    shares = np.empty(len(coefficients))
    for row in range(len(classes)):
        first, last = offsets[classes[row]], offsets[classes[row] + 1]
        posteriors(coefficients, first, last, expanded, row, shares)
        for k in range(last - first):
            if shares[k] > 0:
                share = shares[k] * weights[row]
                for d in range(statistics.shape[1]):
                    statistics[first + k, d] += share * expanded[row, d]
