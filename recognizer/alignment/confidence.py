"""The probability that an aligned word is the one that was said, from its excess cost over a phone loop."""

import numpy as np

# For the columns of `evidence`, as `benchmarks/mismatches.py fit` prints them for the bundled model.
CALIBRATIONS = {
    "gmm": (4.75, -2.51, -1.83, 3.41),
    "network": (7.26, -3.13, -2.95, 3.16),
    "encoder": (5.33, -3.04, -1.78, 3.85),
}
DOUBTFUL = 0.5  # a word with less confidence is flagged


def evidence(excess: np.ndarray, firsts: np.ndarray, lasts: np.ndarray, phones: np.ndarray) -> np.ndarray:
    """A row for each word between two landmarks: 1, its excess, that a phone, and a phone's log length."""
    own = excess[lasts] - excess[firsts]
    columns = (
        1.0,
        np.arcsinh(own / 4),
        np.arcsinh(own / phones),
        np.log(np.maximum(lasts - firsts, 1) / phones),
    )
    return np.column_stack(np.broadcast_arrays(*columns))


def calibrated(rows: np.ndarray, scorer: str) -> list[float]:
    return (1 / (1 + np.exp(-rows @ CALIBRATIONS[scorer]))).round(3).tolist()
