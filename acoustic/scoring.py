"""Scores mixtures on demand. Scores are costs.

Asking for one mixture at one observation scores it at a whole batch of them, one in each SIMD
lane. The search wants the neighbours next: the following landmarks, or segments with the same end.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from _segrec_kernels import helper, jit
from acoustic.gmm import Mixtures
from acoustic.simd import LANES, fill, lane, larger, load, prefetch, root

__all__ = ["all_costs"]

LANE_BITS = LANES.bit_length() - 1
_PREFETCHED_ROWS = 4

# These kernels allocate nothing, so they run without numba's reference counts, which would cost more
# than the arithmetic does.
kernel = jit(error_model="numpy", _nrt=False)
# A kernel would inherit `forceinline` from its caller. Inlined in the search, scoring runs out of registers.
inner = helper(error_model="numpy", _nrt=False, forceinline=False)
inlined = helper(error_model="numpy", _nrt=False, forceinline=True)


class Scores(NamedTuple):
    """A bank of mixtures, some observations, and the costs known so far."""

    costs: np.ndarray  # [observations, mixtures], NaN until asked for
    batches: np.ndarray  # the observations, as [batch, dimension, lane]
    coefficients: np.ndarray
    offsets: np.ndarray
    shift: int = LANE_BITS  # batch b begins at observation b << shift


def unscored(mixtures: Mixtures, observations: np.ndarray, shift: int = LANE_BITS) -> Scores:
    """With a smaller `shift` the batches overlap, and so waste fewer lanes on what a search has passed."""
    count, size = max(-(-len(observations) // (1 << shift)), 1), observations.shape[1]
    padded = np.zeros((((count - 1) << shift) + LANES, size), np.float32)
    padded[: len(observations)] = observations
    costs = np.full((len(padded), len(mixtures)), np.nan, np.float32)
    spare = np.empty((count * size + 1) * LANES, np.float32)
    # A load that straddles cache lines takes twice as long.
    first = -spare.ctypes.data // spare.itemsize % LANES
    batches = spare[first : first + count * size * LANES].reshape(count, size, LANES)
    batches[:] = sliding_window_view(padded, LANES, axis=0)[:: 1 << shift]
    return Scores(costs, batches, mixtures.coefficients, mixtures.offsets, shift)


def scored(costs: np.ndarray) -> Scores:
    """Costs that are all known already, as a network's are. None may be NaN."""
    batches, coefficients = np.zeros((0, 0, 0), np.float32), np.zeros((0, 0), np.float32)
    return Scores(np.ascontiguousarray(costs, np.float32), batches, coefficients, np.zeros(0, np.int32))


def all_costs(mixtures: Mixtures, observations: np.ndarray) -> np.ndarray:
    """The negative log density of every mixture at every observation: [observations, mixtures]."""
    scores = unscored(mixtures, observations)
    _score_all(scores)
    return scores.costs[: len(observations)]


@inlined
def cost_of(scores: Scores, row: int, mixture: int) -> float:
    """The negative log density of one mixture at one observation."""
    if np.isnan(scores.costs[row, mixture]):
        batch, number = np.int64(row >> scores.shift), np.int64(mixture)  # any other type is compiled too
        first = batch << scores.shift
        _score_batch(scores.costs, scores.batches, scores.coefficients, scores.offsets, batch, first, number)
    return scores.costs[row, mixture]


@kernel
def _score_all(scores: Scores) -> None:
    for row in range(0, len(scores.costs), LANES):
        for mixture in range(len(scores.offsets) - 1):
            cost_of(scores, row, mixture)


@inner
def _score_batch(
    costs: np.ndarray,
    batches: np.ndarray,
    coefficients: np.ndarray,
    offsets: np.ndarray,
    batch: int,
    row: int,
    mixture: int,
) -> None:
    """Sums exp(constant + Σ x·(linear + x·square)) over pairs of Gaussians, below a running peak."""
    size, last = batches.shape[1], offsets[mixture + 1] - 1
    peak, total = fill(-1e30), fill(0)
    ahead, end = offsets[mixture] * coefficients.shape[1], (last + 1) * coefficients.shape[1]
    for _ in range(_PREFETCHED_ROWS * coefficients.shape[1] // LANES):  # a model is larger than the caches
        prefetch(coefficients, min(ahead, end))
        ahead += LANES
    for gaussian in range(offsets[mixture], last + 1, 2):
        one, two = coefficients[gaussian], coefficients[min(gaussian + 1, last)]
        ones, twos = fill(one[0]), fill(two[0] if gaussian < last else -1e30)
        more_ones = more_twos = fill(0)  # a second sum for each lets the additions overlap
        for pair in range(size // 2):
            prefetch(coefficients, min(ahead, end))
            ahead += LANES
            x, y = (
                load(batches, (batch * size + 2 * pair) * LANES),
                load(batches, (batch * size + 2 * pair + 1) * LANES),
            )
            ones, twos = _add_term(ones, one, x, 2 * pair, size), _add_term(twos, two, x, 2 * pair, size)
            more_ones = _add_term(more_ones, one, y, 2 * pair + 1, size)
            more_twos = _add_term(more_twos, two, y, 2 * pair + 1, size)
        if size % 2:
            x = load(batches, (batch * size + size - 1) * LANES)
            ones, twos = _add_term(ones, one, x, size - 1, size), _add_term(twos, two, x, size - 1, size)
        ones, twos = ones + more_ones, twos + more_twos
        higher = larger(peak, larger(ones, twos))
        total = total * _exp(peak - higher) + _exp(ones - higher) + _exp(twos - higher)
        peak = higher
    found = 0 - peak - _log(total)
    for k in range(LANES):
        costs[row + k, mixture] = lane(found, k)


@inlined
def _add_term(total: Any, coefficients: np.ndarray, x: Any, dimension: int, size: int) -> Any:
    linear, square = coefficients[np.uint64(1 + dimension)], coefficients[np.uint64(1 + size + dimension)]
    return total + x * (linear + x * square)


@inlined
def _exp(x: Any) -> Any:
    """exp(x) for x ≤ 0, within 1e-5: a short series for exp(x / 16), squared four times."""
    y = larger(x, -16) * (1 / 16)
    value = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120)))))
    for _ in range(4):
        value = value * value
    return value


@inlined
def _log(x: Any) -> Any:
    """log(x) for 1 ≤ x ≤ 1000, within 1e-3: the atanh series for the eighth root."""
    small = root(root(root(x)))
    z = (small - 1) / (small + 1)
    square = z * z
    return 16 * z * (1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7 + square / 8))))
