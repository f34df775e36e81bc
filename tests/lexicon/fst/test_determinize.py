import math

import numpy as np
import pynini
import pytest

from lexicon.fst.determinize import determinize
from lexicon.fst.openfst import from_arrays, to_arrays


def random_fst(rng):
    """With no cycle, so that it can be determinized. Costs often tie, so that subsets recur."""
    fst = pynini.Fst()
    fst.add_states(8)
    fst.set_start(0)
    for state in (5, 7):
        fst.set_final(state, rng.integers(3) / 2)
    for _ in range(30):
        source, target = sorted(rng.choice(8, 2, replace=False))
        fst.add_arc(source, pynini.Arc(rng.integers(1, 3), rng.integers(2), rng.integers(-1, 3) / 2, target))
    return fst


def all_paths(arrays, state, pairs=(), cost=0.0):
    if arrays.finals[state] < math.inf:
        yield pairs, cost + arrays.finals[state]
    for label, output, own, target in arrays.arcs[slice(*arrays.offsets[state : state + 2])].tolist():
        yield from all_paths(arrays, target, (*pairs, (label, output)), cost + own)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_each_string_of_pairs_gets_one_path_at_its_total_cost(seed, log):
    given, expected = to_arrays(random_fst(np.random.default_rng(seed))), {}
    for pairs, cost in all_paths(given, 0):
        other = expected.get(pairs, math.inf)
        expected[pairs] = -np.logaddexp(-cost, -other) if log else min(cost, other)
    found = list(all_paths(determinize(given, log), 0))
    assert len(found) == len(expected) and dict(found) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_cycles_give_as_many_states_as_in_openfst(seed):
    fst = random_fst(np.random.default_rng(seed)).project("input")
    for state in (5, 7):
        fst.add_arc(state, pynini.Arc(3, 3, 1, 0))
    ours, theirs = from_arrays(determinize(to_arrays(fst))), pynini.determinize(fst)
    assert ours.num_states() == theirs.num_states() and pynini.isomorphic(ours, theirs)
    assert determinize(to_arrays(fst), max_states=theirs.num_states()) is not None
    assert determinize(to_arrays(fst), max_states=theirs.num_states() - 1) is None
