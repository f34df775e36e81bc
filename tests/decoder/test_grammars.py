from dataclasses import replace

import numpy as np
import pynini
import pytest
import toy
from random_grammars import best_sentences, random_grammar

from decoder import decoding_graph
from decoder.cascade import Cascade
from decoder.decoding_graph import compile_rtn, with_words
from decoder.pronunciations import Pronunciations
from decoder.search import search
from lexicon.dictionary import Lexicon
from lexicon.fst.arrays import linear
from lexicon.fst.openfst import from_arrays
from lexicon.grammar import parse_jsgf
from rules.ruleset import RuleSet


def cost(graph, model, speech, weights):
    trellis = search(graph.search, model, speech, weights, toy.NO_PRUNING, graph.late())
    return toy.path_cost(trellis, weights) if trellis.complete else np.inf


@pytest.mark.parametrize("seed", range(16))
def test_the_search_equals_openfsts_shortest_path_through_the_listed_sentences(seed, monkeypatch):
    monkeypatch.setattr(decoding_graph, "_FEW_WORDS", 100 * (seed % 2))
    rng = np.random.default_rng(seed)
    trees, rtn = random_grammar(rng, ["A", "AB", "BA"])
    model, weights, speech = toy.random_model(rng), toy.random_weights(rng), toy.random_speech(rng, 7)
    graph = compile_rtn(toy.PHONES, toy.PRONUNCIATIONS, rtn)
    labels, listed = {word: k for k, word in enumerate(graph.words) if k}, pynini.Fst()
    for words, own in best_sentences(trees, 6).items():  # each word takes a segment at least
        listed.union(from_arrays(linear([labels[word] for word in words])).set_final(len(words), own))
    whole = Cascade(toy.PHONES, toy.PRONUNCIATIONS, labels).compile(listed.rmepsilon().optimize())
    best = pynini.shortestpath(toy.explicit_segments(model, speech, weights) @ toy.as_fst(whole))
    expected = float(best.paths().weight()) if best.num_states() else np.inf
    assert cost(graph, model, speech, weights) == pytest.approx(expected, abs=1e-2)


@pytest.mark.parametrize("seed", range(8))
def test_spliced_words_score_as_compiled_ones_where_no_rule_spans_words(seed, monkeypatch):
    monkeypatch.setattr(decoding_graph, "_FEW_WORDS", 100 * (seed % 2))
    rng = np.random.default_rng(seed)
    case = toy.random_model(rng), toy.random_speech(rng, 40), toy.random_weights(rng)
    sounds = Pronunciations(toy.LEXICON, RuleSet())
    rtn = parse_jsgf("public <s> = (A | CAB | BA | AB | C)+ <t>; <t> = CAB BA AB A CAB | BA CAB C BA;")
    graph = compile_rtn(toy.PHONES, sounds, parse_jsgf("public <s> = A | AB;"))
    for words in (["CAB"], ["BA", "C"]):
        added = Lexicon({word: toy.LEXICON.entries[word] for word in words})
        graph = with_words(graph, Pronunciations(added, RuleSet()), 1.5)
    spliced = replace(graph, rtn=rtn)
    assert cost(spliced, *case) == pytest.approx(cost(compile_rtn(toy.PHONES, sounds, rtn), *case), abs=1e-2)
    assert cost(spliced, *case) < np.inf
