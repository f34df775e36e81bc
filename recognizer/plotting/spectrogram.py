"""A wide-band spectrogram for the eye. The models' own frames are too coarse to show formants."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft

from acoustic.settings import Seconds

RANGE_DB = 55.0
_WINDOW: Seconds = 0.008  # short enough to show each pitch pulse, and so no harmonics
_BIN_HZ = 31.25
_PRE_EMPHASIS = 0.97
_LOUD_QUANTILE = 0.999


def spectrogram(samples: np.ndarray, rate: int, columns: int) -> np.ndarray:
    """Returns [frequencies from 0 to rate / 2, `columns` even times], from -`RANGE_DB` to 0 dB."""
    length, size = round(_WINDOW * rate), 2 * round(rate / _BIN_HZ / 2)
    emphasized = samples[1:] - _PRE_EMPHASIS * samples[:-1]
    if len(samples) < 2 or not np.ptp(samples):
        return np.full((size // 2 + 1, columns), -RANGE_DB, np.float32)
    windows = sliding_window_view(np.pad(emphasized - emphasized.mean(), length // 2), length)
    centres = ((np.arange(columns) + 0.5) * len(emphasized) / columns).astype(int)
    magnitudes = np.abs(rfft(windows[centres] * np.blackman(length).astype(np.float32), size))
    loud = np.quantile(magnitudes, _LOUD_QUANTILE) or magnitudes.max() or 1.0
    return 20 * np.log10(np.clip(magnitudes.T / loud, 10 ** (-RANGE_DB / 20), 1))
