"""The statistics of boosted maximum mutual information (MMI), from a denominator lattice."""

from typing import NamedTuple

import numpy as np

from acoustic.diphones import POSITIONS
from acoustic.model import AcousticModel
from acoustic.scoring import Scores, cost_of, kernel
from decoder.paths import posteriors
from decoder.settings import Weights
from decoder.trellis import Trellis

_LINK = np.dtype([("source", "i4"), ("target", "i4"), ("label", "i4"), ("cost", "f4")])
_BOOST = 0.2  # added to a path's cost for each landmark at which its phone is right


class Denominator(NamedTuple):
    """A trellis whose links hold every cost but that of the landmarks, which training changes."""

    links: np.ndarray
    landmarks: np.ndarray
    final_costs: np.ndarray

    @classmethod
    def from_trellis(cls, trellis: Trellis, weights: Weights) -> "Denominator":
        fixed = trellis.costs(weights) - trellis.boundary / weights.lm_weight
        links = np.rec.fromarrays([trellis.sources, trellis.targets, trellis.labels, fixed], _LINK)
        return cls(links, trellis.landmarks, trellis.final_costs)

    def excess(
        self, model: AcousticModel, scores: Scores, spoken: np.ndarray, lm_weight: float
    ) -> np.ndarray:
        """The occupancy of the denominator less that of the numerator: [landmarks, tied states].

        The numerator is the one path whose `landmark_contexts` are `spoken`.
        """
        sources, targets, labels = (self.links[name].copy() for name in ("source", "target", "label"))
        spans = (labels, self.landmarks[sources], self.landmarks[targets], model.tying)
        boundary, right = np.zeros((2, len(labels)))
        phones = model.label_phones
        _score_links(*spans, scores, phones, phones[spoken // POSITIONS], boundary, right)
        costs = self.links["cost"] + boundary / lm_weight + _BOOST * right
        excess = np.zeros((len(spoken), scores.costs.shape[1]), np.float32)
        _occupy(*spans, posteriors(sources, targets, costs, self.final_costs), excess)
        excess[np.arange(len(spoken)), model.tying.ravel()[spoken]] -= 1
        return excess


@kernel
def _score_links(
    labels: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    tying: np.ndarray,
    scores: Scores,
    label_phones: np.ndarray,
    spoken: np.ndarray,
    costs: np.ndarray,
    right: np.ndarray,
) -> None:
    """Adds up each link's boundary cost, and the landmarks at which it has the `spoken` phone."""
    for i in range(len(labels)):
        for t in range(starts[i], ends[i]):
            costs[i] += cost_of(scores, t, tying[labels[i], min(t - starts[i], POSITIONS - 1)])
            right[i] += label_phones[labels[i]] == spoken[t]


@kernel
def _occupy(
    labels: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    tying: np.ndarray,
    shares: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Adds each link's share to `totals[landmark, mixture]` along its segment."""
    for i in range(len(labels)):
        for t in range(starts[i], ends[i]):
            totals[t, tying[labels[i], min(t - starts[i], POSITIONS - 1)]] += shares[i]
