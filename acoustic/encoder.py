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
