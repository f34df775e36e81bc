"""The unknown branch of R, on small random recognizers."""

import math
from dataclasses import replace

import numpy as np
import pytest
import toy

from decoder.cascade import Cascade
from decoder.decoding_graph import compile_graph, compile_lm, with_words
from decoder.graph import FST_BACKOFF
from decoder.keywords import compile_keywords
from decoder.lattice import WordLattice
from decoder.pronunciations import Pronunciations
from decoder.rescoring import rescore
from decoder.search import search
from decoder.settings import UNKNOWN_MODELS
from decoder.unknown import Branch, reweighted
from lexicon.dictionary import Lexicon, parse_lexicon
from lexicon.fst.openfst import from_arrays
from lexicon.grammar.fst import grammar_fst
from lexicon.sublexical import MODELS, unknown_branch
from lexicon.sublexical.acceptors import acceptor, shortened
from recognizer.results.types import read_path
from rules.compiler import apply_rules
from rules.language import parse_rules

PHONEMES = ("a", "b", "c")
LOOP = Branch(unknown_branch("ngram", toy.LEXICON, {"a": 1, "b": 2, "c": 3}, min_length=2), PHONEMES)


class Case:
    def __init__(self, seed, landmarks=25):
        self.rng = np.random.default_rng(seed)
        self.model, self.weights = toy.random_model(self.rng), toy.random_weights(self.rng)
        self.speech, self.lm = toy.random_speech(self.rng, landmarks), toy.random_lm(self.rng, 2)

    def graph(self, branch, weight, on_the_fly=False, pronunciations=toy.PRONUNCIATIONS):
        graph = compile_graph(toy.PHONES, pronunciations, self.lm, toy.SPELLINGS, on_the_fly, branch)
        return replace(graph, search=reweighted(graph.search, graph.unknown, weight))

    def search(self, graph, lattice_beam=0.0):
        beams = replace(toy.NO_PRUNING, lattice_beam=lattice_beam)
        return search(graph.search, self.model, self.speech, self.weights, beams, graph.late())

    def cost(self, graph):
        return toy.path_cost(self.search(graph), self.weights)

    def words(self, graph):
        path = self.search(graph).best_path(self.weights)
        return read_path(path, self.speech, toy.PHONES, graph.words, PHONEMES).words


def test_the_commands_offer_the_five_models():
    assert UNKNOWN_MODELS == MODELS


