"""How the costs of paths that meet are combined."""

import numpy as np

from _segrec_kernels import jit


@jit
def plus(a: float, b: float, log: bool) -> float:
    """The sum in the log semiring, which adds probabilities, or in the tropical, which takes the best."""
    return min(a, b) - np.log1p(np.exp(-abs(a - b))) if log and max(a, b) < np.inf else min(a, b)
