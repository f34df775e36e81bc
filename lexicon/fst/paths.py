"""A transducer's cheapest path, the sums over all of its paths, and the list of them."""

from collections.abc import Iterator

import numpy as np

from _segrec_kernels import jit
from lexicon.fst.arrays import FstArrays, reverse, with_columns
from lexicon.fst.operations import trim
from lexicon.fst.semirings import plus

_TOLERANCE = 20.0  # a remainder this many nats below a sum no longer changes it
_MOST_SWEEPS = 20_000


def shortest_path(fst: FstArrays) -> tuple[np.ndarray, float] | None:
    """The arcs of the cheapest path in order and its cost, if there is one. No cycle may be negative."""
    if fst.start < 0:
        return None
    costs, last_arcs = np.full(len(fst.finals), np.inf, np.float32), np.full(len(fst.finals), -1)
    costs[fst.start] = 0
    _relax(fst.offsets, fst.arcs, costs < np.inf, costs, last_arcs)
    totals, sources, rows = costs + fst.finals, fst.sources, []
    state = end = totals.argmin()
    while last_arcs[state] >= 0:
        rows.append(last_arcs[state])
        state = sources[rows[-1]]
    return (fst.arcs[rows[::-1]], float(totals[end])) if totals[end] < np.inf else None


def forward_costs(fst: FstArrays) -> np.ndarray:
    """For each state, −log of the summed probability of all paths from the start to it."""
    links = fst.sources.astype(np.int32), fst.arcs["target"].copy(), fst.arcs["cost"].astype(np.float64)
    return summed_distances(*links, len(fst.finals), fst.start)


def normalized(fst: FstArrays) -> FstArrays:
    """Scales all paths alike so that they sum to 1, and pushes the weights so that each state's do too."""
    if (fst := trim(with_columns(fst))).start < 0:
        return fst
    after = forward_costs(reverse(fst))[:-1]
    costs = fst.arcs["cost"] + after[fst.arcs["target"]] - after[fst.sources]
    return with_columns(fst, cost=costs)._replace(finals=(fst.finals - after).astype(np.float32))


def input_strings(fst: FstArrays) -> Iterator[tuple[int, ...]]:
    """The input labels of each path, depth first in the order of the arcs. There may be no cycle."""
    waiting: list[tuple[int, tuple[int, ...]]] = [(fst.start, ())] * (fst.start >= 0)
    while waiting:
        state, labels = waiting.pop()
        if fst.finals[state] < np.inf:
            yield labels
        for label, _, _, target in fst.arcs[fst.offsets[state] : fst.offsets[state + 1]][::-1].tolist():
            waiting.append((target, (*labels, label) if label else labels))


@jit
def _relax(
    offsets: np.ndarray, arcs: np.ndarray, changed: np.ndarray, costs: np.ndarray, last_arcs: np.ndarray
) -> None:
    """Bellman-Ford: sweeps the states in order, until no cost of an earlier one has `changed`."""
    again = True
    while again:
        again = False
        for state in range(len(costs)):
            if changed[state]:
                changed[state] = False
                for a in range(offsets[state], offsets[state + 1]):
                    target, cost = arcs[a].target, costs[state] + arcs[a].cost
                    if cost < costs[target]:
                        costs[target], last_arcs[target], changed[target] = cost, a, True
                        again |= target <= state


@jit
def summed_distances(
    sources: np.ndarray, targets: np.ndarray, costs: np.ndarray, nodes: int, origin: int
) -> np.ndarray:
    """−log of the summed weight of all paths from `origin`, cycles included. NaN if that diverges.

    Each sweep sums the paths that go against the links' order once more than those of the sweep before.
    In topological order there are none, and the first sweep is all.
    """
    totals, arrived = np.full(nodes, np.inf), np.full(nodes, np.inf)
    arrived[origin] = 0.0
    first_out = np.full(nodes, len(sources))
    for i in range(len(sources) - 1, -1, -1):
        first_out[sources[i]] = i
    for _ in range(_MOST_SWEEPS):
        late = np.full(nodes, np.inf)
        for i in range(len(sources)):
            pile = arrived if first_out[targets[i]] > i else late
            pile[targets[i]] = plus(pile[targets[i]], arrived[sources[i]] + costs[i], True)
        for n in range(nodes):
            totals[n] = plus(totals[n], arrived[n], True)
        if np.all(late >= totals + _TOLERANCE):
            return totals
        arrived = late
    return np.full(nodes, np.nan)
