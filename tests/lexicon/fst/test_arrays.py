from collections import Counter

import numpy as np
import pynini
import pytest
from random_fsts import paths, random_fst

from lexicon.fst.arrays import invert, is_sorted, project, relabel, reverse, sort_arcs
from lexicon.fst.builder import Builder
from lexicon.fst.openfst import from_arrays, to_arrays


@pytest.fixture(params=range(15))
def fst(request):
    return random_fst(np.random.default_rng(request.param)).connect()


def test_the_builder_keeps_each_states_arcs_in_their_order():
    rng, ours, theirs = np.random.default_rng(0), Builder(6), pynini.Fst()
    theirs.add_states(6)
    theirs.set_start(0).set_final(4, 0.25)
    ours.finals[4] = 0.25
    for source, label, output, target in rng.integers(5, size=(40, 4)).tolist():
        ours.add_arc(source, label, output, cost := rng.normal(), target)
        theirs.add_arc(source, pynini.Arc(label, output, cost, target))
    assert pynini.equal(from_arrays(ours.build()), theirs, delta=0)


def test_an_fst_that_is_added_makes_a_concatenation(fst):
    ours = Builder(3)
    ours.add_arc(0, 7, 7, 0, 1)
    ours.add_fst(1, to_arrays(fst), 2, 0.5)
    ours.finals[2] = 0
    assert paths(from_arrays(ours.build()).connect()) == paths((pynini.accep("\x07", 0.5) + fst).connect())


@pytest.mark.parametrize(("tape", "kind"), [("label", "ilabel"), ("output", "olabel")])
def test_sorting(fst, tape, kind):
    found, expected = sort_arcs(to_arrays(fst), tape), to_arrays(fst.copy().arcsort(kind))
    assert found.arcs[tape].tolist() == expected.arcs[tape].tolist() and paths(from_arrays(found)) == paths(
        fst
    )
    unique = pynini.I_DETERMINISTIC if tape == "label" else pynini.O_DETERMINISTIC
    assert is_sorted(found, tape, strictly=True) == (fst.properties(unique, True) == unique)


def test_projection_inversion_and_relabelling(fst):
    arrays, pairs = to_arrays(fst), [(1, 2), (2, 0)]
    for ours, theirs in [
        (project(arrays, "label"), pynini.project(fst, "input")),
        (project(arrays, "output"), pynini.project(fst, "output")),
        (invert(arrays), pynini.invert(fst)),
        (relabel(arrays, "label", dict(pairs)), fst.copy().relabel_pairs(ipairs=pairs)),
        (relabel(arrays, "output", dict(pairs)), fst.copy().relabel_pairs(opairs=pairs)),
        (arrays, fst),  # none of them has changed it
    ]:
        assert pynini.equal(from_arrays(ours), theirs)


def test_reversal(fst):
    backwards = Counter(
        {(upper[::-1], lower[::-1], cost): n for (upper, lower, cost), n in paths(fst).items()}
    )
    assert paths(from_arrays(reverse(to_arrays(fst)))) == paths(pynini.reverse(fst)) == backwards
