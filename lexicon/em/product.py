"""The paths of a transducer that fit an example, and how often each of its arcs is expected to be taken.

OpenFst's composition forgets which arc each of its own came from, so x∘T∘y is built here.
"""

from typing import NamedTuple

import numpy as np

from _segrec_kernels import jit
from lexicon.fst.arrays import FstArrays
from lexicon.fst.paths import summed_distances


class Product(NamedTuple):
    """Node 0 is the start and node 1 the end. Links are in topological order where there is one.

    `events` are T's arc numbers and, after those, its states' final weights. `costs` are the example's.
    """

    sources: np.ndarray
    targets: np.ndarray
    events: np.ndarray
    costs: np.ndarray
    nodes: int


def product(upper: FstArrays, fst: FstArrays, by_label: np.ndarray, lower: FstArrays) -> Product | None:
    """x∘T∘y, or None if it is empty. `by_label` lists each state's arcs by input label; x and y have no ε."""
    if min(upper.start, fst.start, lower.start) < 0:
        return None
    links, costs, nodes = _expand(upper, fst, by_label, fst.arcs["label"][by_label], lower)
    ranks = _ranks(links[:, 0], links[:, 1], nodes)
    if ranks[0] < 0:
        return None
    kept = np.flatnonzero(ranks[links[:, 1]] >= 0)
    kept = kept[np.argsort(ranks[links[kept, 0]], kind="stable")]
    numbers = (np.cumsum(ranks >= 0) - 1).astype(np.int32)
    return Product(
        numbers[links[kept, 0]], numbers[links[kept, 1]], links[kept, 2], costs[kept], int(numbers[-1]) + 1
    )


@jit
def add_counts(graph: Product, event_costs: np.ndarray, counts: np.ndarray) -> float:
    """Adds each event's expected count, and returns −log of the total weight. NaN if that diverges."""
    costs = graph.costs + event_costs[graph.events]
    before = summed_distances(graph.sources, graph.targets, costs, graph.nodes, 0)
    after = summed_distances(
        graph.targets[::-1].copy(), graph.sources[::-1].copy(), costs[::-1].copy(), graph.nodes, 1
    )
    if np.isfinite(before[1]):
        for i in range(len(costs)):
            counts[graph.events[i]] += np.exp(
                before[1] - before[graph.sources[i]] - costs[i] - after[graph.targets[i]]
            )
    return before[1]


@jit
def _expand(
    upper: FstArrays, fst: FstArrays, by_label: np.ndarray, sorted_labels: np.ndarray, lower: FstArrays
) -> tuple[np.ndarray, np.ndarray, int]:
    """Rows of (source, target, event), their costs, and the number of nodes that the start reaches."""
    triples: list = [(upper.start, fst.start, lower.start), (-1, -1, -1)]
    numbers = {triples[0]: 0}
    links, costs = [0 for _ in range(0)], [0.0 for _ in range(0)]
    n = 0
    while n < len(triples):
        x, s, y = triples[n]
        if n != 1:
            if max(upper.finals[x], fst.finals[s], lower.finals[y]) < np.inf:
                links.extend((n, 1, len(fst.arcs) + s))
                costs.append(upper.finals[x] + lower.finals[y])
            own = sorted_labels[fst.offsets[s] : fst.offsets[s + 1]]
            for i in range(upper.offsets[x] - 1, upper.offsets[x + 1]):  # first of all, x stays for an ε
                stays = i < upper.offsets[x]
                label, next_x, x_cost = (0, x, 0.0) if stays else _parts(upper, i)
                low = np.searchsorted(own, abs(label))  # −1 stands for every label from 1 up
                high = np.searchsorted(own, label + 1) if label >= 0 else len(own)
                for a in by_label[fst.offsets[s] + low : fst.offsets[s] + high]:
                    output = fst.arcs[a].output
                    for j in range(
                        lower.offsets[y], lower.offsets[y + 1] if output else lower.offsets[y] + 1
                    ):
                        wanted, next_y, y_cost = _parts(lower, j) if output else (0, y, 0.0)
                        if wanted == output or wanted < 0:
                            triple = (next_x, np.int64(fst.arcs[a].target), next_y)
                            if triple not in numbers:
                                numbers[triple] = len(triples)
                                triples.append(triple)
                            links.extend((n, numbers[triple], a))
                            costs.append(x_cost + y_cost)
        n += 1
    return np.array(links).astype(np.int32).reshape(-1, 3), np.array(costs), len(triples)


@jit
def _parts(side: FstArrays, i: int) -> tuple:
    return np.int64(side.arcs[i].label), np.int64(side.arcs[i].target), np.float64(side.arcs[i].cost)


@jit
def _ranks(sources: np.ndarray, targets: np.ndarray, nodes: int) -> np.ndarray:
    """Finishing order of a depth-first walk back from the end: topological, and −1 for a dead end."""
    order = np.argsort(targets, kind="mergesort")
    bounds = np.searchsorted(targets[order], np.arange(nodes + 1))
    cursors, ranks, seen = bounds.copy(), np.full(nodes, -1), np.zeros(nodes, np.bool_)
    stack, count, seen[1] = [1], 0, True
    while stack:
        node = stack[-1]
        if cursors[node] == bounds[node + 1]:
            ranks[stack.pop()] = count
            count += 1
            continue
        earlier = sources[order[cursors[node]]]
        cursors[node] += 1
        if not seen[earlier]:
            seen[earlier] = True
            stack.append(earlier)
    return ranks
