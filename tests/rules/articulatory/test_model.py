"""The articulatory network, on a handful of words."""

from dataclasses import replace

import numpy as np
import pynini
import pytest
from scipy.stats import binomtest

from recognizer.articulatory import settings
from recognizer.articulatory.baselines import Baselines
from recognizer.articulatory.evaluation import mcnemar
from rules import RuleError
from rules.articulatory import ArticulatoryModel
from rules.articulatory.articulation import FACTORS, Tables
from rules.articulatory.features import english_features, parse_features
from rules.articulatory.moved import moved_arcs
from rules.language import english_rules

WORDS = {
    "SENSE": ["S EH N S"],
    "TO": ["T UW", "T AH"],
    "TWO": ["T UW"],
    "TOO": ["T UW"],
    "TOOTH": ["T UW TH"],
    "WATER": ["W AO T ER"],
    "SET": ["S EH T"],
}
DICTIONARY = {word: [(tuple(each.split()), 1.0) for each in own] for word, own in WORDS.items()}


def said(phones, seconds=0.06):
    return tuple((phone, seconds) for phone in phones.split())


def model_of(features=None, dictionary=DICTIONARY, context=False):
    features = features or english_features()
    return ArticulatoryModel(features, dictionary, Tables.initial(features, 0.03, context), 0.03)


@pytest.fixture(scope="module")
def model():
    return model_of()


def test_there_are_seven_features_and_five_factors(model):
    assert len(model.features.features) == 7 and len(model.factors) == 5
    assert settings.FACTORS == FACTORS
    assert model.factors[-1].writes.names == tuple(f"{f.name} surface" for f in model.features.features)


def test_words_are_ranked_and_homophones_keep_the_dictionarys_order(model):
    ranked = model.rank(said("t uw"), 4)
    assert [word for word, _ in ranked] == ["TWO", "TOO", "TO", "TOOTH"]
    assert ranked[0][1] == ranked[1][1] == pytest.approx(ranked[2][1] - np.log(2))
    assert model.rank(said("t uw"))[0] == ranked[0] and model.rank(said("s", 0.01)) == []


def test_a_stop_that_intrudes_in_sense_is_a_lag_and_no_substitution(model):
    frames = model.frames([model.align("SENSE", (*said("s eh n"), ("tcl", 0.03), ("s", 0.06)))])
    assert frames["tongue lag"].tolist() == [0] * 6 + [1, 0, 0] and not frames["voice lag"].any()
    assert all(
        (frames[f"{f.name} target"] == frames[f"{f.name} surface"]).all() for f in model.features.features
    )


@pytest.mark.parametrize("context", [False, True])
def test_each_word_has_the_same_probability_in_all(context):
    """Sums over every surface and length, with a table whose phones are all the settings of its features."""
    lines = ["feature x one a b", "feature y two a b", "p a a", "q a b", "r b a", "s b b", "t a a", "t b b"]
    dictionary = {"PQ": [(("p", "q"), 1), (("p", "t"), 0.25)], "P": [(("p",), 1)], "RS": [(("r", "s"), 1)]}
    tiny = model_of(parse_features(lines), dictionary, context)
    composed = tiny.cascade.factors[0].to_fst("log")
    for factor in tiny.cascade.factors[1:]:
        composed = composed.arcsort("olabel") @ factor.to_fst("log")
    for label in (1, 2, 3):
        paths = pynini.accep(f"[{label}]", arc_type="log") @ composed
        total = pynini.shortestdistance(paths, reverse=True, delta=1e-7)[paths.start()]
        assert np.exp(-float(total)) == pytest.approx(1 / 3, abs=1e-3)


def test_with_context_a_substitution_is_cheaper_to_keep_up(model):
    def extra(own):
        return [
            own.cost("SET", (("s", 0.06), ("ih", t), ("t", 0.06)))
            - own.cost("SET", (("s", 0.06), ("eh", t), ("t", 0.06)))
            for t in (0.03, 0.15)
        ]

    short, long = extra(model)
    assert long == pytest.approx(5 * short)
    short, long = extra(model_of(context=True))
    assert 0 < long < 3 * short


