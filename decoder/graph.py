"""R as flat arrays, which the search reads and which can be mapped from disk."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from _segrec_kernels import jit
from lexicon.fst.arrays import FstArrays
from lexicon.fst.openfst import OpenFst, to_arrays

__all__ = ["SearchGraph"]

# Positive labels are diphones, and take a segment. These take no time:
EPSILON = 0
WORD_END = -1
BACKOFF = -2

# The same symbols in transducers, where labels cannot be negative. Both lie above every real label.
FST_BACKOFF = 1 << 23
FST_WORD_END = 1 << 24

ARC = np.dtype([("label", "<i4"), ("word", "<i4"), ("cost", "<f4"), ("target", "<i4")])
STATE = np.dtype([("first", "<i4"), ("first_diphone", "<i4"), ("depth", "<i4"), ("final", "<f4")])


@dataclass(frozen=True)
class SearchGraph:
    """State s owns `arcs[states[s].first : states[s + 1].first]`; a last, spare state ends the list.

    Arcs that take no time come first, and diphone arcs start at `first_diphone`, cheapest first. The
    timeless arcs always lead to a greater `depth`, so that the search can follow them in one sweep.
    A negative `word` is a phoneme of an unknown word.
    """

    states: np.ndarray
    arcs: np.ndarray
    start: int = 0

    @cached_property
    def depth(self) -> int:
        """The longest run of timeless arcs."""
        return int(self.states["depth"].max())

    @classmethod
    def from_fst(cls, fst: OpenFst) -> "SearchGraph":
        """Converts a tropical transducer from diphone labels to words. It must have no ε cycle."""
        if fst.arc_type() != "standard" or fst.start() < 0:
            raise ValueError("a search graph needs a transducer in the tropical semiring that is not empty")
        return cls.from_arrays(to_arrays(fst))

    @classmethod
    def from_arrays(cls, fst: FstArrays) -> "SearchGraph":
        """The same from arrays, which it uses up."""
        offsets, given, finals, start = fst
        states, arcs = np.zeros(len(offsets), STATE), given.view(ARC)
        states["first"], states["final"] = offsets, np.append(finals, np.inf)
        _sort_arcs(states, arcs)
        if not _measure_depths(states, arcs):
            raise ValueError("the transducer has a cycle that takes no time; remove its ε arcs first")
        states, arcs = _depth_first(states, arcs, start)
        return cls(states, arcs)


@jit
def _sort_arcs(states: np.ndarray, arcs: np.ndarray) -> None:
    """Gives the timeless arcs their own labels, and puts each state's arcs in order."""
    spare = np.empty(1, ARC)
    for s in range(len(states) - 1):
        first, last = states[s].first, states[s + 1].first
        states[s].first_diphone = first
        for a in range(first, last):
            arc = arcs[a]
            if arc.label >= FST_BACKOFF:
                arc.label = (
                    WORD_END
                    if arc.label >= FST_WORD_END
                    else BACKOFF
                    if arc.label == FST_BACKOFF
                    else EPSILON
                )
            states[s].first_diphone += arc.label <= 0
        gap = 1
        while gap < (last - first) // 3:
            gap = 3 * gap + 1
        while gap:  # Shell's sort, since numba takes seconds to compile its own
            for a in range(first + gap, last):
                spare[0], b = arcs[a], a
                while b - gap >= first and _rank(arcs[b - gap]) > _rank(spare[0]):
                    arcs[b], b = arcs[b - gap], b - gap
                arcs[b] = spare[0]
            gap //= 3
    states[-1].first_diphone = len(arcs)


@jit
def _rank(arc: np.record) -> float:
    return -np.inf if arc.label <= 0 else arc.cost


@jit
def _measure_depths(states: np.ndarray, arcs: np.ndarray) -> bool:
    """Sets each state's depth to its longest run of timeless arcs in. False if they form a cycle."""
    waiting = np.zeros(len(states), np.int32)
    for state in states:
        for a in range(state.first, state.first_diphone):
            waiting[arcs[a].target] += 1
    queue, done, queued = np.empty(len(states), np.int32), 0, 0
    for s in range(len(states)):
        if not waiting[s]:
            queue[queued] = s
            queued += 1
    while done < queued:
        state = states[queue[done]]
        done += 1
        for a in range(state.first, state.first_diphone):
            target = arcs[a].target
            states[target].depth = max(states[target].depth, state.depth + 1)
            waiting[target] -= 1
            if not waiting[target]:
                queue[queued] = target
                queued += 1
    return queued == len(states)


@jit
def _depth_first(states: np.ndarray, arcs: np.ndarray, start: int) -> tuple[np.ndarray, np.ndarray]:
    """Renumbers the states so that the chain of a word's phones lies together in memory."""
    numbers = np.full(len(states), -1, np.int32)
    new_states, new_arcs = np.empty_like(states), np.empty_like(arcs)
    stack, top = np.empty(len(arcs) + 1, np.int32), 1
    stack[0], count, written = start, 0, 0
    while top:
        top -= 1
        s = stack[top]
        if numbers[s] >= 0:
            continue
        first, last = states[s].first, states[s + 1].first
        numbers[s], new_states[count] = count, states[s]
        new_states[count].first = written
        new_states[count].first_diphone += written - first
        for a in range(first, last):
            new_arcs[written + a - first] = arcs[a]
            stack[top + last - 1 - a] = arcs[a].target
        count, written, top = count + 1, written + last - first, top + last - first
    new_states[count] = states[-1]
    new_states[count].first = new_states[count].first_diphone = written
    for a in range(written):
        new_arcs[a].target = numbers[new_arcs[a].target]
    return new_states[: count + 1], new_arcs[:written]
