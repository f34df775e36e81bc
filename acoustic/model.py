"""A: the boundary models at landmarks, and the segment models over segments."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acoustic.diphones import diphone_parts
from acoustic.gmm import Mixtures
from acoustic.projection import project
from acoustic.speech import Speech

_SEGMENTS_AT_ONCE = 256


@dataclass(frozen=True)
class Classifier:
    """Mixtures in the space that `projection` maps raw vectors to."""

    projection: np.ndarray
    mixtures: Mixtures


@dataclass(frozen=True)
class AcousticModel:
    """`tying[label, position]` is the boundary mixture of a diphone's landmark.

    `segments` has a mixture for each phone, and last the anti-phone: a model of the segments that are
    no phone. Paths hold different segments, so only the ratio of the two can be compared between them.
    """

    phones: tuple[str, ...]
    tying: np.ndarray
    boundaries: Classifier
    segments: Classifier | None = None

    @cached_property
    def label_phones(self) -> np.ndarray:
        """The phone of each diphone label."""
        return diphone_parts(np.arange(len(self.tying)), len(self.phones))[1].astype(np.int32)

    def boundary_observations(self, speech: Speech, first: int = 0, last: int | None = None) -> np.ndarray:
        """The projected vectors of landmarks `first` up to `last`."""
        return project(speech.boundary_vectors(first, last), self.boundaries.projection)

    def segment_costs(self, speech: Speech, first: int, last: int) -> np.ndarray:
        """−log p(x|phone) / p(x|anti-phone) for segments `first` up to `last`: [segments, phones]."""
        ratios = np.zeros((last - first, len(self.phones)), np.float32)
        if self.segments is None:
            return ratios
        vectors = project(speech.segment_vectors(np.arange(first, last)), self.segments.projection)
        for row in range(0, len(vectors), _SEGMENTS_AT_ONCE):
            costs = self.segments.mixtures.costs(vectors[row : row + _SEGMENTS_AT_ONCE])
            np.subtract(costs[:, :-1], costs[:, -1:], out=ratios[row : row + _SEGMENTS_AT_ONCE])
        return ratios
