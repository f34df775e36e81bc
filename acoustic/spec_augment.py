"""Perturbs boundary vectors while a network trains, so that it never sees the same voice twice.

A change that is linear in the log mel spectrum is linear in the cepstra, and so in their means over windows.
That holds for vocal tract length perturbation (VTLP), and for SpecAugment's masks of frequency bands.
"""

import numpy as np

from acoustic.mfcc import band_centres, cosines
from acoustic.settings import FrontEnd

_TRANSFORMS = 4000
_WARP = 0.12  # the most by which the log of the frequencies shifts
_MASKS = 2
_WIDEST_MASK = 0.18  # of the bands
_CONTRAST = 0.1  # the standard deviation of the log of a factor on all cepstra
_OFFSET = 0.3  # that of a shift in each cepstrum, relative to its own


class SpecAugment:
    def __init__(self, front_end: FrontEnd, deviations: np.ndarray, rng: np.random.Generator) -> None:
        """`deviations` are the standard deviations of the network's inputs."""
        self._size, self._offsets = front_end.boundary_size, _OFFSET * deviations[: front_end.cepstra]
        self._transforms = np.array([_transform(front_end, rng) for _ in range(_TRANSFORMS)], np.float32)

    def apply(self, inputs: np.ndarray, rng: np.random.Generator) -> None:
        """Changes [stretches, landmarks, inputs] in place, each stretch in a way of its own."""
        count, cepstra = len(inputs), len(self._offsets)
        windows = inputs[..., : self._size].reshape(count, -1, cepstra)
        windows = windows @ self._transforms[rng.integers(_TRANSFORMS, size=count)]
        windows += rng.standard_normal((count, 1, cepstra), np.float32) * self._offsets
        inputs[..., : self._size] = windows.reshape(count, -1, self._size)


def _transform(front_end: FrontEnd, rng: np.random.Generator) -> np.ndarray:
    hertz, bands = band_centres(front_end), np.arange(front_end.mel_bands)
    places = np.interp(hertz * np.exp(rng.uniform(-_WARP, _WARP)), hertz, bands)
    warp = np.maximum(0, 1 - np.abs(bands[:, None] - places))
    for width in rng.integers(int(_WIDEST_MASK * len(bands)) + 1, size=_MASKS):
        first = rng.integers(len(bands) - width + 1)
        warp[:, first : first + width] = 0  # the speaker's mean
    basis = cosines(front_end.mel_bands, front_end.cepstra)
    return basis.T @ warp @ basis * np.exp(rng.normal(0, _CONTRAST))
