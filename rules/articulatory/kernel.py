"""The Viterbi beam search through F₁∘…∘Fₙ∘S, for a string S, which composes the factors as it goes.

A token is a state of every factor after some of S. A move takes an arc of one factor, then an arc of the next
that reads what the first wrote, and so on down, until an arc writes ε or the last factor writes a label
of S. It starts in F₁, or on an arc that reads ε. Scores are costs, and may be negative.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from _segrec_kernels import jit

INPUT, OUTPUT, TARGET, NUMBER = range(4)  # the columns of `arcs`; the number is the arc's place in `costs`
FULL, ENDLESS = -1, -2  # in place of a token count: the trace is too small; an ε cycle costs less than 0

_MIXER = 0x2545F4914F6CDD1D
_SLACK = 0.5  # that is added to a beam which the token limit has narrowed


class Head(NamedTuple):
    """F₁. State s owns `arcs[offsets[s] : offsets[s + 1]]`."""

    offsets: np.ndarray
    arcs: np.ndarray
    finals: np.ndarray


class Tail(NamedTuple):
    """The other factors, whose states are numbered through. Entry 0 of the arrays by factor is unused.

    Arcs are sorted by `keys`. A key is `bases[factor] + state × strides[factor] + input`, and in the last
    factor that plus `output × inputs[factor]`. `firsts`, if not empty, has the first arc of each key.
    """

    keys: np.ndarray
    firsts: np.ndarray
    arcs: np.ndarray
    finals: np.ndarray
    bases: np.ndarray
    strides: np.ndarray
    inputs: np.ndarray
    reads_epsilon: np.ndarray
    writes_epsilon: bool  # true of any factor, F₁ too


class Trace(NamedTuple):
    """The tokens of all times. `histories` hash the input so far, and `arcs` are those of the last move."""

    costs: np.ndarray
    previous: np.ndarray
    histories: np.ndarray
    states: np.ndarray
    arcs: np.ndarray
    fresh: np.ndarray  # whether the token has changed since its ε moves were made
    table: np.ndarray  # an open hash table of the newest time's tokens; older entries count as empty


@jit
def sweep(
    head: Head,
    tail: Tail,
    costs: np.ndarray,
    observed: np.ndarray,
    beam: float,
    max_tokens: int,
    n_best: int,
    trace: Trace,
) -> tuple[int, int]:
    """Passes token 0 through `observed`. Returns the range of the last tokens, with final costs added.

    Each setting of the states keeps its best token for each of up to `n_best` different inputs.
    """
    first, used = int64(0), int64(1)
    trace.table[_slot(trace.states[0], len(trace.table))] = 0
    chosen = np.empty(len(trace.table), np.int64)
    for time in range(len(observed) + 1):
        rounds = 0
        while tail.writes_epsilon:
            count, best = int64(0), np.inf
            for token in range(first, used):
                best = min(best, trace.costs[token])
                if trace.fresh[token]:
                    trace.fresh[token], chosen[count] = False, token
                    count += 1
            if count == 0:
                break
            rounds += 1
            if rounds > used - first + 1:
                return first, ENDLESS
            step = (int64(0), first, used, best + beam, np.inf, time < 0)  # never the last label
            used = _advance(head, tail, costs, trace, chosen[:count], n_best, step)
            if used == FULL:
                return first, FULL
        if time == len(observed) or first == used:
            break
        count, width = _prune(trace.costs, first, used, beam, max_tokens, chosen)
        last = time == len(observed) - 1
        first = used
        step = (observed[time], first, used, np.inf, beam if last else width, last)
        used = _advance(head, tail, costs, trace, chosen[:count], n_best, step)
        if used == FULL:
            return first, FULL
    for token in range(first, used):
        trace.costs[token] += _final(head, tail, trace.states[token])
    return first, used


@jit
def _advance(
    head: Head,
    tail: Tail,
    costs: np.ndarray,
    trace: Trace,
    tokens: np.ndarray,
    n_best: int,
    step: tuple[int, int, int, float, float, bool],
) -> int:
    """Makes, depth first, every move from `tokens` that writes `wanted` and stays within the limit.

    Moves arrive among the tokens from `first` to `used`, and the new `used` is returned. Each brings the
    limit down to within `beam` of itself, counting its final cost if this is the `last` label.
    """
    wanted, first, used, limit, beam, last = step
    depth, mask = trace.states.shape[1], len(trace.table) - 1
    at, stop, spent = np.empty(depth, np.int64), np.empty(depth, np.int64), np.empty(depth)
    states, taken = np.empty(depth, np.int32), np.empty(depth, np.int32)
    for token in tokens:
        for top in range(depth):
            if top and not tail.reads_epsilon[top]:
                continue
            for k in range(depth):
                states[k], taken[k] = trace.states[token, k], -1
            level, spent[top], history = top, trace.costs[token], trace.histories[token]
            if top:
                at[top], stop[top] = _arcs_reading(tail, top, states[top], 0, wanted)
            else:
                at[0], stop[0] = head.offsets[states[0]], head.offsets[states[0] + 1]
            while level >= top:
                arc = at[level]
                if arc == stop[level]:
                    states[level], taken[level] = trace.states[token, level], -1
                    level -= 1
                    continue
                at[level] += 1
                if level:
                    label, target, number = (
                        tail.arcs[arc, OUTPUT],
                        tail.arcs[arc, TARGET],
                        tail.arcs[arc, NUMBER],
                    )
                else:
                    label, target, number = (
                        head.arcs[arc, OUTPUT],
                        head.arcs[arc, TARGET],
                        head.arcs[arc, NUMBER],
                    )
                    history = trace.histories[token]
                    if n_best > 1 and head.arcs[arc, INPUT]:
                        history = history * _MIXER + head.arcs[arc, INPUT]
                total = spent[level] + costs[number]
                if total > limit:
                    continue
                states[level], taken[level] = target, number
                if label and level < depth - 1:
                    level += 1
                    at[level], stop[level] = _arcs_reading(tail, level, states[level], label, wanted)
                    spent[level] = total
                    continue
                if label != wanted:
                    continue
                ending = _final(head, tail, states) if last else 0.0
                if ending == np.inf and not tail.writes_epsilon:
                    continue
                limit = min(limit, total + ending + beam)

                slot, others, worst = _slot(states, mask + 1), 0, first
                there = int64(trace.table[slot])
                while there >= first:
                    same = True
                    for k in range(depth):
                        same &= trace.states[there, k] == states[k]
                    if same:
                        if trace.histories[there] == history:
                            break
                        if others == 0 or trace.costs[there] >= trace.costs[worst]:
                            worst = there
                        others += 1
                        if others == n_best:
                            there = worst
                            break
                    slot = (slot + 1) & mask
                    there = int64(trace.table[slot])
                if there < first:
                    if used == len(trace.costs) or 2 * (used - first) > mask:
                        return FULL
                    there, trace.table[slot] = used, used
                    used += 1
                elif trace.costs[there] <= total:
                    continue
                trace.costs[there], trace.previous[there] = total, token
                trace.histories[there], trace.fresh[there] = history, True
                for k in range(depth):
                    trace.states[there, k], trace.arcs[there, k] = states[k], taken[k]
    return used


@jit
def _prune(
    costs: np.ndarray, first: int, used: int, beam: float, max_tokens: int, chosen: np.ndarray
) -> tuple[int, float]:
    """Puts the tokens worth keeping in `chosen`, the best first. Returns their number, and the next beam."""
    best, worst = first, costs[first]
    for token in range(first, used):
        best, worst = token if costs[token] < costs[best] else best, max(worst, costs[token])
    low, high = costs[best], min(worst, costs[best] + beam)
    for attempt in range(10):  # bisects for the cost under which `max_tokens` lie
        middle, count = (low + high) / 2 if attempt else high, 0
        for token in range(first, used):
            count += costs[token] <= middle
        if count <= max_tokens and not attempt:
            break
        low, high = (low, middle) if count > max_tokens else (middle, high)
        beam = min(beam, high - costs[best] + _SLACK)
    chosen[0], count = best, 1
    for token in range(first, used):
        if costs[token] <= high and token != best:
            chosen[count] = token
            count += 1
    return count, beam


@jit(forceinline=True)
def _arcs_reading(tail: Tail, factor: int, state: int, label: int, wanted: int) -> tuple[int, int]:
    """The range of a state's arcs with this input. In the last factor, they must write `wanted` too."""
    key = tail.bases[factor] + state * tail.strides[factor] + label
    if factor == len(tail.bases) - 1:
        key += wanted * tail.inputs[factor]
    if len(tail.firsts):
        return int64(tail.firsts[key]), int64(tail.firsts[key + 1])
    return _bisect(tail.keys, key), _bisect(tail.keys, key + 1)


@jit(forceinline=True)
def _bisect(keys: np.ndarray, key: int) -> int:
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return low


@jit(forceinline=True)
def _final(head: Head, tail: Tail, states: np.ndarray) -> float:
    cost = head.finals[states[0]]
    for k in range(1, len(states)):
        cost += tail.finals[states[k]]
    return cost


@jit(forceinline=True)
def _slot(states: np.ndarray, size: int) -> int:
    mixed = 0
    for k in range(len(states)):
        mixed = (mixed + states[k]) * _MIXER
    return (mixed >> 32) & (size - 1)
