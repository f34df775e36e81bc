"""Builds a transducer an arc at a time."""

from array import array

import numpy as np

from lexicon.fst.arrays import ARC, FstArrays, assemble


class Builder:
    """It begins with `states` states, of which 0 is the start. `finals` maps states to their final costs."""

    def __init__(self, states: int = 1) -> None:
        self.states = states
        self.finals: dict[int, float] = {}
        self._numbers, self._costs = array("i"), array("f")

    def add_state(self) -> int:
        self.states += 1
        return self.states - 1

    def add_arc(self, source: int, label: int, output: int, cost: float, target: int) -> None:
        self._numbers.extend((source, label, output, target))
        self._costs.append(cost)

    def add_fst(self, source: int, fst: FstArrays, target: int, cost: float = 0.0) -> None:
        """Lets every path of `fst` lead from `source` to `target`, by ε arcs into and out of a copy."""
        if fst.start < 0:
            return
        first, self.states = self.states, self.states + len(fst.finals)
        self.add_arc(source, 0, 0, cost, first + fst.start)
        columns = (first + fst.sources, fst.arcs["label"], fst.arcs["output"], first + fst.arcs["target"])
        self._numbers.frombytes(np.column_stack(columns).astype(np.int32).tobytes())
        self._costs.frombytes(fst.arcs["cost"].tobytes())
        for state in np.flatnonzero(fst.finals < np.inf).tolist():
            self.add_arc(first + state, 0, 0, fst.finals[state], target)

    def build(self) -> FstArrays:
        """Each state has its arcs in the order in which they were added."""
        arcs, finals = np.empty(len(self._costs), ARC), np.full(self.states, np.inf)
        sources, arcs["label"], arcs["output"], arcs["target"] = np.array(self._numbers).reshape(-1, 4).T
        arcs["cost"], finals[list(self.finals)] = self._costs, list(self.finals.values())
        return assemble(sources, arcs, finals)
