"""Banks of diagonal Gaussian mixtures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

__all__ = ["Mixtures"]

_ROW_MULTIPLE = 8  # rows are padded to whole SIMD registers
_BLOCK = 1024  # Gaussians that are held in double precision at once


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
        rows = _blank_rows(*self.means.shape)
        for first in range(0, len(rows), _BLOCK):
            own = slice(first, first + _BLOCK)
            means, precisions = self.means[own].astype(np.float64), 1 / self.variances[own].astype(np.float64)
            spread = (np.log(2 * np.pi / precisions) + means**2 * precisions).sum(1)
            _fill(rows[own], np.log(self.weights[own]) - 0.5 * spread, means * precisions, -0.5 * precisions)
        return rows


def expand(vectors: np.ndarray) -> np.ndarray:
    """Rows (1, x, x²), in which a Gaussian's log density is linear."""
    _fill(rows := _blank_rows(*vectors.shape), 1, vectors, np.square(vectors))
    return rows


def _blank_rows(count: int, dimensions: int) -> np.ndarray:
    return np.zeros((count, -(-(2 * dimensions + 1) // _ROW_MULTIPLE) * _ROW_MULTIPLE), np.float32)


def _fill(rows: np.ndarray, constant: np.ndarray | float, linear: np.ndarray, square: np.ndarray) -> None:
    dimensions = linear.shape[1]
    rows[:, 0] = constant
    rows[:, 1 : 1 + dimensions] = linear
    rows[:, 1 + dimensions : 1 + 2 * dimensions] = square
