import math
from itertools import product

import numpy as np
import pynini
import pytest
import toy

from acoustic.diphones import diphone_parts
from decoder.cascade import Cascade
from decoder.decoding_graph import compile_graph
from decoder.fillers import FILLER_COSTS
from decoder.graph import WORD_END
from decoder.pronunciations import Pronunciations
from lexicon.dictionary import parse_lexicon
from lexicon.errors import LexiconError
from lexicon.grammar import build_automaton, grammar_fst, parse_classes, train_ngram
from rules.compiler import apply_rules


def enumerate_paths(graph, most_phones):
    """The least cost of every (phones with word ends, words) that R accepts."""
    found = {}

    def walk(state, phones, words, cost, previous):
        if np.isfinite(final := graph.search.states[state]["final"]):
            key = (" ".join(phones), " ".join(words))
            found[key] = min(found.get(key, np.inf), cost + final)
        first, last = graph.search.states["first"][state : state + 2]
        for label, word, step, target in graph.search.arcs[first:last].tolist():
            said = [*words, graph.words[word]] if word else words
            if label <= 0:
                marks = [*phones, "#"] if label == WORD_END else phones
                assert label != WORD_END or len(said) == marks.count("#"), "a label has left its word"
                walk(target, marks, said, cost + step, previous)
            elif len(phones) - phones.count("#") < most_phones:
                left, phone, _ = diphone_parts(np.array(label), len(toy.PHONES))
                assert left == previous
                walk(target, [*phones, toy.PHONES[phone]], said, cost + step, phone)

    walk(graph.search.start, [], [], 0.0, 0)
    return found


def test_r_holds_exactly_the_pronunciations_of_the_grammars_sentences():
    lm = toy.random_lm(np.random.default_rng(0), 3)
    graph = compile_graph(toy.PHONES, toy.PRONUNCIATIONS, lm, toy.SPELLINGS)
    labels = {word: label for label, word in enumerate(toy.LEXICON.words, 1)}
    grammar = grammar_fst(build_automaton(lm, labels))
    expected = {}
    pause = (None, ["sil"], FILLER_COSTS["sil"])
    units = [pause, *((w, [*v.phonemes, "#"], -math.log(v.probability)) for w, v in toy.LEXICON.items())]
    for sequence in (s for length in range(4) for s in product(units, repeat=length)):
        words = [word for word, _, _ in sequence if word]
        sentence = pynini.accep("".join(chr(labels[word]) for word in words))
        cost = float(pynini.shortestpath(sentence @ grammar).paths().weight()) + sum(u[2] for u in sequence)
        spoken = apply_rules(toy.RULES, [p for unit in sequence for p in unit[1]], ["sil"])
        for phones in spoken.paths(input_token_type=spoken.input_symbols()).istrings():
            if len(phones.replace("#", "").split()) <= 3 and "# #" not in phones:
                key = (phones, " ".join(words))
                expected[key] = min(expected.get(key, np.inf), cost)
    assert len(expected) > 50
    assert enumerate_paths(graph, 3) == pytest.approx(expected, abs=0.02)


def test_class_members_take_the_place_of_their_class():
    classes = parse_classes(["$x AB", "$x BA C"], "classes")
    lm = train_ngram([["A", "AB"], ["C", "BA", "C"]], 2, classes=classes)
    lm = lm.with_classes(parse_classes(["$x CAB", "$x A"], "new"))
    graph = compile_graph(toy.PHONES, toy.PRONUNCIATIONS, lm, {w: w for w in ("A", "C", "CAB")})
    paths = enumerate_paths(graph, 4)
    assert paths["a # c a b #", "A CAB"] < paths["c a b # a #", "CAB A"]


def test_a_phone_that_the_model_lacks_is_named():
    lexicon = parse_lexicon(["A a", "ZED z a"], "words.txt")
    with pytest.raises(LexiconError, match='words.txt:2: "ZED" needs the phone "z"'):  # noqa: RUF043
        Cascade(toy.PHONES, Pronunciations(lexicon, toy.RULES), {"A": 1, "ZED": 2})
