"""What the search leaves: the segments of every path within the lattice beam, with their costs apart."""

from dataclasses import dataclass, replace

import numpy as np

from decoder.graph import WORD_END
from decoder.paths import best_links
from decoder.settings import Weights


@dataclass(frozen=True)
class Trellis:
    """Nodes lie at `landmarks`, and node 0 is the start. Every link into a node precedes those out of it.

    A link is an arc of R: a diphone that spans one segment, or a timeless label. `boundary`, `segment`
    and `graph` are its costs before any weight.
    """

    landmarks: np.ndarray
    final_costs: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    labels: np.ndarray
    words: np.ndarray
    boundary: np.ndarray
    segment: np.ndarray
    graph: np.ndarray
    complete: bool = True

    def costs(self, weights: Weights) -> np.ndarray:
        """The weighted cost of each link."""
        acoustic = self.boundary.astype(np.float64) + weights.segment_weight * self.segment
        penalties = weights.phone_penalty * (self.labels > 0) + weights.word_penalty * (
            self.labels == WORD_END
        )
        return self.graph + acoustic / weights.lm_weight + penalties

    def best_path(self, weights: Weights) -> "Trellis":
        """The trellis of the best path alone, whose links are in order of time."""
        return self.only(best_links(self.sources, self.targets, self.costs(weights), self.final_costs))

    def only(self, path: np.ndarray) -> "Trellis":
        """The trellis with just these links."""
        return replace(
            self,
            sources=self.sources[path],
            targets=self.targets[path],
            labels=self.labels[path],
            words=self.words[path],
            boundary=self.boundary[path],
            segment=self.segment[path],
            graph=self.graph[path],
        )

    def segments(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The label, first landmark and last landmark of each link that takes time."""
        timed = self.labels > 0
        return self.labels[timed], self.landmarks[self.sources[timed]], self.landmarks[self.targets[timed]]
