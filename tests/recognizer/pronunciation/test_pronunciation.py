import json
from dataclasses import replace

import numpy as np
import pynini
import pytest
import toy
from scipy.sparse import csr_array

from decoder.cascade import Cascade
from decoder.dmc import SCORES, NBest, descend, smoothed_errors
from decoder.pronunciations import Pronunciations
from lexicon.dictionary import parse_lexicon
from recognizer import Model, read_data, read_lexicon, read_rules
from recognizer.corpus.data import write_data
from recognizer.pronunciation.discriminative import optimize
from recognizer.pronunciation.labels import Said
from recognizer.pronunciation.likelihood import Parses, mean_word_cost, with_pause_probabilities
from recognizer.pronunciation.proposals import (
    Differences,
    SurfaceForms,
    propose_pronunciations,
    propose_rules,
)
from recognizer.pronunciation.variants import Variants
from recognizer.pronunciation.word_dependent import train_corrections
from rules.language import parse_rules

PHONES = ("sil", "a", "b", "c", "x")
RULES = parse_rules("class V = a ;  // a comment\n{V} b {V} => b | x ;\n{} c # {} => [c] ;\n{} V {} => V ;")
LEXICON = parse_lexicon(["ABA a b a", "BABA b a b a", "AC a c", "AC b c", "NEW c a b a"])
GIVEN = Pronunciations(LEXICON, RULES)


class InMemory(list):
    """Tokens that stand for a corpus of one shard."""

    def __init__(self, utterances):
        super().__init__(utterances)
        arrays = {}
        self.save, self.load = arrays.__setitem__, arrays.__getitem__

    def sum(self, function, label):
        return list(function(self))


def said(*tokens):
    return [Said(word, tuple(phones), False) for word, phones in tokens]


CORPUS = [
    *[said(("ABA", "axa"), ("AC", "a"))] * 90,
    *[said(("ABA", "aba"), ("AC", "bc"))] * 10,
    *[said(("BABA", "baba"), ("AC", "a"))] * 50,
]


def cost(pronunciations, word, phones):
    """What R charges for a word said so."""
    graph = Cascade(PHONES, pronunciations, {word: 1}, markers=0).compile_transcript([1])
    labels = [
        1 + 2 * (PHONES.index(a) * 5 + PHONES.index(b))
        for a, b in zip(["sil", *phones], phones, strict=False)
    ]
    labels[0] += 1
    surface = pynini.Fst()
    surface.add_states(len(labels) + 2)
    surface.set_start(0)
    surface.set_final(len(labels) + 1)
    for state, label in enumerate([*labels, toy.FST_WORD_END]):
        surface.add_arc(state, pynini.Arc(label, label, 0, state + 1))
    return float(pynini.shortestpath(surface @ toy.as_fst(graph)).paths().weight())


@pytest.fixture(scope="module")
def trained():
    parses = Parses(InMemory(CORPUS), PHONES, GIVEN)
    return Pronunciations(parses.train_lexicon(LEXICON), parse_rules(parses.train_rules()))


def test_rules_are_written_back_with_probabilities_and_counts(trained):
    assert trained.rules.text.splitlines() == [
        "class V = a ;  // a comment",
        "{V} b {V} => b <0.401, 60> | x <0.599, 90> ;",
        "{} c # {} => c <0.0724, 10> | () <0.928, 140> ;",
        "{} V {} => V ;",
    ]


def test_the_likeliest_variant_is_free(trained):
    assert [v.probability for v in trained.lexicon.entries["AC"]] == pytest.approx([1, 11 / 141])
    assert cost(trained, "AC", "a") == pytest.approx(0, abs=0.01)
    assert cost(trained, "AC", "bc") == pytest.approx(np.log(141 / 11) * 2, abs=0.02)


def test_trained_rules_weight_a_word_that_training_never_saw(trained):
    assert cost(trained, "NEW", "caxa") == pytest.approx(0, abs=0.01)
    assert cost(trained, "NEW", "caba") == pytest.approx(np.log(0.599 / 0.401), abs=0.01)


