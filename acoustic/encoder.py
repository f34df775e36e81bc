"""What a scorer needs of a pretrained encoder."""

from typing import NamedTuple, Protocol

import numpy as np

from acoustic.settings import Seconds


class Encoder(Protocol):
    """Turns samples into a vector for each frame. Mel cepstra still place the landmarks.

    It serves any number of threads, and is pickled for a cluster's workers.
    """

    @property
    def step(self) -> Seconds:
        """Frame f is centred f steps after the first sample."""

    @property
    def size(self) -> int:
        """The length of a frame's vector."""

    def __call__(self, samples: np.ndarray, rate: int) -> np.ndarray:
        """[frames, size], with at least one frame, for mono samples of any length."""


class Encoding(NamedTuple):
    """An encoder's output for an utterance. Vector f is centred `start + f × step` seconds into that."""

    vectors: np.ndarray
    step: Seconds
    start: Seconds = 0.0

    def at(self, times: np.ndarray) -> np.ndarray:
        """The vectors, interpolated linearly at seconds into the utterance."""
        places = np.clip((times - self.start) / self.step, 0, len(self.vectors) - 1)
        before = places.astype(int)
        after, share = np.minimum(before + 1, len(self.vectors) - 1), (places - before).astype(np.float32)
        return self.vectors[before] * (1 - share[:, None]) + self.vectors[after] * share[:, None]
