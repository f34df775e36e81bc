from collections import Counter

import numpy as np
import pynini
import pytest

from lexicon.determinize import determinize
from lexicon.fst_arrays import from_arrays, to_arrays
from lexicon.fst_operations import compose, minimize, remove_epsilons


def random_fst(rng, states=7, arcs=16):
    """With ε on both sides and dead ends, but no cycle."""
    fst = pynini.Fst()
    fst.add_states(states)
    fst.set_start(0)
    for state in rng.integers(2, states, size=2):
        fst.set_final(state, rng.integers(3) / 2)
    for _ in range(arcs):
        source, target = sorted(rng.choice(states, 2, replace=False))
        fst.add_arc(source, pynini.Arc(*rng.integers(3, size=2), rng.integers(-1, 3) / 2, target))
    return fst


def paths(fst):
    found, own = Counter(), fst.paths()
    while not own.done():
        found[
            tuple(filter(None, own.ilabels())), tuple(filter(None, own.olabels())), float(own.weight())
        ] += 1
        own.next()
    return found


def cheapest(fst):
    return {(upper, lower): cost for upper, lower, cost in sorted(paths(fst), key=lambda path: -path[2])}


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
