"""Composition, ε removal and minimization on flat arrays.

OpenFst allocates each state on its own, and so takes several times the time and memory for a large graph.
"""

import numpy as np

from _segrec_kernels import helper, jit
from lexicon.fst.arrays import ARC, EMPTY, FstArrays, is_sorted
from lexicon.fst.semirings import plus

_QUANTUM = 1 / 1024  # to which minimization rounds costs, as OpenFst's `quantize` does
_STEP, _MIX = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9)
_WAITING, _STATE = 1 << 31, (1 << 31) - 1
_NEGLIGIBLE = 1e-9  # nats, by which a sum over ε paths may be off

_inner = helper()


def compose(upper: FstArrays, lower: FstArrays) -> FstArrays:
    """upper∘lower, without dead ends. `upper` must be sorted by output.

    Where both sides could move on ε, `upper` goes first, so that no path is there twice.
    """
    if min(upper.start, lower.start) < 0:
        return EMPTY
    room = 1 << (2 * len(lower.arcs) + 255).bit_length() - 1
    pairs, arcs, table = np.empty(room, np.int64), np.empty(room, ARC), np.full(2 * room, -1, np.int32)
    offsets, progress = np.zeros(room + 1, np.int64), np.array([0, 1, 0])
    pairs[0] = upper.start << 32 | lower.start
    sides = (upper.offsets, upper.arcs, lower.offsets, lower.arcs, is_sorted(lower))
    while not _pair_states(*sides, pairs, table, offsets, arcs, progress):
        if progress[1] < len(pairs):
            arcs = _doubled(arcs)
        else:
            pairs, offsets, progress[2] = _doubled(pairs), _doubled(offsets), 0
            table = np.full(2 * len(pairs), -1, np.int32)
    count = progress[1]
    finals = upper.finals[pairs[:count] >> 32] + lower.finals[pairs[:count] & _STATE]
    del table, pairs
    return trim(FstArrays(offsets[: count + 1], arcs[: offsets[count]], finals, 0))


def remove_epsilons(fst: FstArrays, log: bool = False) -> FstArrays:
    """The equivalent with no arc that has ε on both sides.

    Of the runs of such arcs between two states, the cheapest counts or, with `log`, their sum. No cycle of
    them may have a negative cost, and with `log` the sum over all cycles must be finite.
    """
    if fst.start < 0 or (fst.arcs["label"] | fst.arcs["output"]).all():
        return fst
    offsets, finals = np.zeros_like(fst.offsets), np.empty_like(fst.finals)
    _closures(fst.offsets, fst.arcs, fst.finals, log, offsets, fst.arcs[:0], finals)
    _closures(fst.offsets, fst.arcs, fst.finals, log, offsets, arcs := np.empty(offsets[-1], ARC), finals)
    return trim(FstArrays(offsets, arcs, finals, fst.start))


def keep_arcs(fst: FstArrays, kept: np.ndarray) -> FstArrays:
    """The FST with just the arcs for which `kept` is true, and without the states that this makes useless."""
    rows = np.flatnonzero(kept)
    return trim(fst._replace(offsets=np.searchsorted(rows, fst.offsets), arcs=fst.arcs[rows]))


def minimize(fst: FstArrays) -> FstArrays:
    """Merges the states from which the same arcs lead on, and moves no label or cost. It changes `fst`."""
    if fst.start < 0:
        return fst
    for costs in (fst.arcs["cost"], fst.finals):
        costs[:] = np.floor(costs / np.float32(_QUANTUM) + np.float32(0.5)) * np.float32(_QUANTUM)
    table = np.empty(1 << (2 * len(fst.finals)).bit_length(), np.int32)
    firsts = _equivalents(fst.offsets, fst.arcs.view(np.uint32), fst.finals.view(np.uint32), table)
    kept = firsts == np.arange(len(firsts), dtype=np.int32)
    return _renumbered(fst, kept, (np.cumsum(kept, dtype=np.int32) - 1)[firsts])


def trim(fst: FstArrays) -> FstArrays:
    """Drops the states that lie on no path. It changes `fst`."""
    if fst.start < 0:
        return fst
    kept = _useful(fst.offsets, fst.arcs, fst.finals, fst.start)
    numbers = np.where(kept, np.cumsum(kept, dtype=np.int32) - 1, np.int32(-1))
    return _renumbered(fst, kept, numbers) if kept[fst.start] else EMPTY


def _renumbered(fst: FstArrays, kept: np.ndarray, numbers: np.ndarray) -> FstArrays:
    """The `kept` states, with their arcs to the states whose new `numbers` are not −1. It uses up `fst`."""
    offsets = np.zeros(kept.sum() + 1, np.int64)
    _compact(fst.offsets, fst.arcs, kept, numbers, offsets)
    return FstArrays(offsets, fst.arcs[: offsets[-1]].copy(), fst.finals[kept], int(numbers[fst.start]))


