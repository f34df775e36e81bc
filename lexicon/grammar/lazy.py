"""An RTN as a deterministic automaton that grows as far as a search takes it.

A state is a set of *places*, each a state of the RTN and a stack, with what it costs beyond the cheapest.
A stack is a set of *frames*: where to go on when the rule ends, with which stack, and at what extra cost.
All calls of a rule after the same words share one stack, so ambiguity does not multiply the places.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from heapq import heapify, heappop, heappush

import numpy as np

from lexicon.grammar.arcs import CALL, WORD
from lexicon.grammar.automaton import BackoffAutomaton
from lexicon.grammar.rtn import ROOT, Rtn

_Costs = dict[tuple[int, int], float]  # by state and stack
_Set = tuple[tuple[int, int, float], ...]

_ACCEPT = -1
_DECIMALS = 5  # sets whose costs agree this far are one


class LazyAutomaton:
    """`automaton` gives each sentence the cost of its best parse, through states that are not `unexpanded`.

    States have even numbers, so that each has its own two offsets and can get its arcs at any time.
    `expand` may replace both attributes. It is for one thread at a time.
    """

    def __init__(self, rtn: Rtn, labels: Mapping[str, int]) -> None:
        rtn = rtn._without_left_recursion
        self._rtn, self._labels = rtn, labels
        self._targets = [rtn.coast(arc.target)[0] if arc.kind == CALL else arc.target for arc in rtn.arcs]
        self._stacks = _Numbering(((_ACCEPT, 0, 0.0),))
        self._states = _Numbering(((rtn.rules[ROOT].start, 0, 0.0),))
        self.arcs = 0
        ints, floats = np.zeros(0, np.int32), np.zeros(0, np.float32)
        self.automaton = BackoffAutomaton(ints, ints, floats, ints, ints, floats, floats, 0)
        self.unexpanded = np.zeros(0, bool)
        self._make_room()

    def expand(self, states: Iterable[int]) -> None:
        """Gives these states their arcs and final costs, unless they have them."""
        for state in states:
            if not self.unexpanded[state]:
                continue
            moves, final = self._moves(self._states.sets[state // 2])
            first, last = self.arcs, self.arcs + len(moves)
            arcs = [(label, *self._states.number(moves[label])) for label in sorted(moves)]
            self.arcs = last
            self._make_room()
            own = self.automaton
            own.labels[first:last] = [label for label, _, _ in arcs]
            own.targets[first:last] = [2 * target for _, target, _ in arcs]
            own.costs[first:last] = [cost for _, _, cost in arcs]
            own.offsets[state : state + 2] = first, last
            own.final_costs[state], self.unexpanded[state] = final, False

    def _moves(self, places: _Set) -> tuple[dict[int, _Costs], float]:
        """The places that follow each word, and the cost of ending."""
        rtn = self._rtn
        moves: dict[int, _Costs] = defaultdict(dict)
        calls: dict[str, _Costs] = defaultdict(dict)
        final = self._spread(places, moves, calls, may_return=True)
        while calls:  # a rule's turn comes after all of its callers'
            name = min(calls, key=rtn.ranks.__getitem__)
            stack, cost = self._stacks.number(calls.pop(name))
            self._spread(((rtn.rules[name].start, stack, cost),), moves, calls, may_return=False)
        return moves, final

    def _spread(
        self, places: _Set, moves: dict[int, _Costs], calls: dict[str, _Costs], may_return: bool
    ) -> float:
        """Follows wordless arcs, and notes the words and calls that it meets. Returns the cost of ending.

        A rule that has just been called may not return, for its caller steps over it if it can be empty.
        """
        rtn, seen, final = self._rtn, set(), math.inf
        heap = [(cost, state, stack) for state, stack, cost in places]
        heapify(heap)
        while heap:
            cost, state, stack = heappop(heap)
            if state == _ACCEPT:
                final = min(final, cost)
            if state == _ACCEPT or (state, stack) in seen:
                continue
            seen.add((state, stack))
            frames = self._stacks.sets[stack]
            for back, below, extra in frames if may_return and state in rtn.ends else ():
                heappush(heap, (cost + extra, back, below))
            for number in rtn.leaving[state]:
                arc, target = rtn.arcs[number], self._targets[number]
                total = cost + arc.cost
                if arc.kind == WORD:
                    _offer(moves[self._labels[arc.label]], target, stack, total)
                elif arc.kind != CALL:
                    heappush(heap, (total, target, stack))
                else:  # a call that ends its rule adds no frame, which keeps right recursion finite
                    for back, below, extra in frames if target in rtn.ends else ((target, stack, 0.0),):
                        _offer(calls[arc.label], back, below, total + extra)
                    if arc.label in rtn.empty_costs:
                        heappush(heap, (total + rtn.empty_costs[arc.label], target, stack))
        return final

    def _make_room(self) -> None:
        own, states = self.automaton, 2 * len(self._states.sets)
        self.unexpanded = _grown(self.unexpanded, states, True)
        self.automaton = BackoffAutomaton(
            _grown(own.offsets, states, 0),
            _grown(own.labels, self.arcs, 0),
            _grown(own.costs, self.arcs, 0),
            _grown(own.targets, self.arcs, 0),
            _grown(own.backoff_targets, states, -1),
            _grown(own.backoff_costs, states, 0),
            _grown(own.final_costs, states, np.inf),
            own.start,
        )


class _Numbering:
    """Numbers the sets that differ by more than a constant cost."""

    def __init__(self, first: _Set) -> None:
        self.sets, self._numbers = [first], {first: 0}

    def number(self, costs: _Costs) -> tuple[int, float]:
        """The set's number, and its least cost."""
        least = min(costs.values())
        key = tuple(sorted((*place, round(cost - least, _DECIMALS)) for place, cost in costs.items()))
        if key not in self._numbers:
            self._numbers[key] = len(self.sets)
            self.sets.append(key)
        return self._numbers[key], least


def _offer(costs: _Costs, state: int, stack: int, cost: float) -> None:
    costs[state, stack] = min(cost, costs.get((state, stack), math.inf))


def _grown(array: np.ndarray, size: int, fill: float) -> np.ndarray:
    return array if size <= len(array) else np.append(array, np.full(size, fill, array.dtype))
