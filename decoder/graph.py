"""R as flat arrays, which the search reads and which can be mapped from disk."""

import struct
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numba import njit

if TYPE_CHECKING:
    import pynini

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
    """

    states: np.ndarray
    arcs: np.ndarray
    start: int

    @cached_property
    def depth(self) -> int:
        """The longest run of timeless arcs."""
        return int(self.states["depth"].max())

    @classmethod
    def from_fst(cls, fst: "pynini.Fst") -> "SearchGraph":
        """Converts a tropical transducer from diphone labels to words. It must have no ε cycle."""
        if fst.arc_type() != "standard" or fst.start() < 0:
            raise ValueError("a search graph needs a transducer in the tropical semiring that is not empty")
        words = _state_table(fst.copy().set_input_symbols(None).set_output_symbols(None).write_to_string())
        states = np.zeros(fst.num_states() + 1, STATE)
        arcs = np.empty((len(words) - 3 * fst.num_states()) // 4, ARC)
        _unpack(words, words.view(np.float32), states, arcs)
        if not _measure_depths(states, arcs):
            raise ValueError("the transducer has a cycle that takes no time; remove its ε arcs first")
        states, arcs = _depth_first(states, arcs, fst.start())
        return cls(states, arcs, start=0)


def _state_table(binary: bytes) -> np.ndarray:
    """Skips the header of OpenFst's file format, and returns the rest as 32-bit words."""
    offset = 4  # the magic number
    for _ in ("FST type", "arc type"):
        offset += 4 + struct.unpack_from("=i", binary, offset)[0]
    offset += struct.calcsize("=iiQqqq")  # version, flags, properties, start, states, arcs
    return np.frombuffer(binary, np.int32, offset=offset)


@njit(cache=True, nogil=True)
def _unpack(words: np.ndarray, floats: np.ndarray, states: np.ndarray, arcs: np.ndarray) -> None:
    """Each state is stored as its final cost, a 64-bit count, and that many arcs of four words."""
    read = written = 0
    for s in range(len(states) - 1):
        count = words[read + 1]
        states[s].final, states[s].first, states[s].first_diphone = floats[read], written, written
        read += 3
        keys = np.empty(count, np.float32)
        for k in range(count):
            timeless = not 0 < words[read + 4 * k] < FST_BACKOFF
            keys[k] = -np.inf if timeless else floats[read + 4 * k + 2]
            states[s].first_diphone += timeless
        for k in np.argsort(keys):
            at, arc = read + 4 * k, arcs[written]
            arc.label, arc.word, arc.cost, arc.target = (
                words[at],
                words[at + 1],
                floats[at + 2],
                words[at + 3],
            )
            if arc.label >= FST_WORD_END:
                arc.label = WORD_END
            elif arc.label >= FST_BACKOFF:
                arc.label = BACKOFF if arc.label == FST_BACKOFF else EPSILON
            written += 1
        read += 4 * count
    states[-1].final, states[-1].first, states[-1].first_diphone = np.inf, written, written


@njit(cache=True, nogil=True)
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


@njit(cache=True, nogil=True)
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
