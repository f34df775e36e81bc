"""`segrec articulatory`, on made-up tables and on synthetic speech."""

import os
import random
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from decoder.settings import PRESETS
from recognizer import Model, Reporter, load_graph, read_data
from recognizer.articulatory.files import load_articulatory
from recognizer.articulatory.rescoring import Hypotheses, list_hypotheses, tune_combination

ROOT = Path(__file__).parents[3]
WIDE = replace(PRESETS["default"], beam=40.0, lattice_beam=35.0)  # synthetic speech leaves few n_best_lists
WORDS = {
    "BAT": "B AE T",
    "BET": "B EH T",
    "BIT": "B IH T",
    "BEAT": "B IY T",
    "THIN": "TH IH N",
    "FIN": "F IH N",
}
ACCENT = {"AE": "EH", "EH": "IH", "IH": "IX"}  # so that the nearest baseform is often another word's


def table(count, seed):
    rng = random.Random(seed)
    lines = []
    for word in rng.choices(list(WORDS), k=count):
        phones = (f"{ACCENT.get(p, p).lower()} {rng.uniform(0.05, 0.1):.3f}" for p in WORDS[word].split())
        lines.append(f"{word}\t{' '.join(phones)}\n")
    return "".join(lines)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work with spaces") / "data"
    folder.mkdir()
    (folder / "dictionary.txt").write_text("".join(f"{word} {phones}\n" for word, phones in WORDS.items()))
    for seed, (name, count) in enumerate({"train": 200, "dev": 30, "test": 60}.items()):
        (folder / f"{name}.tsv").write_text(table(count, seed))
    return folder


@pytest.fixture(scope="module")
def train(segrec, data):
    def run(output, *flags, table=data / "train.tsv", status=0):
        arguments = (table, "--lexicon", data / "dictionary.txt", "-o", output, *flags)
        return segrec("articulatory", "train", *arguments, status=status)

    return run


@pytest.fixture(scope="module")
def pronouncer(train, data):
    train(data.parent / "pronouncer", "--rounds", 0)
    return data.parent / "pronouncer"


def rows(text):
    cells = [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line[:2] == "| "
    ]
    return {name: rest for name, *rest in cells[1:]}


def test_the_perceptron_learns_an_accent_that_fools_the_others(segrec, data, pronouncer):
    found = rows(segrec("articulatory", "evaluate", pronouncer, data / "test.tsv").stdout)
    assert list(found) == ["Baseforms", "Baseforms and rules", "Edit distance", "DBN", "Trained factors"]
    fooled = len(re.findall("^B[AE]T", (data / "test.tsv").read_text(), re.MULTILINE))
    assert found["Trained factors"][:2] == ["0.0%", "0"]
    for name in ("Baseforms", "Edit distance", "DBN"):
        _, errors, wins, losses, p = found[name]
        assert int(errors) == int(losses) >= fooled > 10 and wins == "0" and float(p) < 1e-3


def test_access_ranks_words_for_a_table_or_one_form(segrec, pronouncer):
    form = "b 0.06 eh 0.08 t 0.06"
    ranked = segrec("articulatory", "access", pronouncer, "--phones", form, "--n-best", 3).stdout
    words, costs = ranked.split()[::2], list(map(float, ranked.split()[1::2]))
    assert words[0] == "BAT" and len(set(words)) == 3 and costs == sorted(costs)
    lines = f"# a note\n\n? {form.upper().replace('.', ',')}  # another\nshort b 0\n"
    assert (
        segrec("articulatory", "access", pronouncer, "-", "--n-best", 3, stdin=lines).stdout
        == f"?\t{ranked}short\n"
    )
    segrec("articulatory", "access", pronouncer, status=2)