def test_estimation_counts_what_was_aligned(model):
    paths = [model.align("SET", (("s", 0.3), ("ih", 0.06), ("t", 0.06)))] * 1000
    tables, features = model.tables.estimated(model.features, model.frames(paths)), model.features
    assert tables.transitions[features.find("s")[0], 1] == pytest.approx(0.1, abs=0.001)
    assert tables.lags[:, 0, 1].max() < 0.001
    trained = replace(model, tables=tables)
    assert trained.align("SET", said("s ih t")).cost < model.align("SET", said("s ih t")).cost - 5


def test_shifts_name_their_arcs_and_outlast_a_change_of_dictionary(model):
    surface, costs = said("s ih t"), model.cascade.costs.copy()
    arcs = model.align("SET", surface).arcs[2]
    costs[arcs] -= [0.5, 0.4, 0.3, 0.2, 1]
    shifted = model.with_costs(costs)
    assert shifted.cascade.costs == pytest.approx(costs)
    assert [(arc.factor, arc.text) for arc in moved_arcs(shifted, 9)] == [
        ("substitutions", "eh → ih (tip-opening mid → mid-narrow, body-opening mid → mid-narrow)"),
        ("lexicon", "first frame of eh in /s eh/"),
        ("lags", "first frame of eh, lagging: none → none"),
        ("phones", "non-final frame of eh after s, lagging: none"),
        ("targets", "lips on eh, tongue on eh, voice on eh"),
    ]
    other = shifted.with_dictionary({"ASK": [(("AE", "S", "K"), 1)], "SET": DICTIONARY["SET"]})
    assert other.cost("SET", surface) == pytest.approx(model.cost("SET", surface) - 0.4 - 0.3 - 2 * 1.2)
    assert model.align("WATER", said("w")) is None and np.isfinite(model.cost("WATER", said("w")))


def test_phones_are_found_in_any_case_without_stress_and_diacritics():
    table = english_features()
    assert table.find("AE1") == table.find("ae_n") == table.find("ae") != ()
    assert table.find("h#") and not table.find("xx") and len(table.find("T")) == 2


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["p a"], "f:1: no feature is declared"),
        (["feature x s a"], "f:1: a feature needs"),
        (["feature x s a b", "feature x s a b"], 'f:2: there is already a feature "x"'),
        (["feature x s a b", "p a b"], 'f:2: "p" has 2 values'),
        (["feature x s a b", "p c"], 'f:2: "c" is no value of x'),
        (["feature x s a b", "p a", "q b", "p b"], 'f:4: "p" has a row further up'),
        (["feature x s a b", "p a", "feature y s a b"], "f:3: a feature follows the phones"),
        (["feature x s a b"], "f: holds no phones"),
    ],
)
def test_faults_in_a_feature_table_are_named(lines, message):
    with pytest.raises(RuleError, match=message):
        parse_features(lines, "f")


@pytest.mark.parametrize(
    ("phones", "expected"),
    [
        ("TCL T UW", ("TO", "TO", "TO")),
        ("pau s eh tcl sil", ("SET", "SET", "SET")),
        ("t ax", ("TO", "TO", "TO")),
        ("W AO DX ER", (None, "WATER", "WATER")),
        ("S EH N TCL S", (None, "SENSE", "SENSE")),
        ("K UW TH", (None, None, "TOOTH")),
    ],
)
def test_baselines(phones, expected):
    plain = Baselines(DICTIONARY | {"D": [(("D", "IY"), 1)]}, english_features(), english_rules())
    assert (
        tuple(method(said(phones)) for method in (plain.baseform, plain.with_rules, plain.nearest))
        == expected
    )


def test_mcnemars_test_is_the_binomial_one():
    first, second = np.random.default_rng(0).random((2, 200)) < [[0.5], [0.65]]
    wins, losses, p = mcnemar(first, second)
    assert losses - wins == second.sum() - first.sum() and wins + losses == (first != second).sum()
    assert p == pytest.approx(binomtest(wins, wins + losses).pvalue) and mcnemar(first, first) == (0, 0, 1)