@pytest.mark.parametrize("on_the_fly", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_branch_of_one_string_costs_what_a_unigram_of_that_word_does(seed, on_the_fly):
    case = Case(seed)
    one = Branch(acceptor([(0, 2, 0.3, 1), (1, 1, 0.2, 2), (2, 2, 0.0, 3)], {3: 0.5}), PHONEMES)
    graph = case.graph(one, 0.99, on_the_fly)
    as_word = parse_lexicon(["<unk> b a b"])
    sounds = Pronunciations(Lexicon({**toy.LEXICON.entries, **as_word.entries}), toy.RULES)
    labels = {word: label for label, word in enumerate(graph.words[1:-1], 1)}
    lm = compile_lm(case.lm, labels, graph.unknown)
    lm.costs[lm.labels == graph.unknown.label] = 0.3 + 0.2 + 0.5 - math.log(99)
    whole = Cascade(toy.PHONES, sounds, labels | {"<unk>": graph.unknown.label}).compile(
        grammar_fst(lm, FST_BACKOFF)
    )
    plain = replace(graph, search=whole, look_ahead=None)
    assert {word.phonemes for word in case.words(graph) if word.text == "<unk>"} == {("b", "a", "b")}
    assert case.cost(graph) == pytest.approx(case.cost(plain), abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_a_branch_of_no_weight_leaves_the_search_as_it_was(seed):
    case = Case(seed)
    plain = compile_graph(toy.PHONES, toy.PRONUNCIATIONS, case.lm, toy.SPELLINGS)
    assert case.cost(case.graph(LOOP, 1e-30)) == pytest.approx(case.cost(plain), abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_the_phonemes_of_an_unknown_word_give_its_phones(seed):
    case, rules = Case(seed), parse_rules("{a} b {a} => c | b b ; {} c {c} => [c] ; {} a {} => a c ;")
    graph = case.graph(LOOP, 0.999, pronunciations=Pronunciations(toy.LEXICON, rules))
    words = case.words(graph)
    assert all(bool(word.phonemes) == (word.text == "<unk>") for word in words)
    unknown = [word for word in words if word.phonemes]
    assert any(len(word.phonemes) != len(word.phones) for word in unknown)
    for word in unknown:
        contexts = [[*before, *word.phonemes, *after] for before in ("", "a") for after in ("", "a", "c")]
        spoken = [apply_rules(rules, phonemes) for phonemes in contexts]
        forms = [
            form for fst in spoken for form in fst.paths(input_token_type=fst.input_symbols()).istrings()
        ]
        assert any(" ".join(phone.text for phone in word.phones) in form for form in forms)


@pytest.mark.parametrize("seed", range(3))
def test_rescoring_equals_a_search_with_the_second_grammar(seed):
    case = Case(seed, 9)
    graph = case.graph(LOOP, 0.9, on_the_fly=True)
    labels = {word: label for label, word in enumerate(graph.words[1:-1], 1)}
    second = compile_lm(toy.random_lm(case.rng, 3), labels, graph.unknown)
    lattice = WordLattice.from_trellis(case.search(graph, 30.0), case.weights, 30.0)
    rescored = rescore(lattice, graph.grammar, second, 30.0)
    assert graph.unknown.label in rescored.words and rescored.words.min() == 0
    best = rescored.costs[rescored.best_links()].sum()
    assert best == pytest.approx(case.cost(replace(graph, grammar=second)), abs=1e-3)


def test_added_words_leave_unknown_words_whole():
    case = Case(0, 60)
    graph = case.graph(LOOP, 0.999, on_the_fly=True)
    larger = with_words(graph, Pronunciations(parse_lexicon(["BB b b"]), toy.RULES), 1.0)
    assert (larger.search.arcs["word"] == graph.unknown.label).sum() == (
        graph.search.arcs["word"] == graph.unknown.label
    ).sum()
    assert case.words(larger) == case.words(graph)


def test_shortening_scales_each_string_by_its_length_and_keeps_the_sum():
    two = acceptor([(0, 1, 0.0, 1), (1, 1, math.log(2), 2)], {1: math.log(2), 2: 0.0})
    costs = sorted(float(cost) for cost in from_arrays(shortened(two, math.log(3))).paths().weights())
    assert np.exp(-np.array(costs)) == pytest.approx([0.75, 0.25], abs=1e-4)


def test_a_phrase_is_found_whole_or_not_at_all():
    graph = compile_keywords(toy.PHONES, toy.PRONUNCIATIONS, [("AB", "C"), ("AB",)], LOOP, -1.0)
    heard = [" / ".join(word.text for word in Case(seed, 60).words(graph)) for seed in range(6)]
    assert any("0 0" in text for text in heard)
    assert all(text.count("0 0") == text.count("0 0 / 0 1") == text.count("0 1") for text in heard)


def test_corrections_reach_known_words_beside_a_branch():
    case = Case(1)
    sounds = replace(toy.PRONUNCIATIONS, corrections={word: {(): 0.5} for word in toy.LEXICON.words})
    plain = compile_graph(toy.PHONES, sounds, case.lm, toy.SPELLINGS)
    assert case.cost(case.graph(LOOP, 1e-30, pronunciations=sounds)) == pytest.approx(
        case.cost(plain), abs=0.02
    )
    assert any(word.phonemes for word in case.words(case.graph(LOOP, 0.999, pronunciations=sounds)))