def test_frequent_words_get_their_own_odds(trained):
    own = replace(trained, corrections=train_corrections(InMemory(CORPUS), PHONES, trained))
    assert cost(own, "ABA", "axa") == pytest.approx(0, abs=0.05)
    assert cost(own, "ABA", "aba") == pytest.approx(np.log(0.599 * 93 / 62.9 / (0.401 * 13 / 43.1)), abs=0.02)
    assert cost(own, "BABA", "baxa") - cost(own, "BABA", "baba") > 2
    assert cost(own, "NEW", "caba") == cost(trained, "NEW", "caba")


def test_the_mean_cost_of_a_word_is_what_r_charges(trained):
    own = replace(trained, corrections=train_corrections(InMemory(CORPUS), PHONES, trained))
    tokens = [("ABA", "aba"), ("AC", "bc"), ("BABA", "baxa")]
    expected = np.mean([cost(own, *token) for token in tokens])
    assert mean_word_cost([said(token) for token in tokens], PHONES, own) == pytest.approx(expected, abs=0.01)


def test_pause_probabilities_shrink_towards_the_overall_rate():
    corpus = [[Said("ABA", (), True), Said("AC", (), False), Said("NEW", (), True)]] * 90
    entries = with_pause_probabilities(LEXICON, corpus).entries
    assert [entries[word][0].pause for word in ("ABA", "AC", "NEW")] == pytest.approx([0.95, 0.05, 0.5])


def test_recurring_differences_are_proposed_in_a_form_that_can_be_read():
    surface = [
        SurfaceForms([("BABA", tuple(form))])
        for form in ["bacaa"] * 2 + ["baca"] * 6 + ["baxa"] * 6 + ["baba"] * 6
    ]
    found = Differences(surface, LEXICON)
    (entry, _) = propose_pronunciations(found, LEXICON, 5, 0.25)
    assert parse_lexicon([entry]).entries["BABA"][0].phonemes == tuple("baca")
    (rule,) = parse_rules("\n".join(propose_rules(found, RULES, 5, 0.25))).rules
    assert (rule.left, rule.targets, rule.right) == ({"a"}, {"b"}, {"a"})
    assert rule.realizations == (("b",), ("x",), ("c",))


