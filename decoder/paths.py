"""Dynamic programming over acyclic graphs.

A graph is its links' `sources`, `targets` and `costs`, and each node's final cost. Node 0 is the start,
and every link into a node precedes those out of it.
"""

import numpy as np
from numba import njit


@njit(cache=True, nogil=True)
def best_links(
    sources: np.ndarray, targets: np.ndarray, costs: np.ndarray, final_costs: np.ndarray
) -> np.ndarray:
    """The links of the cheapest path."""
    if not len(sources):
        return np.zeros(0, np.int64)
    reached, way_in = np.full(len(final_costs), np.inf), np.full(len(final_costs), -1)
    reached[0] = 0
    for i in range(len(sources)):
        if reached[sources[i]] + costs[i] < reached[targets[i]]:
            reached[targets[i]], way_in[targets[i]] = reached[sources[i]] + costs[i], i
    path, first = np.empty(len(sources), np.int64), len(sources)
    link = way_in[np.argmin(reached + final_costs)]
    while link >= 0:
        first -= 1
        path[first] = link
        link = way_in[sources[link]]
    return path[first:].copy()


@njit(cache=True, nogil=True)
def distances(
    sources: np.ndarray, targets: np.ndarray, costs: np.ndarray, final_costs: np.ndarray, summed: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's cost from the start and to the end: of the best path or, if `summed`, of all paths."""
    before, after = np.full(len(final_costs), np.inf), final_costs.copy()
    before[0] = 0
    for i in range(len(sources)):
        before[targets[i]] = _either(before[targets[i]], before[sources[i]] + costs[i], summed)
    for i in range(len(sources) - 1, -1, -1):
        after[sources[i]] = _either(after[sources[i]], after[targets[i]] + costs[i], summed)
    return before, after


def posteriors(
    sources: np.ndarray, targets: np.ndarray, costs: np.ndarray, final_costs: np.ndarray
) -> np.ndarray:
    """The probability that a path takes each link."""
    before, after = distances(sources, targets, costs, final_costs, True)
    return np.exp(after[0] - before[sources] - costs - after[targets])


@njit(cache=True, nogil=True)
def _either(a: float, b: float, summed: bool) -> float:
    low, high = min(a, b), max(a, b)
    return low - np.log1p(np.exp(low - high)) if summed and high < low + 20 else low
