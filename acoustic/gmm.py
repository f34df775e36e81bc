"""Banks of diagonal Gaussian mixtures, scored in BLAS blocks or one at a time. Scores are costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

_LANES = 8  # rows are padded to whole SIMD registers
_GAUSSIANS_IN_CACHE = 512
_VECTORS_IN_CACHE = 256
FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}  # leaves NaN and infinity their meaning


@dataclass(frozen=True)
class Mixtures:
    """Mixture m owns Gaussians `offsets[m]` up to `offsets[m + 1]`."""

    offsets: np.ndarray
    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def owners(self) -> np.ndarray:
        """The mixture of each Gaussian."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @cached_property
    def coefficients(self) -> np.ndarray:
        """Row g times `expand(x)` is the log of Gaussian g's weighted density at x."""
        means, precisions = self.means.astype(np.float64), 1 / self.variances.astype(np.float64)
        constant = np.log(self.weights) - 0.5 * (np.log(2 * np.pi / precisions) + means**2 * precisions).sum(
            1
        )
        return _side_by_side(constant, means * precisions, -0.5 * precisions)

    def costs(self, vectors: np.ndarray) -> np.ndarray:
        """The negative log density of every mixture at every vector: [vectors, mixtures]."""
        costs = np.empty((len(vectors), len(self)), np.float32)
        for row in range(0, len(vectors), _VECTORS_IN_CACHE):
            columns = expand(vectors[row : row + _VECTORS_IN_CACHE]).T
            for first, last in self._groups:
                offsets = self.offsets[first : last + 1]
                densities = self.coefficients[offsets[0] : offsets[-1]] @ columns
                _sum_mixtures(densities, offsets, costs[row:], first)
        return costs

    @cached_property
    def _groups(self) -> list[tuple[int, int]]:
        """Runs of mixtures whose densities stay in cache until they are summed."""
        _, firsts = np.unique(self.offsets[:-1] // _GAUSSIANS_IN_CACHE, return_index=True)
        return list(zip(firsts.tolist(), [*firsts[1:].tolist(), len(self)], strict=True))


def expand(vectors: np.ndarray) -> np.ndarray:
    """Rows (1, x, x²), in which a Gaussian's log density is linear."""
    return _side_by_side(1, vectors, np.square(vectors))


def _side_by_side(constant: np.ndarray | float, linear: np.ndarray, square: np.ndarray) -> np.ndarray:
    count, dimensions = linear.shape
    rows = np.zeros((count, -(-(2 * dimensions + 1) // _LANES) * _LANES), np.float32)
    rows[:, 0] = constant
    rows[:, 1 : 1 + dimensions] = linear
    rows[:, 1 + dimensions : 1 + 2 * dimensions] = square
    return rows


@njit(cache=True, nogil=True, fastmath=FAST_MATH)
def log_density(coefficients: np.ndarray, gaussian: int, expanded: np.ndarray, row: int) -> float:
    """The log of one weighted Gaussian at one row of `expand(vectors)`."""
    total = np.float32(0)
    for d in range(coefficients.shape[1]):
        total += coefficients[gaussian, d] * expanded[row, d]
    return total  # type: ignore[return-value]


@njit(cache=True, nogil=True, fastmath=FAST_MATH)
def mixture_cost(
    coefficients: np.ndarray, offsets: np.ndarray, mixture: int, expanded: np.ndarray, row: int
) -> float:
    """The cost of one mixture at one row of `expand(vectors)`."""
    peak = log_density(coefficients, offsets[mixture], expanded, row)
    total = np.float32(1)
    for gaussian in range(offsets[mixture] + 1, offsets[mixture + 1]):
        density = log_density(coefficients, gaussian, expanded, row)
        ratio = _exp_negative(abs(density - peak))
        total = total * ratio + np.float32(1) if density > peak else total + ratio
        peak = max(peak, density)
    return -peak - np.log(total)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _exp_negative(x: np.float32) -> np.float32:
    """exp(−x) for x ≥ 0, within 1e-5. Unlike a call to the maths library, it runs in SIMD lanes."""
    y = min(x, np.float32(16)) * np.float32(-1 / 16)
    series = np.float32(1 / 24) + y * np.float32(1 / 120)
    value = np.float32(1) + y * (
        np.float32(1) + y * (np.float32(1 / 2) + y * (np.float32(1 / 6) + y * series))
    )
    for _ in range(4):
        value *= value
    return value


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _log_total(x: np.float32) -> np.float32:
    """log(x) for 1 ≤ x ≤ 1000, within 1e-4, in SIMD lanes."""
    root = np.sqrt(np.sqrt(np.sqrt(x)))
    z = (root - np.float32(1)) / (root + np.float32(1))
    square = z * z
    series = np.float32(1 / 5) + square * (np.float32(1 / 7) + square * np.float32(1 / 8))
    return np.float32(16) * z * (np.float32(1) + square * (np.float32(1 / 3) + square * series))


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _sum_mixtures(densities: np.ndarray, offsets: np.ndarray, costs: np.ndarray, first: int) -> None:
    """costs[i, first + m] = −log Σ exp(densities[g, i]) over mixture m's g, counted from offsets[0]."""
    count = densities.shape[1]
    peaks, totals = np.empty(count, np.float32), np.empty(count, np.float32)
    for m in range(len(offsets) - 1):
        low, high = offsets[m] - offsets[0], offsets[m + 1] - offsets[0]
        for i in range(count):
            peaks[i], totals[i] = densities[low, i], 0
        for g in range(low + 1, high):
            for i in range(count):
                peaks[i] = max(peaks[i], densities[g, i])
        for g in range(low, high):
            for i in range(count):
                totals[i] += _exp_negative(peaks[i] - densities[g, i])
        for i in range(count):
            totals[i] = -peaks[i] - _log_total(totals[i])
        for i in range(count):
            costs[i, first + m] = totals[i]
