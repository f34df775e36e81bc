"""Turns arrays of any type, rate and channel count into mono float32 samples."""

import atexit
import weakref

import numpy as np
from numpy.typing import ArrayLike, NDArray

from recognizer.errors import InputError

Samples = NDArray[np.float32]

_LOWEST_RATE = 1000
_AROUND = 0.3  # the weight of each other channel of surround sound, beside the centre's


class AudioError(InputError):
    """Audio that cannot be read. Work on a corpus names it and goes on with the rest."""


class DamageError(Exception):
    """A decoder's word that its file is truncated or damaged. The reader adds the name."""


def conform(samples: ArrayLike, from_rate: int, to_rate: int) -> Samples:
    """Makes an array what `read_audio` returns. It may hold integers, and channels along either axis."""
    return Converter(from_rate, to_rate, "The audio array")(as_frames(samples), last=True)


def as_frames(samples: ArrayLike) -> Samples:
    """An array of any numbers as floats of full scale 1.0, with a column for each channel."""
    array = np.asarray(samples)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise AudioError(
            f"The audio array has type {array.dtype} and shape {array.shape}. "
            "Give real numbers, as (samples,) or (samples, channels)."
        )
    if array.ndim == 1 or array.size == 0:
        array = array.reshape(-1, 1)
    elif array.shape[0] < array.shape[1] and array.shape[1] > 2:
        array = array.T
    with np.errstate(over="ignore"):
        frames = array.astype(np.float32)
    if array.dtype.kind != "f":
        # No format has 64-bit samples: these are Python integers, on the 16-bit scale.
        full_scale = 2.0 ** (15 if array.itemsize == 8 else 8 * array.itemsize - 1)
        frames = frames / full_scale - (array.dtype.kind == "u")
    return frames


class Converter:
    """Turns successive blocks of frames into mono samples at another rate."""

    def __init__(self, from_rate: int, to_rate: int, name: str, centre: int | None = None) -> None:
        """`centre` is the channel of surround sound that has the dialogue."""
        if not min(from_rate, to_rate) >= _LOWEST_RATE:
            raise AudioError(
                f"{name}: a rate of {min(from_rate, to_rate)} Hz cannot hold speech. Check the rate."
            )
        self._name, self._centre, self._resampler, self._scale = name, centre, None, 1.0
        if from_rate != to_rate:
            import soxr

            self._resampler = soxr.ResampleStream(from_rate, to_rate, 1)
            _resampling.add(self)

    def __call__(self, frames: Samples, last: bool) -> Samples:
        samples = np.zeros(0, np.float32)
        if len(frames):
            peak = max(frames.max(), -frames.min())
            if not np.isfinite(peak):
                raise AudioError(f"{self._name}: holds NaN or infinite samples. Mend the step that made it.")
            if peak > 64:  # floats on an integer scale
                self._scale = max(self._scale, float(peak), 32768.0)
            frames = frames if self._scale == 1 else frames / self._scale
            samples = np.ascontiguousarray(
                frames[:, 0] if frames.shape[1] == 1 else _mix(frames, self._centre)
            )
        return self._resampler.resample_chunk(samples, last) if self._resampler else samples


_resampling: "weakref.WeakSet[Converter]" = weakref.WeakSet()


@atexit.register
def _drop_resamplers() -> None:
    """soxr's binding reports a leak for any that outlive the interpreter, as an unfinished stream's would."""
    for converter in list(_resampling):
        converter._resampler = None


def _mix(frames: Samples, centre: int | None) -> Samples:
    """Averages the channels, leaving out dead ones and turning over those that would cancel the loudest."""
    centred = frames - frames.mean(axis=0, dtype=np.float64).astype(np.float32)
    covariance = (centred.T @ centred).astype(np.float64)
    energy = covariance.diagonal()
    loudest = energy.argmax()
    inverted = covariance[loudest] < -0.5 * np.sqrt(energy * energy[loudest])
    live = energy >= 1e-4 * energy[loudest]
    # The first live channel keeps its sign, so that all blocks agree whichever is loudest.
    signs = np.where(inverted == inverted[live.argmax()], 1, -1)
    shares = live * (1.0 if centre is None else np.where(np.arange(len(live)) == centre, 1, _AROUND))
    return frames @ (signs * shares / shares.sum()).astype(np.float32)
