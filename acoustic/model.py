"""A: the boundary models at landmarks, and the segment models over segments."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from acoustic.diphones import diphone_parts
from acoustic.encoder import Encoder
from acoustic.gmm import Mixtures
from acoustic.projection import project
from acoustic.scoring import Scores, unscored
from acoustic.settings import FrontEnd
from acoustic.speech import Speech

_SHIFT = 2  # a batch of landmarks begins at every fourth


class LandmarkScorer(Protocol):
    """What gives each tied state its cost at a landmark. Any `encoder` runs when the features are made."""

    @property
    def encoder(self) -> Encoder | None: ...

    @property
    def look_ahead(self) -> int:
        """The number of later landmarks that bear on a score, for which a stream has to wait."""

    def score_landmarks(self, speech: Speech, first: int, last: int) -> Scores:
        """A row for each row of `speech.boundary_vectors(first, last)`, and a column for each tied state."""


@dataclass(frozen=True)
class Classifier:
    """Mixtures in the space that `projection` maps raw vectors to. That of the boundaries is a scorer."""

    projection: np.ndarray
    mixtures: Mixtures
    encoder, look_ahead = None, 0

    def score(self, vectors: np.ndarray) -> Scores:
        return unscored(self.mixtures, project(vectors, self.projection))

    def score_landmarks(self, speech: Speech, first: int, last: int) -> Scores:
        vectors = project(speech.boundary_vectors(first, last), self.projection)
        return unscored(self.mixtures, vectors, _SHIFT)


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
    narrowband: "AcousticModel | None" = None  # for speech from the front end's narrowband one
    scorer: LandmarkScorer | None = None  # takes the place of `boundaries` in the search

    def suited_to(self, front_end: FrontEnd) -> "AcousticModel":
        """The models for speech that `front_end` analyzed."""
        return self.narrowband if self.narrowband and front_end.highest_hz else self

    @cached_property
    def label_phones(self) -> np.ndarray:
        """The phone of each diphone label."""
        return diphone_parts(np.arange(len(self.tying)), len(self.phones))[1].astype(np.int32)
