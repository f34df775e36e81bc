"""The second pass: a lattice's words get their costs from another grammar."""

from dataclasses import replace

import numpy as np

from _segrec_kernels import jit
from decoder.lattice import WordLattice
from decoder.paths import distances
from lexicon.grammar.automaton import BackoffAutomaton
from lexicon.grammar.walk import advance, finish


def rescore(
    lattice: WordLattice, old: BackoffAutomaton, new: BackoffAutomaton, beam: float
) -> WordLattice | None:
    """Replaces the costs of `old`, the first pass's grammar, by those of `new`. None if `new` allows no path.

    Nodes split by their histories in both grammars. A history that trails the best one at its node by
    more than `beam` is dropped.
    """
    links, sources, targets, costs, origins = _expand(
        lattice.sources,
        lattice.targets,
        lattice.words,
        lattice.costs,
        lattice.backoffs,
        len(lattice.landmarks),
        old,
        new,
        beam,
    )
    final_costs = np.where(np.arange(len(origins)) == len(origins) - 1, 0.0, np.inf)
    before, after = distances(sources, targets, costs, final_costs)
    if not np.isfinite(after[0]):
        return None
    through = before[sources] + costs + after[targets]
    kept = np.isfinite(through) & (through <= after[0] + beam)
    links = links[kept]
    nodes, numbers = np.unique(np.concatenate([sources[kept], targets[kept]]), return_inverse=True)
    return replace(
        lattice,
        landmarks=lattice.landmarks[origins[nodes]],
        sources=numbers[: len(links)].astype(np.int32),
        targets=numbers[len(links) :].astype(np.int32),
        costs=costs[kept],
        **{name: getattr(lattice, name)[links] for name in ("words", "acoustic", "backoffs", "tails")},
    )


@jit
def _expand(
    sources: np.ndarray,
    targets: np.ndarray,
    words: np.ndarray,
    costs: np.ndarray,
    backoffs: np.ndarray,
    count: int,
    old: BackoffAutomaton,
    new: BackoffAutomaton,
    beam: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Returns each new link's old link, source, target and cost, and each new node's old node."""
    keys: list = [(0, old.start, new.start)]  # the old node, and the state in each grammar
    numbers = {keys[0]: 0}
    reached, siblings = [0.0], [-1]
    heads, best = np.full(count, -1), np.full(count, np.inf)
    heads[0], best[0] = 0, 0.0
    found, found_costs = [(0, 0, 0) for _ in range(0)], [0.0 for _ in range(0)]
    for i in range(len(sources)):
        n = heads[sources[i]]
        while n >= 0:
            if reached[n] <= best[sources[i]] + beam:
                ends = targets[i] == count - 1
                old_state, old_cost = _step(old, keys[n][1], backoffs[i], words[i], ends)
                new_state, new_cost = _step(new, keys[n][2], 0, words[i], ends)
                if new_cost < np.inf:
                    cost = costs[i] + new_cost - (old_cost if old_cost < np.inf else 0.0)
                    key = (np.int64(targets[i]), old_state, new_state)
                    if not ends and key not in numbers:
                        numbers[key] = len(keys)
                        siblings.append(heads[targets[i]])
                        heads[targets[i]] = len(keys)
                        keys.append(key)
                        reached.append(np.inf)
                    target = -1 if ends else numbers[key]
                    if not ends:
                        reached[target] = min(reached[target], reached[n] + cost)
                        best[targets[i]] = min(best[targets[i]], reached[target])
                    found.append((i, n, target))
                    found_costs.append(cost)
            n = siblings[n]
    table = np.empty((3, len(found)), np.int32)
    for k, (link, source, target) in enumerate(found):
        table[0, k], table[1, k], table[2, k] = link, source, target if target >= 0 else len(keys)
    origins = np.array([key[0] for key in keys] + [count - 1])
    return table[0], table[1], table[2], np.array(found_costs), origins


@jit
def _step(grammar: BackoffAutomaton, state: int, backoffs: int, word: int, ends: bool) -> tuple[int, float]:
    """Backs off as often as the first pass did, and then takes the word or ends the sentence."""
    cost = 0.0
    for _ in range(backoffs):
        if state > 0:
            cost += grammar.backoff_costs[state]
            state = grammar.backoff_targets[state]
    if word:
        state, word_cost = advance(grammar, state, word)
        cost += word_cost
    return np.int64(state), cost + (finish(grammar, state) if ends else 0.0)  # type: ignore[return-value]
