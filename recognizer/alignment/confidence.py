"""The probability that an aligned word is the one that was said, from its excess cost over a phone loop."""

from collections.abc import Sequence

import numpy as np

from recognizer.results.types import Word

DOUBTFUL = 0.5  # a word with less confidence is flagged


def evidence(
    words: Sequence[Word], excess: np.ndarray, times: np.ndarray, surcharge: float = 0.0
) -> np.ndarray:
    """A row for each word: 1, its excess, that a phone, and a phone's log length in landmarks.

    The excess gains a `surcharge` for each phone.
    """
    firsts, lasts = times.searchsorted(
        np.reshape([(word.start, word.end) for word in words], (-1, 2)).T - 1e-3
    )
    phones = np.array([len(word.phones) for word in words])
    own = excess[lasts] - excess[firsts] + surcharge * phones
    columns = (
        1.0,
        np.arcsinh(own / 4),
        np.arcsinh(own / phones),
        np.log(np.maximum(lasts - firsts, 1) / phones),
    )
    return np.column_stack(np.broadcast_arrays(*columns))
