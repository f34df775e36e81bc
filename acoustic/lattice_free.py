"""Lattice-free maximum mutual information (LF-MMI): the gradient of a network's sequence criterion.

The denominator is every string of diphones under a phone bigram, so no decoding is needed. The numerator is
the aligned phones, whose boundaries may each move by a few landmarks. Both are summed by forward-backward.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from _segrec_kernels import jit
from acoustic.diphones import POSITIONS, diphone_parts, phone_count
from acoustic.estimation import FAST_MATH

_TOLERANCE = 2  # landmarks
_LEAK = np.float32(1e-12)  # the least mass of a state, which keeps the sums from under- and overflow


class Denominator(NamedTuple):
    """An arc is a diphone's first landmark. Its later ones lie in a body, which diphones with the same phone
    and internal tied states share."""

    lefts: np.ndarray  # for each arc, the phone before
    entries: np.ndarray  # its tied state
    probabilities: np.ndarray
    bodies: np.ndarray
    body_states: np.ndarray  # [bodies, 3]: the phone, and the tied states of the first and later internals
    phones: int


def denominator(label_counts: np.ndarray, tying: np.ndarray) -> Denominator:
    """From the number of aligned segments with each diphone label. Those with none are left out."""
    labels, phones = np.flatnonzero(label_counts), phone_count(len(tying))
    lefts, own, _ = diphone_parts(labels, phones)
    shares = label_counts[labels] / np.bincount(lefts, label_counts[labels])[lefts]
    body_states, bodies = np.unique(np.column_stack([own, tying[labels, 1:]]), axis=0, return_inverse=True)
    arcs, merged = np.unique(np.column_stack([lefts, tying[labels, 0], bodies]), axis=0, return_inverse=True)
    left, entry, body = np.ascontiguousarray(arcs.T, np.uint32)
    probabilities = np.bincount(merged, shares).astype(np.float32)
    return Denominator(left, entry, probabilities, body, body_states.astype(np.uint32), phones)


def mmi_gradient(
    graph: Denominator, tying: np.ndarray, likelihoods: np.ndarray, contexts: np.ndarray, threads: int = 1
) -> np.ndarray:
    """The denominator's occupancies less the numerator's: the loss's gradient in the log `likelihoods`.

    Both are [stretches, landmarks, tied states]. `contexts` are the aligned `landmark_contexts`, with −1
    between utterances. A stretch may begin and end anywhere in a phone.
    """
    gradient = np.zeros_like(likelihoods)

    def add(row: int) -> None:
        own = contexts[row].astype(np.int64)
        for first, last in np.flatnonzero(np.diff(own >= 0, prepend=False, append=False)).reshape(-1, 2):
            run = likelihoods[row, first:last], gradient[row, first:last]
            _add_denominator(graph, *run)
            _subtract_numerator(tying, own[first:last], *run)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(add, range(len(contexts))))
    return gradient


@jit(fastmath=FAST_MATH, error_model="numpy")
def _add_denominator(graph: Denominator, likelihoods: np.ndarray, totals: np.ndarray) -> None:
    """forward[t, p, b] is the mass at position p of body b after landmark t, scaled to sum to 1, and
    ended[t, phone] that which could leave the phone before landmark t."""
    count, size, states = len(likelihoods), len(graph.body_states), graph.body_states
    forward = np.zeros((count + 1, POSITIONS, size), np.float32)
    ended, scales = np.zeros((count, graph.phones), np.float32), np.empty(count, np.float32)
    forward[0] = 1 / (POSITIONS * size)
    for t in range(count):
        old, new, seen, ends = forward[t], forward[t + 1], likelihoods[t], ended[t]
        for b in range(size):
            ends[states[b, 0]] += old[0, b] + old[1, b] + old[2, b]
            new[1, b] = old[0, b] * seen[states[b, 1]]
            new[2, b] = (old[1, b] + old[2, b]) * seen[states[b, 2]]
        for a in range(len(graph.lefts)):
            new[0, graph.bodies[a]] += ends[graph.lefts[a]] * graph.probabilities[a] * seen[graph.entries[a]]
        scales[t] = 1 / new.sum()
        for p in range(POSITIONS):
            for b in range(size):
                new[p, b] = new[p, b] * scales[t] + _LEAK
    backward, leaving = np.ones((POSITIONS, size), np.float32), np.empty(graph.phones, np.float32)
    for t in range(count - 1, -1, -1):
        old, seen, ends, own, scale = forward[t], likelihoods[t], ended[t], totals[t], scales[t]
        leaving[:] = 0
        for a in range(len(graph.lefts)):
            onward = scale * graph.probabilities[a] * seen[graph.entries[a]] * backward[0, graph.bodies[a]]
            own[graph.entries[a]] += ends[graph.lefts[a]] * onward
            leaving[graph.lefts[a]] += onward
        for b in range(size):
            second = scale * seen[states[b, 1]] * backward[1, b]
            later = scale * seen[states[b, 2]] * backward[2, b]
            own[states[b, 1]] += old[0, b] * second
            own[states[b, 2]] += (old[1, b] + old[2, b]) * later
            backward[0, b] = leaving[states[b, 0]] + second
            backward[1, b] = backward[2, b] = leaving[states[b, 0]] + later
        total = np.float32(1) / own.sum()  # which is 1 but for the leak
        own *= total
        backward *= total


@jit(error_model="numpy")
def _subtract_numerator(
    tying: np.ndarray, contexts: np.ndarray, likelihoods: np.ndarray, totals: np.ndarray
) -> None:
    """The same over the aligned segments in turn. The first may have begun before the stretch."""
    count = len(contexts)
    starts = np.array([t for t in range(count) if t == 0 or contexts[t] % POSITIONS == 0] + [count])
    size = len(starts) - 1
    seen = np.zeros((count, size, POSITIONS))
    for s in range(size):
        for t in range(max(starts[s] - _TOLERANCE, 0), min(starts[s + 1] + _TOLERANCE, count)):
            for p in range(POSITIONS):
                seen[t, s, p] = likelihoods[t, tying[contexts[starts[s]] // POSITIONS, p]]
    forward, backward = np.zeros_like(seen), np.zeros((size + 1, POSITIONS))
    forward[0, 0, contexts[0] % POSITIONS] = 1
    for t in range(1, count):
        old, new = forward[t - 1], forward[t]
        for s in range(size):
            new[s, 0] = seen[t, s, 0] * (old[s - 1, 0] + old[s - 1, 1] + old[s - 1, 2] if s else 0.0)
            new[s, 1] = seen[t, s, 1] * old[s, 0]
            new[s, 2] = seen[t, s, 2] * (old[s, 1] + old[s, 2])
        new /= new.sum()
    backward[size - 1] = 1
    for t in range(count - 1, -1, -1):
        total = (forward[t] * backward[:size]).sum()
        for s in range(size):
            for p in range(POSITIONS):
                share = forward[t, s, p] * backward[s, p] / total
                totals[t, tying[contexts[starts[s]] // POSITIONS, p]] -= share
        for s in range(size):
            leaving = seen[t, s + 1, 0] * backward[s + 1, 0] if s + 1 < size else 0.0
            second, later = seen[t, s, 1] * backward[s, 1], seen[t, s, 2] * backward[s, 2]
            backward[s, 0] = leaving + second
            backward[s, 1] = backward[s, 2] = leaving + later
        backward /= backward.sum()