def _doubled(array: np.ndarray) -> np.ndarray:
    """The new half takes no memory until it is written to."""
    larger = np.empty(2 * len(array), array.dtype)
    larger[: len(array)].view(np.int32)[:] = array.view(np.int32)
    return larger


@jit
def _pair_states(
    upper_offsets: np.ndarray,
    upper: np.ndarray,
    lower_offsets: np.ndarray,
    lower: np.ndarray,
    lower_is_sorted: bool,
    pairs: np.ndarray,
    table: np.ndarray,
    offsets: np.ndarray,
    arcs: np.ndarray,
    progress: np.ndarray,
) -> bool:
    """Gives the pairs of states their arcs in turn. False if `pairs` or `arcs` has to grow first.

    A pair is marked `_WAITING` once the lower side has moved alone, while the upper one could have.
    `progress` counts the pairs that are done, those that are known, and those that are in `table`.
    """
    for n in range(progress[2], progress[1]):
        table[_slot(table, pairs, pairs[n])] = n
    progress[2] = progress[1]
    upper_keys, lower_keys = upper["output"], lower["label"]
    while progress[0] < progress[1]:
        ours, theirs = pairs[progress[0]] >> 32, pairs[progress[0]] & _STATE
        waiting = pairs[progress[0]] & _WAITING
        u, u_end, first, end = (
            upper_offsets[ours],
            upper_offsets[ours + 1],
            lower_offsets[theirs],
            lower_offsets[theirs + 1],
        )
        writing, written = _first_from(upper_keys, u, u_end, 1), offsets[progress[0]]
        by_upper = lower_is_sorted and u_end - writing < end - first and lower_keys[first] > 0
        # Each step is a range of upper arcs and one of lower arcs that all match. −1 stays where it is.
        for step in range(-1, u_end - writing if by_upper else end - first):
            if step < 0:
                low, high, bottom, top = u, u if waiting else writing, -1, 0
            elif by_upper:
                low, high = writing + step, writing + step + 1
                bottom = _first_from(lower_keys, first, end, upper_keys[low])
                top = _first_from(lower_keys, bottom, end, upper_keys[low] + 1)
            elif not lower_keys[first + step]:
                low, high, bottom, top = -1, 0, first + step, first + step + 1
            else:
                bottom, top = first + step, first + step + 1
                low = high = _first_from(upper_keys, writing, u_end, lower_keys[bottom])
                while high < u_end and upper_keys[high] == lower_keys[bottom]:
                    high += 1
            for a in range(low, high):
                for b in range(bottom, top):
                    if written == len(arcs) or progress[1] == len(pairs):
                        return False
                    pair = ours << 32 | _WAITING * (u < writing) if a < 0 else np.int64(upper[a].target) << 32
                    pair |= theirs if b < 0 else lower[b].target
                    slot = _slot(table, pairs, pair)
                    if table[slot] < 0:
                        table[slot], pairs[progress[1]] = progress[1], pair
                        progress[1] = progress[2] = progress[1] + 1
                    arc = arcs[written]
                    arc.label, arc.target = 0 if a < 0 else upper[a].label, table[slot]
                    arc.output = 0 if b < 0 else lower[b].output
                    arc.cost = (0 if a < 0 else upper[a].cost) + (0 if b < 0 else lower[b].cost)
                    written += 1
        progress[0] += 1
        offsets[progress[0]] = written
    return True


@_inner
def _first_from(keys: np.ndarray, low: int, high: int, key: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return low


@_inner
def _slot(table: np.ndarray, keys: np.ndarray, key: int) -> int:
    """Where the table has the place of `key` in `keys`, or else where that belongs."""
    slot = np.int64(np.uint64(key) * _STEP >> np.uint64(32)) & (len(table) - 1)
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + 1) & (len(table) - 1)
    return int(slot)


@jit
def _useful(offsets: np.ndarray, arcs: np.ndarray, finals: np.ndarray, start: int) -> np.ndarray:
    """Which states lie on a path. The arcs into each reached state are kept as a linked list."""
    last_in, before = np.full(len(finals), -2, np.int32), np.empty(len(arcs), np.int32)
    sources, stack = np.empty(len(arcs), np.int32), np.empty(len(finals), np.int32)
    stack[0], last_in[start], top = start, -1, 1
    while top:
        top -= 1
        state = stack[top]
        for a in range(offsets[state], offsets[state + 1]):
            if last_in[arcs[a].target] == -2:
                stack[top], last_in[arcs[a].target], top = arcs[a].target, -1, top + 1
            sources[a], before[a], last_in[arcs[a].target] = state, last_in[arcs[a].target], a
    useful = np.zeros(len(finals), np.bool_)
    for state in range(len(finals)):
        if last_in[state] > -2 and finals[state] < np.inf:
            stack[top], useful[state], top = state, True, top + 1
    while top:
        top -= 1
        a = last_in[stack[top]]
        while a >= 0:
            if not useful[sources[a]]:
                stack[top], useful[sources[a]], top = sources[a], True, top + 1
            a = before[a]
    return useful


