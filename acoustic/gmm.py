"""Banks of diagonal Gaussian mixtures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

__all__ = ["Mixtures"]

_ROW_MULTIPLE = 8  # rows are padded to whole SIMD registers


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


def expand(vectors: np.ndarray) -> np.ndarray:
    """Rows (1, x, x²), in which a Gaussian's log density is linear."""
    return _side_by_side(1, vectors, np.square(vectors))


def _side_by_side(constant: np.ndarray | float, linear: np.ndarray, square: np.ndarray) -> np.ndarray:
    count, dimensions = linear.shape
    rows = np.zeros((count, -(-(2 * dimensions + 1) // _ROW_MULTIPLE) * _ROW_MULTIPLE), np.float32)
    rows[:, 0] = constant
    rows[:, 1 : 1 + dimensions] = linear
    rows[:, 1 + dimensions : 1 + 2 * dimensions] = square
    return rows
