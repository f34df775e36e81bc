"""The averaged perceptron over the arcs of a cascade."""

from collections.abc import Collection, Sequence

import numpy as np

from rules.articulatory.cascade import Cascade, Pruning
from rules.articulatory.network import NetworkError


class Perceptron:
    """Changes `cascade.costs`, one example at a time, so that each output leads back to its own input.

    An arc costs α × φ. With `feature` "cost", φ is the arc's first cost and α starts at 1, so a free arc
    stays free. With "count", φ is 1 and α starts at that cost. `learning` has the numbers, from 0, of the
    factors that may change. The right input must win by `margin`.
    """

    def __init__(
        self,
        cascade: Cascade,
        rate: float,
        learning: Collection[int] | None = None,
        feature: str = "count",
        margin: float = 0.0,
        pruning: Pruning | None = None,
    ) -> None:
        factors = range(len(cascade.factors))
        if feature not in ("cost", "count"):
            raise NetworkError(f'There is no feature "{feature}". Choose cost or count.')
        if learning is not None and not set(learning) <= set(factors):
            raise NetworkError(
                f"The cascade has no factor {sorted(learning)}. Choose from 0 to {factors[-1]}."
            )
        self._cascade, self._margin, self._pruning = cascade, margin, pruning
        learns = np.repeat([learning is None or k in learning for k in factors], np.diff(cascade.bounds))
        self._steps = rate * learns * (cascade.costs**2 if feature == "cost" else 1.0)
        self._seen = 0
        self._late = np.zeros(len(cascade.costs))  # Σ change × the examples that came before it

    def learn(self, inputs: Sequence[int], observed: Sequence[int]) -> bool:
        """Takes one step. Returns whether the example was right before it."""
        cascade = self._cascade
        right = cascade.align(inputs, observed)
        paths = cascade.search(observed, 2 if self._margin else 1, self._pruning) if right else []
        competitor = next((path for path in paths if path.inputs != tuple(inputs)), None)
        # A competitor that is dearer than the right path has only won by pruning, and teaches nothing.
        if right and competitor and competitor.cost <= right.cost + self._margin:
            for path, sign in ((competitor, 1), (right, -1)):
                arcs = path.arcs[path.arcs >= 0]
                np.add.at(cascade.costs, arcs, sign * self._steps[arcs])
                np.add.at(self._late, arcs, sign * self._steps[arcs] * self._seen)
        self._seen += 1
        return bool(paths) and paths[0].inputs == tuple(inputs)

    def averaged(self) -> np.ndarray:
        """The mean of the costs after each example so far."""
        return self._cascade.costs - self._late / max(self._seen, 1)