@jit
def _compact(
    offsets: np.ndarray, arcs: np.ndarray, kept: np.ndarray, numbers: np.ndarray, new: np.ndarray
) -> None:
    """Moves the arcs that stay to the front, and writes their offsets into `new`."""
    written = 0
    for state in range(len(kept)):
        if kept[state]:
            for a in range(offsets[state], offsets[state + 1]):
                target = numbers[arcs[a].target]
                if target >= 0:
                    arcs[written] = arcs[a]
                    arcs[written].target = target
                    written += 1
            new[numbers[state] + 1] = written


@jit
def _closures(
    offsets: np.ndarray,
    arcs: np.ndarray,
    finals: np.ndarray,
    log: bool,
    new_offsets: np.ndarray,
    new_arcs: np.ndarray,
    new_finals: np.ndarray,
) -> None:
    """Gives each state the other arcs of all that its ε arcs reach. With no `new_arcs`, it only counts.

    `costs` are the distances so far, and `fresh` the parts of them that have yet to be passed on.
    """
    reached, written = np.empty(len(finals), np.int32), 0
    costs, fresh = np.full(len(finals), np.inf), np.full(len(finals), np.inf)
    for state in range(len(finals)):
        reached[0], costs[state], fresh[state], count, again = state, 0, 0, 1, True
        while again:
            k, again = 0, False
            while k < count:
                passed, fresh[reached[k]] = fresh[reached[k]], np.inf
                for a in range(offsets[reached[k]], offsets[reached[k] + 1] if passed < np.inf else 0):
                    arc = arcs[a]
                    if arc.label or arc.output:
                        continue
                    total = plus(costs[arc.target], passed + arc.cost, log)
                    if total < costs[arc.target] - _NEGLIGIBLE:
                        if costs[arc.target] == np.inf:
                            reached[count], count = arc.target, count + 1
                        else:
                            again = True
                        costs[arc.target] = total
                        fresh[arc.target] = plus(fresh[arc.target], passed + arc.cost, log)
                k += 1
        new_finals[state] = np.inf
        for k in range(count):
            cost, costs[reached[k]] = costs[reached[k]], np.inf
            new_finals[state] = plus(np.float64(new_finals[state]), cost + finals[reached[k]], log)
            for a in range(offsets[reached[k]], offsets[reached[k] + 1]):
                if arcs[a].label or arcs[a].output:
                    if len(new_arcs):
                        new_arcs[written] = arcs[a]
                        new_arcs[written].cost += cost
                    written += 1
        new_offsets[state + 1] = written


@jit
def _equivalents(offsets: np.ndarray, words: np.ndarray, finals: np.ndarray, table: np.ndarray) -> np.ndarray:
    """For each state, the first that is equivalent to it. `words` are the arcs, as four numbers each.

    This is Moore's algorithm, with a class known by a 64-bit hash of its arcs and their targets' classes.
    A state that is alone in its class is settled.
    """
    count = len(finals)
    firsts, hashes, open_states = (
        np.zeros(count, np.int32),
        np.empty(count, np.int64),
        np.empty(count, np.int32),
    )
    shared, left, split = np.empty(count, np.bool_), count, True
    for state in range(count):
        open_states[state] = state
    while split:
        size = 2
        while size < 2 * left:
            size *= 2
        for k in range(left):
            state = open_states[k]
            total = _mixed(np.uint64(firsts[state]) << np.uint64(32) | finals[state])
            for a in range(4 * offsets[state], 4 * offsets[state + 1], 4):
                own = _mixed(np.uint64(words[a]) << np.uint64(32) | words[a + 1])
                total += _mixed(
                    own + (np.uint64(words[a + 2]) << np.uint64(32) | np.uint64(firsts[words[a + 3]]))
                )
            hashes[state], shared[state] = total, False
        for slot in range(size):
            table[slot] = -1
        split = False
        for k in range(left):
            state = open_states[k]
            slot = _slot(table[:size], hashes, hashes[state])
            if table[slot] < 0:
                table[slot] = state
            else:
                shared[state] = shared[table[slot]] = True
            split |= firsts[state] != table[slot]
            firsts[state] = table[slot]
        before, left = left, 0
        for k in range(before):
            open_states[left] = open_states[k]
            left += shared[open_states[k]]
    return firsts


@_inner
def _mixed(value: np.uint64) -> np.uint64:
    value = (value + _STEP) * _MIX
    value = (value ^ value >> np.uint64(32)) * _MIX
    return value ^ value >> np.uint64(29)
