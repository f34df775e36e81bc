import math
import random
import subprocess
import sys

import numpy as np
import pynini
import pytest
from naive_ngrams import model_of, random_table, random_text, sentence_cost, table_of

from lexicon.grammar import build_automaton, grammar_fst, train_ngram
from lexicon.grammar.walk import advance, finish


def walk(automaton, labels):
    state, total = automaton.start, 0.0
    for label in labels:
        state, cost = advance(automaton, state, label)
        total += cost
    return total + finish(automaton, state)


def best_cost(fst, labels):
    sentence = pynini.accep("".join(f"[{label}]" for label in labels))
    paths = sentence @ fst
    return float(pynini.shortestdistance(paths, reverse=True)[paths.start()])


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("labels", [{"a": 7, "b": 2, "c": 90, "d": 1}, {"a": 2, "c": 1, "absent": 3}])
def test_walking_equals_naive_backing_off(order, labels):
    rng, words = random.Random(0), sorted(set(labels) - {"absent"})
    for seed in range(25):
        table = random_table(seed, order)
        automaton = build_automaton(model_of(table, order), labels)
        listed = [[word for word in ngram if word in words] for ngram in table]
        for sentence in listed + [rng.choices(words, k=rng.randrange(7)) for _ in range(20)]:
            cost = walk(automaton, [labels[word] for word in sentence])
            assert cost == pytest.approx(sentence_cost(table, sentence), abs=1e-4)


def test_a_truncated_model_ignores_the_longer_ngrams():
    table = random_table(5, 3)
    bigrams = {ngram: (p, b if len(ngram) == 1 else 0.0) for ngram, (p, b) in table.items() if len(ngram) < 3}
    automaton = build_automaton(model_of(table, 3).truncated(2), {"a": 1, "b": 2, "c": 3})
    assert walk(automaton, [1, 2, 3, 1]) == pytest.approx(sentence_cost(bigrams, "abca"))


TABLE = {
    ("<s>",): (-99, -0.5),
    ("</s>",): (-1, 0),
    ("a",): (-1, -0.25),
    ("A",): (-2, 0),
    ("<s>", "a"): (-3, 0),
    ("<s>", "A"): (-0.5, 0),
}


def test_histories_that_nothing_continues_have_no_state():
    automaton = build_automaton(model_of(TABLE, 2), {"a": 1})
    assert automaton.backoff_targets.tolist() == [-1, 0]
    assert advance(automaton, 0, 1) == (0, pytest.approx(1.25 * math.log(10)))
    assert advance(automaton, automaton.start, 2)[1] == math.inf
    assert [array.dtype.char for array in automaton[:-1]] == list("iifiiff")


def test_spellings_with_one_label_keep_the_likelier():
    automaton = build_automaton(model_of(TABLE, 2), {"a": 1, "A": 1})
    assert automaton.costs / math.log(10) == pytest.approx([1.25, 0.5])


def test_fst_has_the_automatons_states_and_arcs():
    model = train_ngram(random_text(1))
    automaton = build_automaton(model, {f"w{i}": 20 - 2 * i for i in range(8)})
    fst = grammar_fst(automaton, backoff_label=11)
    assert fst.verify()
    assert (fst.start(), fst.num_states()) == (automaton.start, len(automaton.final_costs))
    for state in fst.states():
        span = slice(*automaton.offsets[state : state + 2])
        labels = automaton.labels[span]
        expected = list(zip(labels, labels, automaton.targets[span], automaton.costs[span], strict=True))
        if state:
            expected.append((11, 0, automaton.backoff_targets[state], automaton.backoff_costs[state]))
        arcs = [(arc.ilabel, arc.olabel, arc.nextstate, float(arc.weight)) for arc in fst.arcs(state)]
        np.testing.assert_allclose(arcs, sorted(expected), rtol=1e-5)
        assert float(fst.final(state)) == pytest.approx(automaton.final_costs[state], rel=1e-5)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_shortest_path_gives_the_sentences_cost(order):
    model, labels = train_ngram(random_text(2), order), {f"w{i}": i + 1 for i in range(8)}
    fst, table = grammar_fst(build_automaton(model, labels)), table_of(model)
    for sentence in random_text(3, 30):
        cost, exact = best_cost(fst, [labels[word] for word in sentence]), sentence_cost(table, sentence)
        # Backing off early never pays at once in an interpolated model, but from order 3 it can pay later.
        assert cost == pytest.approx(exact, abs=1e-3) if order < 3 else 0.7 * exact < cost < exact + 1e-3


def test_fst_leaves_out_what_is_impossible():
    table = TABLE | {("<s>",): (-99, -99), ("<s>", "a"): (-99, 0), ("<s>", "</s>"): (-99, 0)}
    fst = grammar_fst(build_automaton(model_of(table, 2), {"a": 1, "A": 2}))
    assert [arc.ilabel for arc in fst.arcs(fst.start())] == [2]
    assert float(fst.final(fst.start())) == math.inf


def test_walking_does_not_load_pynini():
    code = "import sys, lexicon.grammar.walk; sys.exit('pynini' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
