"""Brings a recording to an encoder's rate and level, and runs it in windows of bounded length."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from acoustic.pretrained.architecture import HOP, RATE

_LOUD_QUANTILE = 0.9  # the frame that sets the recording's level
_LOUD_RMS = 0.1  # what that frame is brought to, which is about where audiobooks have it
_FLOOR = 1e-6  # frames 60 dB under the loudest are silence, and do not count towards the level
_MARGIN = 100  # frames of context on each side of a seam, whose own output is dropped


def conditioned(samples: np.ndarray, rate: int) -> np.ndarray:
    """A float32 copy at `RATE` and a fixed loudness, without offset, and at least one hop long."""
    samples = np.array(samples, np.float32)
    if len(samples):
        samples -= np.float32(samples.mean(dtype=np.float64))
        if rate != RATE:
            import soxr

            samples = soxr.resample(samples, rate, RATE)
    if len(samples) < HOP:
        samples = np.pad(samples, (0, HOP - len(samples)))
    frames = samples[: len(samples) // HOP * HOP].reshape(-1, HOP)
    powers = np.einsum("ij,ij->i", frames, frames) / HOP
    if powers.max() > 0:
        level = np.quantile(powers[powers > powers.max() * _FLOOR], _LOUD_QUANTILE)
        samples *= np.float32(_LOUD_RMS / np.sqrt(level))
    return samples


def in_windows(
    samples: np.ndarray, window: int, size: int, run: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """float16 [frames, size], a frame for each hop begun. `run` gets at most `window` hops at a time.

    The windows are about equally long: none is left with little context, and attention costs least so.
    """
    frames = -(-len(samples) // HOP)
    margin = min(_MARGIN, window // 4)
    count = 1 if frames <= window else -(-frames // (window - 2 * margin))
    output = np.empty((frames, size), np.float16)
    for first, last in pairwise(frames * index // count for index in range(count + 1)):
        start = max(first - margin, 0)
        output[first:last] = run(samples[start * HOP : (last + margin) * HOP])[first - start : last - start]
    return output