def random_lists(rng):
    sequences = np.repeat(np.arange(24), rng.integers(1, 4, 24))
    features = np.hstack(
        [rng.normal(size=(len(sequences), len(SCORES))), rng.poisson(0.6, (len(sequences), 6))]
    )
    return NBest(csr_array(features), sequences, np.arange(24) // 4, rng.integers(5, size=24))


@pytest.mark.parametrize("summed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_dmcs_gradient_equals_finite_differences(seed, summed):
    rng = np.random.default_rng(seed)
    lists, start = random_lists(rng), rng.uniform(0.1, 1, len(SCORES) + 6)
    errors, gradient = smoothed_errors(lists, start, summed)
    differences = [
        (smoothed_errors(lists, start + step, summed)[0] - smoothed_errors(lists, start - step, summed)[0])
        / 2e-6
        for step in 1e-6 * np.eye(len(start))
    ]
    np.testing.assert_allclose(gradient, differences, atol=1e-6)
    better = descend([lists], start, start, summed)
    assert smoothed_errors(lists, better, summed)[0] < errors and (better[len(SCORES) :] >= 0).all()


def test_summing_counts_every_variant_sequence():
    """A right sentence with two paths against a wrong one with one, all at the same cost."""
    lists = NBest(csr_array(np.ones((3, 1))), np.array([0, 0, 1]), np.zeros(2, int), np.array([0, 1]))
    assert smoothed_errors(lists, np.ones(1), summed=False)[0] == pytest.approx(0.5)
    assert smoothed_errors(lists, np.ones(1), summed=True)[0] < 0.45


def test_a_variant_that_only_causes_errors_is_dropped():
    model = Model(None, None, toy.Weights(), LEXICON.text(), "")
    variants = Variants(LEXICON, ["AC", "ABA"])
    rows = np.zeros((2, len(SCORES) + 3))
    rows[0, -1] = rows[1, -2] = 1  # ABA is right, and AC's second variant is its rival
    places = np.arange(400)
    whole = NBest(csr_array(np.tile(rows, (200, 1))), places, places // 2, places % 2)

    def lists(dropped):
        return [whole.without(dropped)]

    assert (
        len(optimize(model, variants, lists, False, 0.3, print).lexicon.entries["AC"]) == 2
    )  # it moves 1 nat at most
    lexicon = optimize(model, variants, lists, False, 0.4, print).lexicon
    assert [variant.phonemes for variant in lexicon.entries["AC"]] == [("a", "c")]
    assert lexicon.entries["ABA"][0].probability == 1 and "NEW" in lexicon.entries


@pytest.fixture(scope="module")
def few(spoken, tmp_path_factory):
    folder = tmp_path_factory.mktemp("few")
    write_data(read_data(spoken.train)[::2], folder)
    return folder


@pytest.mark.parametrize(
    ("flags", "rules", "lexicon", "forms"),
    [
        (["--target", "P"], True, False, False),
        (["--target", "L"], False, True, False),
        (["--rounds", 2], True, True, True),
        (["--method", "dmc", "--target", "P+L", "--sum"], True, True, False),
    ],
)
def test_commands_train_and_export(segrec, spoken, system, few, tmp_path, flags, rules, lexicon, forms):
    model = tmp_path / "model"
    segrec("pron", "train", system.model, few, *flags, "-o", model)
    for form in ("rules", "lexiconp", "mfa", "forms"):
        segrec("pron", "export", model, "--format", form, "-o", tmp_path / form)
    assert read_rules(tmp_path / "rules").weighted == rules
    assert read_lexicon(tmp_path / "mfa").weighted == lexicon
    assert bool((tmp_path / "forms").read_text()) == forms
    assert all(v.pause is None for _, v in read_lexicon(tmp_path / "lexiconp").items())
    segrec("decode", model, spoken.test, "--lm", system.lm, "-o", tmp_path / "hyp")
    assert json.loads(segrec("score", spoken.test, tmp_path / "hyp", "--json").stdout)["wer"] < 8


def test_a_wrong_entry_gets_its_correction_proposed(segrec, system, few, tmp_path):
    model = Model.load(system.model)
    entries = dict(model.lexicon.entries)
    (right,) = entries["in"]
    entries["in"] = (right._replace(phonemes=entries["is"][0].phonemes),)
    replace(model, lexicon_text=replace(model.lexicon, entries=entries).text()).save(tmp_path / "model")
    segrec("pron", "propose", tmp_path / "model", few, "-o", tmp_path)
    assert right.phonemes in [v.phonemes for v in read_lexicon(tmp_path / "proposed.dict").entries["in"]]
    read_rules(tmp_path / "proposed.rules")


def test_an_openfst_file_is_trained_and_made_conditional(segrec, tmp_path):
    symbols = pynini.SymbolTable()
    _, t, dx = map(symbols.add_symbol, ["<eps>", "t", "dx"])
    fst = pynini.accep("").set_input_symbols(symbols).set_output_symbols(symbols)
    for upper in (t, dx):
        fst.add_arc(0, pynini.Arc(upper, t, 0, 0))
    fst.write(str(tmp_path / "t.fst"))
    pynini.accep(chr(dx)).write(str(tmp_path / "lattice.fst"))
    (tmp_path / "pairs").write_text("dx dx t\tt t t\n\nt\tt t\n@lattice.fst\tt\n")
    run = segrec(
        "fst", "train", tmp_path / "t.fst", tmp_path / "pairs", "--conditional", "log", "-o", tmp_path / "out"
    )
    assert "lines 3" in run.stderr
    trained = pynini.Fst.read(str(tmp_path / "out"))
    assert [np.exp(-float(arc.weight)) for arc in trained.arcs(0)] == pytest.approx([0.25, 0.75], abs=1e-3)
    (tmp_path / "pairs").write_text("t\tq\n")
    run = segrec("fst", "train", tmp_path / "t.fst", tmp_path / "pairs", "-o", tmp_path / "out", status=1)
    assert 'pairs:1: "q" is not in the symbol table' in run.stderr
