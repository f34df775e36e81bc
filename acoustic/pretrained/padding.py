"""A stand-in for the silence with which Whisper's input was always padded to 30 s.

Without that padding the decoder does not end its text, since its cross-attention rests on those frames. They
hardly depend on what was said. So they are encoded once, after a burst of noise, and clustered. A cluster's
mean then stands for all its frames, by a bias in the attention's logits that is the log of their number.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acoustic.pretrained.architecture import HOP, RATE
from acoustic.pretrained.windows import conditioned

_CLUSTERS = 64
_BURST = 2  # seconds


class Padding(NamedTuple):
    """`owners` gives the row of `means` for each frame of a whole window."""

    means: np.ndarray
    owners: np.ndarray

    def after(self, audio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The frames of `audio` and of the padding that would fill its window, with a bias for each."""
        counts = np.bincount(self.owners[len(audio) :], minlength=len(self.means))
        bias = np.concatenate([np.zeros(len(audio)), np.log(counts[counts > 0])])
        return np.concatenate([audio, self.means[counts > 0]]), bias.astype(np.float32)


def encode_padding(run: Callable[[np.ndarray], np.ndarray], window: int, width: int) -> Padding:
    """`run` encodes a `window` of so many frames, and gives the last layer in its last `width` columns."""
    from scipy.cluster.vq import kmeans2, vq

    rng, size = np.random.default_rng(0), min(_BURST * RATE, window * HOP // 4)
    burst = conditioned(rng.normal(size=size) * np.abs(np.sin(np.arange(size) / 1200)), RATE)
    frames = run(np.pad(burst, (0, window * HOP - size)))[:, -width:]
    silent = frames[size // HOP :]
    starts = np.unique(silent[np.linspace(0, len(silent) - 1, _CLUSTERS).astype(int)], axis=0)
    with warnings.catch_warnings(action="ignore"):  # a cluster that runs empty is never used
        means, _ = kmeans2(silent, starts, minit="matrix")
    return Padding(means, vq(frames, means)[0])
