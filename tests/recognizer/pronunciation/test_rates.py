"""Rates of a rule's alternatives, against rates that are known because they were planted."""

import csv
import json
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from recognizer import Model, read_data
from recognizer.corpus.data import write_data
from recognizer.pronunciation.phonetics import of_acoustics, of_ipa
from recognizer.pronunciation.rates import corrected_rates

RULES = """// A deletion, a choice that has no place, and one without sure places
{} s # {} => s | () ;
{sh} sh {sh} => sh | () ;
{} eh {} => eh | uw ;
"""


def simulated(rng, rates, matrix, speakers=20, tokens=50):
    """Speakers differ in their rates."""
    own = rng.dirichlet(20 * np.array(rates), speakers)
    chosen = np.array([rng.multinomial(tokens, each @ matrix) for each in own])
    confusions = np.array([[rng.multinomial(tokens, row) for row in matrix] for _ in own])
    return chosen, confusions, [speakers * tokens] * len(rates)


def test_two_alternatives_get_rogan_and_gladens_estimate():
    chosen, confusions = np.array([[20, 80]]), np.array([[[68, 32], [5, 95]]])
    kept, deleted = corrected_rates(chosen, confusions, [100, 100], (), ["a", "()"]).alternatives
    assert (deleted.raw, deleted.spurious, deleted.missed) == pytest.approx((0.8, 0.32, 0.05))
    assert deleted.rate == pytest.approx((0.8 - 0.32) / (1 - 0.32 - 0.05), abs=1e-3) == 1 - kept.rate


def test_intervals_cover_the_true_rates_where_the_raw_ones_are_far_off():
    rng, rates = np.random.default_rng(0), [0.6, 0.3, 0.1]
    matrix = np.array([[0.7, 0.1, 0.2], [0.1, 0.8, 0.1], [0.05, 0.05, 0.9]])
    found = [corrected_rates(*simulated(rng, rates, matrix), (), "abc").alternatives[2] for _ in range(40)]
    assert np.mean([own.raw for own in found]) > 0.2
    assert np.mean([own.rate for own in found]) == pytest.approx(0.1, abs=0.015)
    assert sum(own.low <= 0.1 <= own.high for own in found) >= 34
    assert np.mean([own.high - own.low for own in found]) < 0.15


@pytest.mark.parametrize(
    ("table", "dispensable", "verdict"),
    [
        ([[60, 40], [35, 65]], (), "cannot tell a from b"),
        ([[60, 40], [0, 0]], (1,), "cannot tell a from b"),
        ([[90, 10], [0, 3]], (), "too few places that could be controls for b"),
        ([[0, 0], [0, 0]], (0, 1), "too few places that could be controls for a and b"),
    ],
)
def test_no_rate_is_given_that_the_controls_do_not_bear_out(table, dispensable, verdict):
    found = corrected_rates(np.array([[50, 50]]), np.array([table]), list(map(sum, table)), dispensable, "ab")
    assert verdict in found.verdict
    assert [(own.raw, own.rate, own.low, own.high) for own in found.alternatives] == [
        (0.5, None, None, None)
    ] * 2


