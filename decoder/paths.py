"""Dynamic programming over acyclic graphs.

A graph is its links' `sources`, `targets` and `costs`, and each node's final cost. Node 0 is the start,
and every link into a node precedes those out of it.
"""

import heapq

import numpy as np

from _segrec_kernels import jit


@jit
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
    last = 0
    for n in range(len(reached)):
        last = n if reached[n] + final_costs[n] < reached[last] + final_costs[last] else last
    link = way_in[last]
    while link >= 0:
        first -= 1
        path[first] = link
        link = way_in[sources[link]]
    return path[first:]


@jit
def distances(
    sources: np.ndarray, targets: np.ndarray, costs: np.ndarray, final_costs: np.ndarray, summed: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's cost from the start and to the end: of the best path or, if `summed`, of all paths."""
    before, after = np.full(len(final_costs), np.inf), final_costs.copy()
    before[:1] = 0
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


@jit
def n_best_links(
    sources: np.ndarray,
    targets: np.ndarray,
    labels: np.ndarray,
    costs: np.ndarray,
    final_costs: np.ndarray,
    count: int,
) -> list[np.ndarray]:
    """The best paths with distinct sequences of non-zero labels, in a graph whose one final node is its last.

    This is A* with exact remaining costs. A node is left once for each label sequence that reaches it.
    """
    _, after = distances(sources, targets, costs, final_costs, False)
    order = np.argsort(sources)
    bounds = np.searchsorted(sources[order], np.arange(len(final_costs) + 1))
    steps = [(0, 0, -1, -1)]  # node, label sequence so far, link, step before
    sequences, left = {(-1, -1): 0}, {(-1, -1)}
    queue, found = [(after[0], 0)], [order[:0] for _ in range(0)]
    while queue and len(found) < count:
        estimate, newest_first = heapq.heappop(queue)
        step = -newest_first
        node, sequence, _, _ = steps[step]
        if (node, sequence) in left:
            continue
        left.add((node, sequence))
        for link in order[bounds[node] : bounds[node + 1]]:
            key = (sequence, np.int64(labels[link]))
            longer = sequences.setdefault(key, len(sequences)) if labels[link] else sequence  # type: ignore[arg-type]
            if after[targets[link]] < np.inf:
                heapq.heappush(
                    queue, (estimate + (costs[link] + after[targets[link]] - after[node]), -len(steps))
                )
                steps.append((np.int64(targets[link]), longer, link, step))  # type: ignore[arg-type]
        if node == len(final_costs) - 1:
            path = []
            while step:
                path.append(steps[step][2])
                step = steps[step][3]
            found.append(np.array(path[::-1]))
    return found


@jit
def _either(a: float, b: float, summed: bool) -> float:
    low, high = min(a, b), max(a, b)
    return low - np.log1p(np.exp(low - high)) if summed and high < low + 20 else low