def test_arcs_lists_only_factors_that_learned(segrec, train, pronouncer, tmp_path):
    def listed(folder, *flags):
        return [
            line.split("\t") for line in segrec("articulatory", "arcs", folder, *flags).stdout.splitlines()
        ]

    arcs = listed(pronouncer, "--count", 1000)
    moves = [abs(float(after) - float(before)) for _, before, after, _ in arcs]
    assert {factor for factor, *_ in arcs} == {"lexicon", "substitutions"} and np.diff(moves).max() < 0.021
    changes = {text.split(" (")[0]: float(after) - float(before) for _, before, after, text in arcs}
    assert changes["eh → eh"] > 0 > changes["a blend → eh"]
    train(
        tmp_path / "other", "--learn", "lags,targets", "--arc-feature", "cost", "--epochs", 1, "--rounds", 0
    )
    assert {factor for factor, *_ in listed(tmp_path / "other")} == {"lags"}  # a free arc cannot be scaled
    assert listed(tmp_path / "other", "--factors", "lexicon") == []


def test_the_feature_table_can_be_replaced(segrec, train, tmp_path):
    english = segrec("articulatory", "features").stdout
    own = (
        english.replace("\tvoice\tclosed\topen", "\tnose\tclosed\topen")
        + "æ wide alveolar wide velar wide closed voicing\n"
    )
    (tmp_path / "own.tsv").write_text(own, "utf-16")
    train(tmp_path / "own", "--features", tmp_path / "own.tsv", "--epochs", 0, "--rounds", 0)
    model = load_articulatory(tmp_path / "own")
    assert model.features.streams == ("lips", "tongue", "nose", "voice") and not model.shifts
    assert model.rank((("b", 0.06), ("æ", 0.06), ("t", 0.06)))[0][0] == "BAT"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("BAT b 0.1\nBAT\n", 't.tsv:2: "BAT" has no phones'),
        ("BAT b ae t\n", 't.tsv:1: "b" has no duration'),
        ("BAT b 0.1 ae\n", 't.tsv:1: "ae" has no duration'),
        ("BAT b 80\n", 't.tsv:1: "b" lasts 80. Give seconds'),
        ("BAT b nan\n", 't.tsv:1: "b" lasts nan'),
        ("BAT" + " b 9" * 4, "t.tsv:1: has over 200 phones or 30 seconds"),
        ("BAT xx 0.1\n", 't.tsv:1: the phone "xx" is not in the English feature table'),
        ("# nothing\n", "t.tsv: holds no words"),
        ("CAT k 0.1\n", "t.tsv: none of its words is in the dictionary"),
        ("bat b 0.01\n", "No word lasts a frame for each of its phones"),
    ],
)
def test_faults_in_a_table_are_named(train, tmp_path, text, message):
    (tmp_path / "t.tsv").write_text(text)
    errors = train(tmp_path / "out", table=tmp_path / "t.tsv", status=1).stderr
    assert message in errors and errors.count("\n") == 1 and not (tmp_path / "out").exists()


def test_other_faults_are_named(segrec, train, tmp_path):
    (tmp_path / "words.txt").write_text("BAT B AE T\nBACH B AA X\n")
    errors = train(tmp_path / "out", "--lexicon", tmp_path / "words.txt", status=1).stderr
    assert 'words.txt:2: the phone "X"' in errors
    assert "give all, or some of" in train(tmp_path / "out", "--learn", "F5", status=2).stderr
    assert "give a number" in train(tmp_path / "out", "--margin", "nan", status=2).stderr
    assert "is not a pronouncer" in segrec("articulatory", "arcs", tmp_path, status=1).stderr


def test_the_recipe_runs_on_tables_of_ones_own(data, pronouncer):
    command = [
        ROOT / "recipes/lexical_access/run.sh",
        "--work",
        data.parent,
        "--stage",
        "4",
        "--stop-stage",
        "5",
    ]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run = subprocess.run(
        [*command, "--jobs", "1"], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    found = rows(run.stdout)
    assert found["Trained factors"][0] == found[str(data.parent / "exp/context")][0] == "0.0%"


def test_the_manuals_examples_run(pronouncer, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "factors").symlink_to(pronouncer)
    examples = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/articulatory.md").read_text("utf-8"), re.DOTALL
    )
    for example in examples:
        exec(example, {})
    assert len(examples) == 2 and capsys.readouterr().out.count("\n") == 3


