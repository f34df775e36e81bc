from dataclasses import replace

import numpy as np
import pynini
import pytest
import toy

from acoustic.diphones import label_count
from acoustic.network import context, network_inputs
from decoder import search as search_module
from decoder.decoding_graph import compile_graph
from decoder.graph import FST_WORD_END, SearchGraph
from decoder.search import align, search
from decoder.settings import Beams, Weights


def random_transducer(rng):
    """Any transducer will do as R, so long as its timeless arcs form no cycle."""
    fst, states = pynini.Fst(), int(rng.integers(2, 9))
    fst.add_states(states)
    fst.set_start(0)
    for state in range(states):
        if state == 0 or rng.random() < 0.4:
            fst.set_final(state, rng.uniform(0, 2))
        for _ in range(rng.integers(1, 6)):
            label, target = rng.integers(1, label_count(len(toy.PHONES))), rng.integers(states)
            if target > state and rng.random() < 0.5:
                label = rng.choice([0, FST_WORD_END])
            fst.add_arc(state, pynini.Arc(label, rng.integers(4), rng.uniform(-0.5, 3), target))
    return fst


@pytest.mark.parametrize("scorer", ["gmm", "network"])
@pytest.mark.parametrize("seed", range(40))
def test_an_infinite_beam_finds_openfsts_shortest_path(seed, scorer, monkeypatch):
    rng = np.random.default_rng(seed)
    model, weights, fst = toy.random_model(rng), toy.random_weights(rng), random_transducer(rng)
    speech = toy.random_speech(rng, rng.integers(2, 30))
    costs = None
    if scorer == "network":
        monkeypatch.setattr(search_module, "NETWORK_BLOCK", 7)
        model = replace(model, scorer=(network := toy.random_network(rng)))
        costs = network.costs(
            np.pad(network_inputs(speech, False), (context(network.splices), (0, 0)), "edge")
        )
    trellis = search(SearchGraph.from_fst(fst), model, speech, weights, toy.NO_PRUNING)
    best = pynini.shortestpath(toy.explicit_segments(model, speech, weights, costs) @ fst)
    assert trellis.complete == (best.num_states() > 0)
    if trellis.complete:
        path = best.paths()
        assert toy.path_cost(trellis, weights) == pytest.approx(float(path.weight()), rel=1e-5, abs=2e-3)
        assert toy.path_words(trellis, weights) == [label for label in path.olabels() if label]
        labels, starts, ends = trellis.best_path(weights).segments()
        assert labels.tolist() == [label for label in path.ilabels() if label]
        assert [*starts, len(speech.times) - 1] == [0, *ends]
        assert (starts >= speech.graph.first_starts[ends]).all()


@pytest.fixture(scope="module")
def case():
    rng = np.random.default_rng(0)
    graph = compile_graph(toy.PHONES, toy.PRONUNCIATIONS, toy.random_lm(rng, 3), toy.SPELLINGS)
    return graph.search, toy.random_model(rng), toy.random_speech(rng, 400), Weights(1.0)


@pytest.mark.parametrize("lattice_beam", [0.0, 3.0])
def test_running_out_of_room_changes_nothing(case, monkeypatch, lattice_beam):
    beams = Beams(15.0, 10**6, lattice_beam)
    roomy = search(*case, beams)
    allocate, sizes = search_module._allocate, []

    def cramped_at_first(tokens, trace, depths):
        sizes.append((tokens, trace) if sizes else (2, 4))
        return allocate(*sizes[-1], depths)

    monkeypatch.setattr(search_module, "_allocate", cramped_at_first)
    cramped = search(*case, beams)
    assert sizes[-1] > (2, 4)
    for column in ("landmarks", "sources", "targets", "labels", "words", "boundary"):
        np.testing.assert_array_equal(getattr(cramped, column), getattr(roomy, column))


@pytest.mark.parametrize("beams", [Beams(1.5, 10**6), Beams(np.inf, 3)], ids=["beam", "tokens"])
def test_each_limit_prunes(case, beams):
    weights = case[-1]
    assert toy.path_cost(search(*case, beams), weights) > toy.path_cost(
        search(*case, toy.NO_PRUNING), weights
    )


def test_alignment_widens_a_beam_that_fails(case):
    _, model, speech, weights = case
    fst = pynini.Fst()
    fst.add_states(3)
    fst.set_start(0)
    fst.set_final(2)
    for source, cost, target in [(0, 0, 1), (1, 0, 1), (0, 25, 2), (2, 0, 2)]:  # the cheap way never ends
        fst.add_arc(source, pynini.Arc(1, 0, cost, target))
    graph = SearchGraph.from_fst(fst)
    assert not search(graph, model, speech, weights, search_module._ALIGNMENT_BEAMS[0]).complete
    assert align(graph, model, speech, weights).complete


def test_a_cycle_that_takes_no_time_is_refused():
    fst = pynini.accep("")
    fst.add_arc(0, pynini.Arc(0, 1, 1, 0))
    with pytest.raises(ValueError, match="cycle"):
        SearchGraph.from_fst(fst)
