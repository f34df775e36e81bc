import numpy as np
import pynini
import pytest
from random_fsts import paths, random_fst

from lexicon.fst.arrays import EMPTY, linear
from lexicon.fst.openfst import to_arrays
from lexicon.fst.paths import forward_costs, input_strings, normalized, shortest_path


def cyclic(seed):
    """Its states are in no useful order, and the sum over its paths is finite."""
    rng, fst = np.random.default_rng(seed), pynini.Fst()
    fst.add_states(8)
    fst.set_start(5).set_final(2, 0.5).set_final(7, 1)
    for source in fst.states():
        for target in (*rng.integers(8, size=2), (source - 1) % 8):
            fst.add_arc(source, pynini.Arc(*rng.integers(4, size=2), rng.uniform(1.2, 4), target))
    return fst


@pytest.mark.parametrize("seed", range(20))
def test_the_shortest_path_is_openfsts(seed):
    arcs, cost = shortest_path(to_arrays(fst := cyclic(seed)))
    ((upper, lower, expected),) = paths(pynini.shortestpath(fst))
    assert [tuple(filter(None, arcs[tape])) for tape in ("label", "output")] == [upper, lower]
    assert cost == pytest.approx(expected, abs=1e-4)


def test_there_may_be_no_path_or_an_empty_one():
    assert shortest_path(EMPTY) is None
    assert shortest_path(linear([1])._replace(finals=np.full(2, np.inf, np.float32))) is None
    assert len(shortest_path(linear([]))[0]) == 0


@pytest.mark.parametrize("seed", range(10))
def test_sums_and_pushed_weights_are_openfsts(seed):
    summed = pynini.arcmap(fst := cyclic(seed), map_type="to_log64")
    expected = [float(cost) for cost in pynini.shortestdistance(summed, delta=1e-9)]
    assert forward_costs(to_arrays(fst)) == pytest.approx(expected, abs=1e-5)
    pushed = pynini.push(summed, delta=1e-9, push_weights=True, remove_total_weight=True)
    ours, theirs = normalized(to_arrays(fst)), to_arrays(pushed)  # OpenFst adds a last state, to start from
    assert ours.arcs["cost"] == pytest.approx(theirs.arcs["cost"][:-1], abs=1e-4)
    assert ours.finals == pytest.approx(theirs.finals[:-1], abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_the_strings_are_openfsts(seed):
    fst = random_fst(np.random.default_rng(seed)).connect()
    assert sorted(input_strings(to_arrays(fst))) == sorted(path[0] for path in paths(fst).elements())
