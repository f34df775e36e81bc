import zlib
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from decoder.token_rescoring import agreement, rescored_paths


class RandomModel:
    """Each sequence of tokens has a random distribution of its own."""

    marks, end = (0,), 1

    def __init__(self):
        self.sequences = [()]

    def spellings(self, label):
        return {1: [(2,)], 2: [(3,), (2, 4)], 3: [(4, 3)]}[label]

    def row(self, sequence):
        return np.log(np.random.default_rng(zlib.crc32(bytes(sequence))).dirichlet(np.full(5, 3.0)))

    def start(self):
        return 0, self.row(())

    def advance(self, states, tokens):
        fresh = [(*self.sequences[state], token) for state, token in zip(states, tokens, strict=True)]
        self.sequences += fresh
        return range(len(self.sequences) - len(fresh), len(self.sequences)), list(map(self.row, fresh))

    def cost(self, labels):
        ways = [[*self.spellings(w), *((*own, 0) for own in self.spellings(w))] for w in labels]
        sequences = ((*sum(choice, ()), self.end) for choice in product(*ways))
        return min(-sum(self.row(own[:k])[own[k]] for k in range(len(own))) for own in sequences)


def random_lattice(rng):
    pairs = [(a, b) for a in range(3) for b in range(a + 1, 4) for _ in range(2)] + [(2, 4), (3, 4)]
    sources, targets = np.array(pairs, np.int32).T.copy()
    return SimpleNamespace(
        landmarks=np.arange(5),
        sources=sources,
        targets=targets,
        words=rng.integers(1, 4, len(pairs)) * (targets < 4),
        costs=rng.uniform(0, 2, len(pairs)),
        final_costs=np.array([np.inf] * 4 + [0.0]),
    )


def every_path(lattice, node=0):
    if node == 4:
        yield ()
    for link in np.flatnonzero(lattice.sources == node):
        yield from ((link, *rest) for rest in every_path(lattice, lattice.targets[link]))


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_search_finds_what_brute_force_does(seed):
    lattice, model, best = random_lattice(np.random.default_rng(seed)), RandomModel(), {}
    for path in map(list, every_path(lattice)):
        labels = tuple(filter(None, lattice.words[path]))
        best[labels] = min(best.get(labels, np.inf), lattice.costs[path].sum())
    expected = sorted((cost + 0.7 * model.cost(labels), labels) for labels, cost in best.items())[:5]
    found = rescored_paths(lattice, model, 0.7, 5000)
    assert [tuple(filter(None, lattice.words[links])) for _, links in found[:5]] == [w for _, w in expected]
    assert [cost for cost, _ in found[:5]] == pytest.approx([cost for cost, _ in expected])
    assert rescored_paths(lattice, model, 0.7, 1)[0][0] >= found[0][0]
    assert agreement(lattice, found, 1e4) == pytest.approx([1] * len(expected[0][1]))
    assert max(agreement(lattice, found, 0.0)) < 1
