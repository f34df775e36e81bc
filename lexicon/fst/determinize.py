"""Weighted determinization that gives up in time. Not every automaton has a deterministic equivalent.

OpenFst can cap it only in the tropical semiring, if no cycle is negative, and then prunes in silence.
"""

from heapq import heappop, heappush

import numpy as np

from _segrec_kernels import jit
from lexicon.fst.arrays import ARC, FstArrays, with_columns
from lexicon.fst.operations import minimize, remove_epsilons
from lexicon.fst.semirings import plus

UNLIMITED = 1 << 62
_LOWER = (1 << 32) - 1
_GRAIN = 1e5  # subsets whose remaining costs agree to one part in this are one state


def determinize(
    fst: FstArrays,
    log: bool = False,
    max_states: int = UNLIMITED,
    max_steps: int = UNLIMITED,
    delay: bool = False,
) -> FstArrays | None:
    """The equivalent in which no two arcs of a state have the same label and output. ε counts as a symbol.

    Paths that merge keep their least cost or, with `log`, their sum. None if the result would pass
    `max_states`, or if more than `max_steps` arcs would be followed, which bounds time and memory.

    With `delay`, no two have the same label: an output waits until all paths with that input agree on it.
    Only one can wait, which is enough for a lexicon with disambiguation symbols. None if a second would.
    """
    if fst.start < 0:
        return fst
    offsets, arcs, finals = _subsets(
        fst.offsets, fst.arcs, fst.finals, fst.start, log, max_states, min(max_steps, UNLIMITED), delay
    )
    return FstArrays(offsets, arcs, finals, 0) if len(finals) else None


def optimize_encoded(fst: FstArrays) -> FstArrays:
    """Removes ε, determinizes and minimizes, with each arc's label, output and cost encoded as one symbol.

    No label or cost moves, and it ends on every input.
    """
    fst = remove_epsilons(fst)
    arcs = fst.arcs
    _, pairs = np.unique(arcs["label"].astype(np.int64) << 32 | arcs["output"], return_inverse=True)
    triples = pairs << 32 | (arcs["cost"] + np.float32(0)).view(np.uint32)  # the sum turns −0 into 0
    _, firsts, codes = np.unique(triples, return_index=True, return_inverse=True)
    encoded = determinize(with_columns(fst, label=codes, output=0, cost=0))
    assert encoded is not None
    encoded = minimize(encoded)
    decoded = arcs[firsts[encoded.arcs["label"]]]
    decoded["target"] = encoded.arcs["target"]
    return encoded._replace(arcs=decoded)


@jit
def _subsets(
    offsets: np.ndarray,
    arcs: np.ndarray,
    finals: np.ndarray,
    start: int,
    log: bool,
    max_states: int,
    steps: int,
    delay: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """State n is the subset `members[bounds[n] : bounds[n + 1]]`, of (state, cost still to pay).

    A member's state has any output that waits in its upper 32 bits.
    """
    members, bounds = [(start, 0.0)], [0, 1]
    alone = np.full(len(finals), -1, np.int32)  # the subset that holds just this state
    alone[start] = 0
    by_hash = {0: 0}
    new_offsets, new_arcs, new_finals = [0], np.empty(len(arcs) + 1, ARC), [0.0 for _ in range(0)]
    moves: list = [(0, 0, 0.0) for _ in range(0)]  # a heap of (label and output, target, cost)
    written = 0
    while len(new_finals) < len(bounds) - 1:
        final = np.inf
        for m in range(bounds[len(new_finals)], bounds[len(new_finals) + 1]):
            member, rest = members[m]
            waiting, state = member >> 32, member & _LOWER
            final = plus(final, rest + finals[state], log)
            steps = (
                -1 if waiting and finals[state] < np.inf else steps - (offsets[state + 1] - offsets[state])
            )
            for a in range(offsets[state], offsets[state + 1]):
                pair, target, output = np.int64(arcs[a].label) << 32, np.int64(arcs[a].target), arcs[a].output
                if waiting and output:
                    steps = -1
                elif arcs[a].cost < np.inf:
                    target |= (waiting + output) << 32 if delay else 0
                    heappush(moves, (pair if delay else pair | output, target, rest + arcs[a].cost))
        if steps < 0 or len(bounds) - 1 > max_states:
            return np.zeros(1, np.int64), new_arcs[:0], finals[:0]
        if written + len(moves) > len(new_arcs):
            new_arcs = _grown(new_arcs, written, 2 * (written + len(moves)))
        while moves:
            pair, total = moves[0][0], np.inf
            while moves and moves[0][0] == pair:
                _, target, cost = heappop(moves)
                total = plus(total, cost, log)
                if len(members) > bounds[-1] and members[-1][0] == target:
                    cost = plus(members.pop()[1], cost, log)
                members.append((target, cost))
            if members[bounds[-1]][0] >> 32 == members[-1][0] >> 32:  # they are in order, so all agree
                pair |= members[-1][0] >> 32
                for m in range(bounds[-1], len(members)):
                    members[m] = members[m][0] & _LOWER, members[m][1]
            arc = new_arcs[written]
            arc.label, arc.output, arc.cost = pair >> 32, pair & _LOWER, total
            arc.target = _number(members, bounds, alone, by_hash, total)
            written += 1
        new_offsets.append(written)
        new_finals.append(final)
    return np.array(new_offsets), new_arcs[:written], np.array(new_finals).astype(np.float32)


@jit
def _number(members: list, bounds: list, alone: np.ndarray, by_hash: dict, paid: float) -> int:
    """The number of the subset at the end of `members`, less what is `paid`. Only a new one stays there."""
    first, new, code = bounds[-1], len(bounds) - 1, 0
    size = len(members) - first
    for m in range(first, first + size):
        grains = np.rint((members[m][1] - paid) * _GRAIN)
        members[m] = members[m][0], grains / _GRAIN
        code = (code * 1_000_003 + members[m][0]) * 998_244_353 + np.int64(min(grains, 1e18))
    if size == 1:
        if alone[members[first][0]] < 0:
            alone[members[first][0]] = new
        number = np.int64(alone[members[first][0]])
    else:
        while True:
            if code not in by_hash:
                by_hash[code] = new
            number = by_hash[code]
            if number == new or members[bounds[number] : bounds[number + 1]] == members[first:]:
                break
            code += 1
    if number == new:
        bounds.append(len(members))
    while len(members) > bounds[-1]:
        members.pop()
    return int(number)


@jit
def _grown(arcs: np.ndarray, used: int, size: int) -> np.ndarray:
    larger = np.empty(size, ARC)
    for a in range(used):
        larger[a] = arcs[a]
    return larger
