"""Steps through a `BackoffAutomaton`, from Python or inside a numba kernel.

Unlike the ε arcs of an FST, these back off only where the history does not list the word.
"""

import numpy as np

from _segrec_kernels import jit
from lexicon.grammar.automaton import FORBIDDEN, BackoffAutomaton


@jit
def advance(automaton: BackoffAutomaton, state: int, label: int) -> tuple[int, float]:
    """The state after `label`, and its cost (−ln). A label that the automaton lacks gives (0, inf)."""
    cost = 0.0
    while state >= 0:
        low, high = automaton.offsets[state], automaton.offsets[state + 1]
        while low < high:
            middle = (low + high) >> 1
            if automaton.labels[middle] < label:
                low = middle + 1
            else:
                high = middle
        if low < automaton.offsets[state + 1] and automaton.labels[low] == label:
            return automaton.targets[low], cost + automaton.costs[low]
        cost += automaton.backoff_costs[state]
        state = automaton.backoff_targets[state]
    return 0, np.inf


@jit
def finish(automaton: BackoffAutomaton, state: int) -> float:
    """The cost (−ln) of ending the sentence in `state`."""
    cost = 0.0
    while state >= 0:
        final = automaton.final_costs[state]
        if final < np.inf:
            return cost + final if final < FORBIDDEN else np.inf
        cost += automaton.backoff_costs[state]
        state = automaton.backoff_targets[state]
    return np.inf
