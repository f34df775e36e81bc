import numpy as np
import pynini
import pytest
from random_fsts import cheapest, paths, random_fst

from lexicon.fst.determinize import determinize, optimize_encoded
from lexicon.fst.openfst import from_arrays, to_arrays
from lexicon.fst.operations import compose, minimize, remove_epsilons, trim


@pytest.mark.parametrize("seed", range(30))
def test_composition_has_each_of_openfsts_paths_once(seed):
    rng = np.random.default_rng(seed)
    upper, lower = random_fst(rng).arcsort("olabel"), random_fst(rng)
    if seed % 2:
        lower.arcsort("ilabel")
    found = from_arrays(compose(to_arrays(upper), to_arrays(lower)))
    assert paths(found) == paths(pynini.compose(upper, lower))
    assert found.num_states() == found.copy().connect().num_states()


def test_composition_outgrows_its_first_arrays():
    rng = np.random.default_rng(0)
    upper = random_fst(rng, 150, 1500).closure().project("input").rmepsilon().arcsort("olabel")
    lower = (pynini.union("\x01", "\x02") ** 13).closure().optimize()
    ours, theirs = compose(to_arrays(upper), to_arrays(lower)), to_arrays(pynini.compose(upper, lower))
    assert len(ours.finals) == len(theirs.finals) > 256 and len(ours.arcs) == len(theirs.arcs)
    assert ours.arcs["cost"].sum() == theirs.arcs["cost"].sum()


@pytest.mark.parametrize("seed", range(20))
def test_epsilon_removal_keeps_each_strings_least_cost(seed):
    given = random_fst(np.random.default_rng(seed), arcs=25)
    found = remove_epsilons(to_arrays(given))
    # pynini's iterator reports false paths where there are dead ends.
    assert cheapest(from_arrays(found).connect()) == cheapest(given.connect())
    assert (found.arcs["label"] | found.arcs["output"]).all()


@pytest.mark.parametrize("seed", range(20))
def test_minimization_gives_openfsts_automaton(seed):
    fst = random_fst(np.random.default_rng(seed), 9, 30).connect()
    for state in [state for state in fst.states() if float(fst.final(state)) < np.inf]:
        fst.add_arc(state, pynini.Arc(3, 3, 1, 0))
    given = determinize(to_arrays(fst))
    triples = pynini.EncodeMapper("standard", encode_labels=True, encode_weights=True)
    expected = from_arrays(given).encode(triples).minimize().decode(triples)
    assert pynini.isomorphic(from_arrays(minimize(given)), expected)


@pytest.mark.parametrize("seed", range(10))
def test_words_wait_for_their_last_shared_phoneme_as_in_openfst(seed):
    rng, fst = np.random.default_rng(seed), pynini.Fst()
    fst.set_start(fst.add_state())
    fst.set_final(0)
    for word in range(1, 12):
        phonemes = [*rng.integers(1, 4, rng.integers(1, 4)), 10 + word]
        states = [0, *(fst.add_state() for _ in phonemes[1:]), 0]
        for k, phoneme in enumerate(phonemes):
            fst.add_arc(
                states[k], pynini.Arc(phoneme, word * (not k), rng.uniform(0, 3) * (not k), states[k + 1])
            )
    expected = pynini.arcmap(pynini.determinize(pynini.arcmap(fst, map_type="to_log")), map_type="to_std")
    assert pynini.isomorphic(
        from_arrays(determinize(to_arrays(fst), log=True, delay=True)), expected, delta=0.01
    )
    fst.add_arc(0, pynini.Arc(9, 1, 0, 0)).add_arc(0, pynini.Arc(9, 2, 0, 0))
    assert determinize(to_arrays(fst), delay=True) is None


@pytest.mark.parametrize("seed", range(20))
def test_epsilon_removal_in_the_log_semiring_sums_over_cycles_as_openfst_does(seed):
    given = random_fst(np.random.default_rng(seed), arcs=14)
    for state in range(1, 7):
        given.add_arc(state, pynini.Arc(0, 0, 6, state - seed % 2))
    given = pynini.arcmap(given, map_type="to_log")
    for state in given.states():  # only the ε arcs stay cyclic
        arcs = given.mutable_arcs(state)
        for arc in arcs:
            arcs.set_value(pynini.Arc(arc.ilabel, arc.ilabel, arc.weight, arc.nextstate))
    found = remove_epsilons(to_arrays(given), log=True)
    assert found.arcs["label"].all()
    for string in ("", "\x01", "\x02", "\x01\x02", "\x02\x02\x01"):
        products = (pynini.accep(string, arc_type="log") @ fst for fst in (from_arrays(found, "log"), given))
        totals = (pynini.shortestdistance(own, delta=1e-8, reverse=True) for own in products)
        ours, theirs = ([float(cost) for cost in own[:1]] for own in totals)
        assert ours == pytest.approx(theirs, abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_trimming_gives_openfsts_states(seed):
    given = random_fst(np.random.default_rng(seed), arcs=8)
    assert pynini.equal(from_arrays(trim(to_arrays(given))), given.copy().connect())


@pytest.mark.parametrize("seed", range(20))
def test_optimizing_as_encoded_gives_openfsts_automaton(seed):
    fst = random_fst(np.random.default_rng(seed), 9, 30).connect().rmepsilon()
    for state in [state for state in fst.states() if float(fst.final(state)) < np.inf]:
        fst.set_final(state).add_arc(state, pynini.Arc(3, 3, 0.123456, 0))
    triples = pynini.EncodeMapper("standard", encode_labels=True, encode_weights=True)
    found = from_arrays(optimize_encoded(to_arrays(fst)))
    expected = pynini.determinize(fst.encode(triples)).minimize()
    assert pynini.isomorphic(found.encode(triples), expected)
