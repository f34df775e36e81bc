from dataclasses import replace

import jiwer
import numpy as np
import pynini
import pytest
import toy

from decoder.decoding_graph import compile_graph
from decoder.lattice import WordLattice
from decoder.rescoring import rescore
from decoder.search import search
from decoder.settings import Beams
from lexicon.grammar import build_automaton
from lexicon.grammar.pruning import prune_ngram
from lexicon.grammar.walk import advance, finish


class Case:
    def __init__(self, seed, landmarks=9):
        self.rng = np.random.default_rng(seed)
        self.model, self.weights = toy.random_model(self.rng), toy.random_weights(self.rng)
        self.speech = toy.random_speech(self.rng, landmarks)

    def graph(self, lm, on_the_fly=False):
        return compile_graph(toy.PHONES, toy.PRONUNCIATIONS, lm, toy.SPELLINGS, on_the_fly)

    def trellis(self, graph, beam):
        late = None if graph.look_ahead is None else (graph.grammar, graph.look_ahead)
        return search(graph.search, self.model, self.speech, self.weights, Beams(np.inf, 10**9, beam), late)

    def lattice(self, graph, beam):
        return WordLattice.from_trellis(self.trellis(graph, beam), self.weights, beam)


def all_paths(sources, targets, words, costs, final_costs):
    """Every path as (words, cost, links)."""
    leaving = {}
    for link, source in enumerate(sources):
        leaving.setdefault(source, []).append(link)

    def walk(node, links):
        if np.isfinite(final_costs[node]):
            yield tuple(w for w in words[links].tolist() if w), costs[links].sum() + final_costs[node], links
        for link in leaving.get(node, ()):
            yield from walk(targets[link], [*links, link])

    return list(walk(0, []))


def sentences(paths):
    return {words: cost for words, cost, _ in sorted(paths, key=lambda path: -path[1])}


def paths_of(lattice):
    return all_paths(lattice.sources, lattice.targets, lattice.words, lattice.costs, lattice.final_costs)


@pytest.mark.parametrize("seed", range(10))
def test_the_lattices_best_path_is_the_searchs_result(seed):
    case = Case(seed, 60)
    graph = case.graph(toy.random_lm(case.rng, 3))
    alone, lattice = case.trellis(graph, 0.0), case.lattice(graph, 4.0)
    best = lattice.best_links()
    assert len(lattice.words) > len(best)
    assert lattice.costs[best].sum() == pytest.approx(toy.path_cost(alone, case.weights), abs=1e-3)
    np.testing.assert_array_equal(lattice.path(best).segments(), alone.best_path(case.weights).segments())
    path = lattice.path(best)
    sound = path.boundary.sum() + case.weights.segment_weight * path.segment.sum()
    assert lattice.acoustic[best].sum() == pytest.approx(sound, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_n_best_oracle_and_confidences_equal_enumeration(seed):
    case = Case(seed, 7)
    graph = case.graph(toy.random_lm(case.rng, 2))
    wide, lattice = case.trellis(graph, 6.0), case.lattice(graph, 3.0)
    truth = sentences(
        all_paths(wide.sources, wide.targets, wide.words, wide.costs(case.weights), wide.final_costs)
    )
    within = {words: cost for words, cost in truth.items() if cost < min(truth.values()) + 3}
    listed = {
        tuple(w for w in lattice.words[p] if w): lattice.costs[p].sum() for p in lattice.n_best(len(within))
    }
    assert listed == pytest.approx(within, abs=5e-3)

    paths = paths_of(lattice)
    reference = case.rng.integers(1, 7, 3).tolist()
    counts = [
        jiwer.process_words(" ".join(map(str, reference)), " ".join(map(str, w))) for w in sentences(paths)
    ]
    assert lattice.oracle_errors(reference) == min(
        c.substitutions + c.deletions + c.insertions for c in counts
    )

    starts, ends = lattice.landmarks[lattice.sources], lattice.landmarks[lattice.targets]
    mass = np.zeros(7)
    for _, cost, links in paths:
        mass[next(lattice.words[i] for i in links if starts[i] < 3 <= ends[i])] += np.exp(-0.5 * cost)
    assert lattice.confidences(range(7), [3] * 7, 0.5) == pytest.approx(mass / mass.sum(), abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_rescoring_equals_decoding_with_the_larger_grammar(seed):
    case = Case(seed, 16)
    large = toy.random_lm(case.rng, 4)
    first = case.graph(prune_ngram(toy.random_lm(case.rng, 3), size=40), on_the_fly=seed % 3 == 0)
    direct = case.graph(large, on_the_fly=True)
    expected = case.trellis(direct, 0.0)
    rescored = rescore(case.lattice(first, 40.0), first.grammar, direct.grammar, 40.0)
    best = rescored.best_links()
    assert [word for word in rescored.words[best] if word] == toy.path_words(expected, case.weights)
    assert rescored.costs[best].sum() == pytest.approx(toy.path_cost(expected, case.weights), abs=0.03)
    np.testing.assert_array_equal(rescored.path(best).segments(), expected.best_path(case.weights).segments())


@pytest.mark.parametrize("seed", range(6))
def test_a_grammar_composed_on_the_fly_equals_openfsts_composition(seed):
    """The oracle's G is the n-gram with every back-off written out, composed by OpenFst."""
    case = Case(seed, 14)
    lm = toy.random_lm(case.rng, 3)
    graph = case.graph(toy.random_lm(case.rng, 1), on_the_fly=True)
    grammar = build_automaton(lm, {word: label for label, word in enumerate(graph.words) if label})
    explicit = pynini.Fst()
    explicit.add_states(len(grammar.final_costs))
    explicit.set_start(grammar.start)
    for state in explicit.states():
        explicit.set_final(state, finish(grammar, state))
        for label in range(1, len(graph.words)):
            target, cost = advance(grammar, state, label)
            explicit.add_arc(state, pynini.Arc(label, label, cost - graph.look_ahead[label], target))
    composed = (
        toy.explicit_segments(case.model, case.speech, case.weights) @ toy.as_fst(graph.search) @ explicit
    )
    best = pynini.shortestpath(composed).paths()
    trellis = case.trellis(replace(graph, grammar=grammar), 0.0)
    assert toy.path_cost(trellis, case.weights) == pytest.approx(float(best.weight()), abs=3e-3)
    assert toy.path_words(trellis, case.weights) == [label for label in best.olabels() if label]
