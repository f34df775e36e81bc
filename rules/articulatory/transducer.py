"""A weighted transducer as a list of arcs, so that an arc's number can name its weight."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pynini


@dataclass(frozen=True)
class Transducer:
    """Arcs may come in any order. Label 0 is ε, and a state that is not final costs infinity."""

    sources: np.ndarray
    inputs: np.ndarray
    outputs: np.ndarray
    targets: np.ndarray
    costs: np.ndarray
    finals: np.ndarray
    start: int = 0

    @classmethod
    def from_fst(cls, fst: "pynini.Fst") -> "Transducer":
        """Numbers the arcs state by state, in the FST's own order."""
        if fst.start() < 0:
            raise ValueError("the FST has no start state")
        arcs = [(state, arc) for state in fst.states() for arc in fst.arcs(state)]
        columns = np.array([(s, arc.ilabel, arc.olabel, arc.nextstate) for s, arc in arcs], np.int32)
        sources, inputs, outputs, targets = columns.reshape(-1, 4).T
        costs = np.array([float(arc.weight) for _, arc in arcs])
        finals = np.array([float(fst.final(state)) for state in fst.states()])
        return cls(sources, inputs, outputs, targets, costs, finals, fst.start())

    def to_fst(self, arc_type: str = "standard") -> "pynini.Fst":
        import pynini

        fst = pynini.Fst(arc_type)
        kind = fst.weight_type()
        fst.add_states(len(self.finals))
        fst.set_start(self.start)
        for state, cost in enumerate(self.finals.tolist()):
            fst.set_final(state, pynini.Weight(kind, cost))
        columns = (self.sources, self.inputs, self.outputs, self.targets, self.costs)
        for source, upper, lower, target, cost in zip(*(column.tolist() for column in columns), strict=True):
            fst.add_arc(source, pynini.Arc(upper, lower, pynini.Weight(kind, cost), target))
        return fst