@pytest.fixture(scope="module")
def planted(segrec, spoken, system, tmp_path_factory):
    """Some words are written with an s that is not said."""
    folder, rng, lexicon = (
        tmp_path_factory.mktemp("planted"),
        random.Random(0),
        Model.load(system.model).lexicon,
    )
    sounds = {word: own[0].phonemes for word, own in lexicon.entries.items() if len(own) == 1}
    fit = {word for word, own in sounds.items() if word.isalpha() and own[-1] not in ("S", "Z", "TH", "F")}
    utterances = [
        replace(u, text=" ".join(w + "qs" * (w in fit and rng.random() < 0.03) for w in u.text.split()))
        for u in read_data(spoken.train)[::2]
    ]
    write_data(utterances, folder / "data")
    (folder / "lexicon").write_text("".join(f"{word}qs {' '.join(sounds[word])} S\n" for word in sorted(fit)))
    (folder / "rules").write_text(RULES)
    command = ("pron", "report", system.model, folder / "data")
    command += ("--add-rules", folder / "rules", "--add-lexicon", folder / "lexicon")
    done = segrec(*command, "--json", "--csv", folder / "tokens.csv")
    with (folder / "tokens.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    texts = {u.id: u.text for u in utterances}
    return SimpleNamespace(
        command=command, rules=json.loads(done.stdout)["rules"], log=done.stderr, rows=rows, texts=texts
    )


def test_a_planted_deletion_is_measured(planted):
    tokens = [row for row in planted.rows if row["rule"] == "{} s # {}"]
    truth = np.mean([row["word"].endswith("qs") for row in tokens])
    kept, deleted = planted.rules[0]["alternatives"]
    assert (kept["phones"], deleted["phones"]) == (["S"], []) and 0.2 < truth < 0.8
    assert kept["count"] + deleted["count"] == len(tokens)
    assert deleted["low"] <= truth <= deleted["high"] and deleted["rate"] == pytest.approx(truth, abs=0.07)
    assert min(kept["controls"], deleted["controls"]) > 50 and deleted["missed"] < 0.2


def test_added_rules_come_first_and_each_says_what_limits_it(planted):
    assert [rule["line"] for rule in planted.rules if rule["added"]] == [2, 3, 4]
    assert [rule["added"] for rule in planted.rules[:4]] == [True] * 3 + [False]
    _, nowhere, unsure = planted.rules[:3]
    assert all(own["rate"] is None for own in nowhere["alternatives"])
    assert "applies nowhere" in nowhere["note"] and "rules:3: {sh} sh {sh}: No rate" in planted.log
    assert "no controls for EH" in unsure["note"] and unsure["alternatives"][0]["rate"] > 0.9


def test_a_token_has_its_posterior_times_and_neighbours(planted):
    assert all(0 < float(row["posterior"]) <= 1 for row in planted.rows)
    assert 0.3 < np.mean([float(row["posterior"]) > 0.99 for row in planted.rows]) < 1
    for row in planted.rows:
        around = " ".join(row[name] or "|" for name in ("previous_word", "word", "next_word"))
        assert around in f"| {planted.texts[row['utterance']]} |"
    assert (
        np.mean([round(1000 * float(row["start"])) % 5 > 0 for row in planted.rows]) > 0.5
    )  # off the frames


def test_the_page_explains_its_figures_and_plays_a_word_with_the_next(segrec, planted, browse, tmp_path):
    segrec(*planted.command, "-o", tmp_path / "page.html")
    page = browse(tmp_path / "page.html")
    titles = page.locator("#rules thead th:not(.text)").all_inner_texts()[1:]
    assert "Corrected rate" in titles and set(titles) <= set(page.locator("#legend dt").all_inner_texts())
    first = page.locator("#rules tbody").first
    shown = float(first.locator("tr:last-child td.share").first.inner_text().partition("%")[0])
    assert shown == pytest.approx(100 * planted.rules[0]["alternatives"][1]["rate"], abs=0.06)
    assert any(" " in label for label in first.locator("button").all_inner_texts())
    first.locator("button").first.press("Enter")
    page.wait_for_selector(".playing")


def test_classes_come_from_features_or_else_from_the_acoustic_models(system):
    found = of_ipa(["p", "b", "t", "d", "s", "m", "n", "a", "i", "u", "aɪ"])
    assert found.classes["AnyVowel"] == {"a", "i", "u", "aɪ"} and found.classes["Labial"] == {"p", "b", "m"}
    assert found.distances["p", "b"] < found.distances["p", "n"] < found.distances["p", "a"]
    model = Model.load(system.model)
    heard = of_acoustics(model, ["S", "Z", "SH", "M", "N", "AA", "AO", "IY"])
    assert {"M", "N"} in heard.classes.values() and {"S"} in heard.contexts
    assert heard.distances["S", "Z"] < heard.distances["S", "AA"]
