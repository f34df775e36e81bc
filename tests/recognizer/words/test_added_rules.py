"""--add-rules, in each command that takes it."""

import json

import pytest
from scaling import Watcher

from recognizer import Model, read_data, with_rules
from recognizer.model.model import read_model
from rules.errors import RuleError
from rules.ruleset import Context


@pytest.fixture
def rules(tmp_path):
    def write(text):
        (tmp_path / "added.rules").write_text(text, "utf-8")
        return tmp_path / "added.rules"

    return write


def steps(output, phoneme):
    words = (word for line in output.splitlines() for word in json.loads(line)["words"])
    return [step["phones"] for word in words for step in word["realization"] if step["phoneme"] == phoneme]


def test_align_takes_the_added_rule_before_the_models(segrec, spoken, system, rules):
    flags = ("align", spoken.test, "--model", system.model, "--format", "json")
    assert ["TCL", "T"] in steps(segrec(*flags).stdout, "T")
    said = steps(segrec(*flags, "--add-rules", rules("{} t {} => kcl k ;")).stdout, "T")
    assert len(said) > 10 and all(phones == ["KCL", "K"] for phones in said)


def test_graph_decode_and_transcribe_say_words_by_it(segrec, spoken, system, rules, tmp_path):
    added, audio = ("--add-rules", rules("{} n {} => m ;")), read_data(spoken.test)[0].audio.path
    segrec("graph", system.model, "--lm", system.lm, *added, "-o", tmp_path / "graph")
    for command in (
        ("decode", system.model, spoken.test, "--graph", tmp_path / "graph"),
        ("decode", system.model, spoken.test, "--lm", system.lm, *added),
        ("transcribe", audio, "--model", system.model, "--lm", system.lm, *added),
    ):
        phones = {line.split()[4] for line in segrec(*command, "--format", "phone-ctm").stdout.splitlines()}
        assert "M" in phones and "N" not in phones
    refused = segrec("decode", system.model, spoken.test, "--graph", system.graph, *added, status=2)
    assert "when a graph is built" in refused.stderr


def test_pron_train_weights_it_and_keeps_it(segrec, spoken, system, rules, tmp_path):
    flags = ("--add-rules", rules("{} # s {} => s | f ;"), "--target", "P", "-o", tmp_path / "model")
    segrec("pron", "train", system.model, spoken.test, *flags)
    own = Model.load(tmp_path / "model").rules
    shares = own.rules[own.number_for("S", Context(None, "IY", True, False))].shares
    assert shares["S",] > 3 * shares["F",]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{} t {} => tcl tx ;", 'added.rules:1: the model has no phone "tx". The nearest are T, '),
        ("\n{} t {} => ɾ ;", 'added.rules:2: the model has no phone "ɾ". The nearest are (R, )?DX'),
        ("{} ah0 {} => () ;", 'no phoneme or class "ah0". The nearest are AH, '),
        ("{Vowels} t {} => dx ;", 'no phoneme or class "Vowels"'),
        ("{} t {} => sil ;", 'no phone "sil"'),
        ("{} Lax {} => ax ;", 'the lexicon has no phoneme of "Lax"'),
    ],
)
def test_what_the_model_lacks_is_named_with_the_nearest(rules, text, message):
    with pytest.raises(RuleError, match=message):
        with_rules(read_model(), rules(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("{} t # {} => t | () ;", "The whole stop is `tcl t`"),
        ("{V} t {V} => dx ;", 'no class is named "V"'),
        ("class High = iy uu ;\n{High} s {} => z ;", "lacks these members of classes: uu"),
    ],
)
def test_a_likely_slip_gets_a_warning(rules, text, warning):
    with_rules(read_model(), rules(text), reporter=(watcher := Watcher()))
    assert len(watcher.warnings) == 1 and warning in watcher.warnings[0]
