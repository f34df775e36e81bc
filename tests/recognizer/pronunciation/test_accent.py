"""The lexicon is changed so that the synthetic speakers seem to have an accent, for training to find."""

import csv
import json
import re
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pytest
from scaling import Stop, Watcher, same_model

from lexicon.dictionary import Pronunciation
from recognizer import Model, PronunciationSettings, load_graph, read_data, train_pronunciations
from recognizer.corpus.data import write_data
from recognizer.pronunciation.groups import grouped
from rules.ruleset import Context

ACCENT = {"S": "M", "EH": "UW", "AH": "OW", "IY": "AA"}  # what is said, and what the lexicon has for it


@pytest.fixture(scope="module")
def learned(segrec, spoken, system, tmp_path_factory):
    folder, model = tmp_path_factory.mktemp("accent"), Model.load(system.model)
    entries = {
        word: tuple(v._replace(phonemes=tuple(ACCENT.get(p, p) for p in v.phonemes)) for v in variants)
        for word, variants in model.lexicon.entries.items()
    }
    entries["unused"] = (Pronunciation(tuple(ACCENT)),)
    made = SimpleNamespace(start=folder / "start", model=folder / "model", folder=folder)
    replace(model, lexicon_text=replace(model.lexicon, entries=entries).text()).save(made.start)
    made.log = segrec("pron", "train", made.start, spoken.train, "-o", made.model).stderr
    return made


def test_the_accent_is_found_and_pays_within_twice_the_graph(segrec, learned, spoken, system):
    start, model = Model.load(learned.start), Model.load(learned.model)
    assert "new alternatives. R is" in learned.log
    assert model.weights == start.weights and same_model(model.acoustics, start.acoustics)
    for said, written in ACCENT.items():
        rules = model.rules.by_phoneme([written])
        assert any(rule.shares.get((said,), 0) > 0.3 for rule in rules), written
    arcs, errors = [], []
    for name in ("start", "model"):
        graph, hypotheses = learned.folder / f"{name}.graph", learned.folder / f"{name}.hyp"
        segrec("graph", learned.folder / name, "--lm", system.lm, "-o", graph)
        segrec("decode", learned.folder / name, spoken.test, "--graph", graph, "-o", hypotheses)
        errors.append(json.loads(segrec("score", spoken.test, hypotheses, "--json").stdout)["wer"])
        arcs.append(len(load_graph(graph).search.arcs))
    assert errors[1] < errors[0] / 2 and arcs[1] <= 2 * arcs[0]


def test_speech_that_fits_the_lexicon_gets_no_new_rule(spoken, system):
    model, utterances = Model.load(system.model), read_data(spoken.train)[::5]
    found = train_pronunciations(model, utterances, PronunciationSettings(method="auto")).model
    assert [rule.realizations for rule in found.rules.rules] == [
        rule.realizations for rule in model.rules.rules
    ]


def test_a_stopped_run_resumes_and_ends_the_same(learned, spoken, tmp_path):
    settings = PronunciationSettings(method="auto")
    run = partial(train_pronunciations, Model.load(learned.start), read_data(spoken.train), settings)
    with pytest.raises(Stop):
        run(work=tmp_path / "work", reporter=Watcher(lambda label, _: label == "MMI statistics"))
    again = Watcher()
    assert (
        run(work=tmp_path / "work", reporter=again).model.rules_text == Model.load(learned.model).rules_text
    )
    assert not {"Aligning through edits", "Denominator lattices"} & {label for label, _ in again.passes}


def test_a_corpus_too_small_to_test_on_gets_weights_and_a_warning(spoken, system):
    watcher, settings = Watcher(), PronunciationSettings(method="auto")
    found = train_pronunciations(
        Model.load(system.model), read_data(spoken.train)[:6], settings, reporter=watcher
    )
    assert found.model.rules.weighted and "too small" in watcher.warnings[-1]


@pytest.fixture(scope="module")
def report(segrec, learned, spoken):
    data, utterances = learned.folder / "data", read_data(spoken.test)
    speakers = dict(zip(sorted({u.speaker for u in utterances}), ["=1+1", *"bcdefghijk"], strict=False))
    write_data([replace(u, speaker=speakers[u.speaker]) for u in utterances], data)
    (data / "spk2accent").write_text("=1+1 <script>document.title='run'</script>\nb north\n")
    made = SimpleNamespace(page=learned.folder / "page.html", table=learned.folder / "places.csv")
    segrec("pron", "report", learned.model, data, "--csv", made.table, "-o", made.page)
    return made


def test_each_row_of_the_table_is_a_choice_of_the_rule_that_applies(learned, report):
    with report.table.open(newline="") as stream:
        rows, rules = list(csv.DictReader(stream)), Model.load(learned.model).rules.rules
    assert len(rows) > 100 and "'=1+1" in {row["speaker"] for row in rows}
    for row in rows:
        edges = (row[side] == "1" for side in ("word_initial", "word_final"))
        context = Context(row["left"] or None, row["right"] or None, *edges)
        rule = next(own for own in rules if row["phoneme"] in own.targets and own.applies(context))
        assert rule.line == int(row["rule_line"])
        assert tuple(row["chosen"].strip("()").split()) in rule.realize(row["phoneme"])
        assert (float(row["start"]) < float(row["end"])) == (row["chosen"] != "()")
    ess = [row["chosen"] for row in rows if row["phoneme"] == "M" and "m" not in row["word"]]
    assert ess.count("S") > 0.8 * len(ess) > 5


def test_the_page_filters_and_sorts_in_a_browser(report, browse):
    page = browse(report.page)
    shown = page.locator("#rules tbody:visible")
    total = shown.count()
    assert page.title() == "Rules of model" and page.inner_text("#count") == f"{total} of {total}"
    heads = page.inner_text("#rules thead")
    assert "<script>" in heads and "north" in heads and "Starting model" in heads
    page.check("#fresh")
    assert len(ACCENT) <= shown.count() < total
    page.fill("#search", "m s")
    assert 0 < shown.count() == shown.filter(has_text=re.compile(r"\} (# )?m\b")).count()
    new = shown.locator("tr.new").first.inner_text()
    assert re.match(r"(.*line \d+)?\s*(No rate[^\n]*)?\s*S new.*%.*[a-z]*s", new, re.S)
    page.fill("#search", "")
    page.select_option("#order", "change")
    changes = shown.evaluate_all("bodies => bodies.map(body => +body.dataset.change)")
    assert changes == sorted(changes, reverse=True) and changes[0] > 0.3


def test_a_page_needs_no_speech_and_no_record_of_training(segrec, learned):
    page = segrec("pron", "report", learned.model).stdout
    assert re.search(r"<code>S</code> <mark>new</mark>[^\n]*?>[a-z]+, [a-z]+", page)
    assert "no record of the rules" in segrec("pron", "report", learned.start).stdout
    assert "need speech" in segrec("pron", "report", learned.model, "--csv", "x", status=2).stderr


def test_many_numbers_fall_into_ranges_and_rare_names_into_others():
    ages = grouped({f"s{age}": str(age) for age in range(6, 15)} | {"s": "nan"})
    assert list(dict.fromkeys(ages.values())) == ["6 to 8", "9 to 11", "12 to 14", "others"]
    names = grouped({str(k): name for k, name in enumerate("aaabbbccddeefgh")})
    assert [names[name] for name in "aefh"] == ["a", "e", "others", "others"]