@pytest.mark.parametrize("informative", [True, False])
def test_dmc_weighs_a_score_by_what_it_tells(informative):
    rng = np.random.default_rng(0)
    texts, errors = ["a b", "a x", "y x"], np.arange(3)
    scores = errors[:, None] * [1, 10 * informative, 0] + rng.normal(size=(300, 3, 3)) * [1.5, 5, 0]
    n_best_lists = {str(k): Hypotheses(texts, own) for k, own in enumerate(scores)}
    tuned = tune_combination(n_best_lists, dict.fromkeys(n_best_lists, "A b."), Reporter())
    before, after = (
        sum(own.best(weights) != "a b" for own in n_best_lists.values()) for weights in ((0, 0), tuned)
    )
    assert (tuned.weight > 0.15 and after < before / 2) if informative else 0 <= tuned.weight < 0.05


@pytest.fixture(scope="module")
def heard(segrec, spoken, system, tmp_path_factory):
    """A pronouncer from what the synthetic system hears in some test voices, and the other voices."""
    folder = tmp_path_factory.mktemp("heard")
    segrec("articulatory", "split", spoken.test, folder / "kept", folder / "held", "--every", 3)
    segrec(
        "articulatory", "dictionary", spoken.lexicon, spoken.train, "--size", 60, "-o", folder / "words.txt"
    )
    segrec("articulatory", "prepare", system.model, folder / "kept", "-o", folder / "kept.tsv")
    flags = ("--lexicon", folder / "words.txt", "--epochs", 1, "-o", folder / "pronouncer")
    segrec("articulatory", "train", folder / "kept.tsv", *flags)
    return folder


def test_a_task_is_made_from_speech(segrec, spoken, heard):
    kept, held = read_data(heard / "kept"), read_data(heard / "held")
    assert sorted(u.id for u in kept + held) == [u.id for u in read_data(spoken.test)]
    assert held and {u.speaker for u in kept}.isdisjoint(u.speaker for u in held)
    said = " ".join(u.text for u in read_data(spoken.train)).split()
    counts = [said.count(word) for word in load_articulatory(heard / "pronouncer").words]
    assert len(counts) == 60 and counts == sorted(map(said.count, set(said)), reverse=True)[:60]
    note, *lines = (heard / "kept.tsv").read_text().splitlines()
    assert (
        "Model-labelled" in note
        and [line.split()[0] for line in lines] == " ".join(u.text for u in kept).split()
    )
    found = rows(segrec("articulatory", "evaluate", heard / "pronouncer", heard / "kept.tsv").stdout)
    errors = {name: float(own[0][:-1]) for name, own in found.items()}
    assert 0 < errors["Baseforms and rules"] < 80  # the phones are not the alignment's
    assert errors["Trained factors"] < errors["Baseforms and rules"]


def test_the_articulatory_score_alone_tells_hypotheses_apart(system, heard):
    utterances, model = read_data(heard / "held"), Model.load(system.model)
    arguments = (load_graph(system.graph), utterances, WIDE, 10, False, 1, Reporter())
    n_best_lists, _ = list_hypotheses(load_articulatory(heard / "pronouncer"), model, *arguments)
    costs = [
        n_best_lists[u.id].scores[:, 1] - n_best_lists[u.id].scores[n_best_lists[u.id].texts.index(u.text), 1]
        for u in utterances
    ]
    others = np.concatenate(costs)
    assert (others > 0).sum() > 4 * (others < 0).sum() and (others > 0).sum() > 20


def test_rescoring_needs_a_weight_and_with_none_is_decoding(segrec, system, heard, monkeypatch):
    monkeypatch.setitem(PRESETS, "accurate", WIDE)
    flags = (system.model, heard / "held", "--graph", system.graph)
    assert (
        "has no weight yet"
        in segrec("articulatory", "rescore", heard / "pronouncer", *flags, status=1).stderr
    )
    segrec("articulatory", "tune", heard / "pronouncer", *flags, "-o", heard / "tuned")
    assert load_articulatory(heard / "tuned").combination.weight >= 0
    plain = segrec("decode", *flags).stdout
    zero = segrec(
        "articulatory", "rescore", heard / "tuned", *flags, "--weight", 0, "--word-penalty", 0
    ).stdout
    wordy = segrec(
        "articulatory", "rescore", heard / "tuned", *flags, "--preset", "accurate", "--word-penalty", -1000
    ).stdout
    assert zero == plain and len(wordy.split()) > len(plain.split())
