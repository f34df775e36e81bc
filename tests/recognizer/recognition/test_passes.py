"""Lattices, other grammars and adaptation through the command line, on synthetic speech."""

import json
from dataclasses import replace

import numpy as np
import pynini
import pytest
import soundfile
from scipy.signal import resample_poly

from recognizer import Model, Recognizer, read_data, score
from recognizer.corpus.data import write_data
from recognizer.files.audio import AudioSource, read_audio


@pytest.fixture(scope="module")
def decode(segrec, spoken, system):
    def run(*flags, model=system.model, data=spoken.test):
        lines = segrec("decode", model, data, *flags, "--format", "json").stdout.splitlines()
        return {result["id"]: result for result in map(json.loads, lines)}

    return run


def texts(results):
    return {key: result["text"] for key, result in results.items()}


def errors(data, results):
    return score({u.id: u.text for u in read_data(data)}, texts(results)).total.errors


def best_slf_path(text):
    rows = [dict(field.split("=", 1) for field in line.split()) for line in text.splitlines()]
    scale = next(float(row["lmscale"]) for row in rows if "lmscale" in row)
    best = {"0": (0.0, [])}
    for row in (row for row in rows if "J" in row):
        total, words = best[row["S"]]
        step = (total + float(row["a"]) + scale * float(row["l"]), words + [row["W"]] * (row["W"] != "!NULL"))
        best[row["E"]] = max(best.get(row["E"], step), step)
    total, words = best[max(best, key=int)]
    return " ".join(words), -total / scale


def test_lattice_files_and_n_best_lists_agree_with_the_result(decode, system, tmp_path):
    results = decode("--graph", system.graph, "--lattices", tmp_path, "--n-best", 5, "--lattice-beam", 11)
    decode("--graph", system.graph, "--lattices", tmp_path, "--lattice-format", "slf")
    assert max(len(result["alternatives"]) for result in results.values()) > 1
    for key, result in results.items():
        listed = [(each["text"], each["cost"]) for each in result["alternatives"]]
        assert len(dict(listed)) == len(listed) and listed[0][0] == result["text"]
        fst = pynini.Fst.read(str(tmp_path / f"{key}.fst"))
        assert pynini.shortestpath(fst).string(fst.output_symbols()) == result["text"]
        assert best_slf_path((tmp_path / f"{key}.slf").read_text()) == pytest.approx(listed[0], abs=0.02)
        assert all(0 < word["confidence"] <= 1 for word in result["words"])


def test_an_id_cannot_steer_a_lattice_out_of_its_folder(decode, spoken, system, tmp_path):
    write_data([replace(read_data(spoken.test)[0], id="../../x")], tmp_path / "data")
    decode("--graph", system.graph, "--lattices", tmp_path / "a/b", data=tmp_path / "data")
    assert [path.name for path in tmp_path.rglob("*.fst")] == ["..%2F..%2Fx.fst"]


def test_silence_has_an_empty_lattice(system):
    recognizer = Recognizer.load(system.model, graph=system.graph, adapt=True, n_best=3)
    assert recognizer.transcribe(np.zeros(100), 16000).text == ""
    assert recognizer.lattice(np.zeros(100), 16000).oracle_errors(["a", "b"]) == 2


def test_a_grammar_can_be_swapped_in_or_applied_in_a_second_pass(segrec, decode, spoken, system, tmp_path):
    """The two LMs prefer different spellings of one sound, so only the LM can decide."""
    entries = spoken.lexicon.read_text().splitlines()
    homophones = [line.replace("the", "thee", 1) for line in entries if line.split()[:1] == ["the"]]
    (tmp_path / "lexicon").write_text("\n".join(entries + homophones))
    (tmp_path / "old").write_text(spoken.sentences.read_text() + "thee\n")
    (tmp_path / "new").write_text(spoken.sentences.read_text().replace(" the ", " thee ") + "the\n")
    old, new = (tmp_path / f"{name}.arpa" for name in ("old", "new"))
    for arpa in (old, new):
        segrec("lm", "train", arpa.with_suffix(""), "--order", 2, "-o", arpa)
    build = ("graph", system.model, "--lexicon", tmp_path / "lexicon", "--lm", old)
    segrec(*build, "--on-the-fly", "-o", tmp_path / "late")
    segrec(*build, "--rescore", new, "-o", tmp_path / "two")

    def heard(*flags):
        return " ".join(texts(decode(*flags, "--beam", 30, "--lattice-beam", 20)).values())

    before = heard("--graph", system.graph)
    after = before.replace(" the ", " thee ")
    assert heard("--graph", tmp_path / "late") == before != after
    assert heard("--graph", tmp_path / "late", "--lm", new) == after
    assert heard("--graph", tmp_path / "late", "--rescore", new) == after
    assert heard("--graph", tmp_path / "two") == after
    refusal = segrec(
        "decode", system.model, spoken.test, "--graph", system.graph, "--lm", system.lm, status=1
    )
    assert "--on-the-fly" in refusal.stderr


def test_a_class_gets_a_new_member_without_retraining(segrec, decode, spoken, tmp_path):
    utterance = next(u for u in read_data(spoken.test) if "seattle" in u.text)
    (tmp_path / "text").write_text(spoken.sentences.read_text().replace("seattle", "boston"))
    (tmp_path / "old").write_text("$city boston\n$city chicago\n")
    (tmp_path / "new").write_text("$city boston\n$city seattle\n")
    segrec("lm", "train", tmp_path / "text", "--classes", tmp_path / "old", "-o", tmp_path / "lm")
    assert "seattle" not in decode("--lm", tmp_path / "lm")[utterance.id]["text"]
    assert "seattle" in decode("--lm", tmp_path / "lm", "--classes", tmp_path / "new")[utterance.id]["text"]


def squeaky(utterances, folder):
    """The speech a quarter faster and higher, and all by one speaker."""
    folder.mkdir()
    for utterance in utterances:
        soundfile.write(
            folder / f"{utterance.id}.wav", resample_poly(read_audio(utterance.audio, 16000), 4, 5), 16000
        )
    write_data(
        [replace(u, speaker="one", audio=AudioSource(folder / f"{u.id}.wav")) for u in utterances], folder
    )
    return folder


def test_both_kinds_of_adaptation_mend_a_mismatch(segrec, decode, spoken, system, tmp_path):
    test = squeaky(read_data(spoken.test), tmp_path / "test")
    before = errors(test, decode("--graph", system.graph, data=test))
    assert errors(test, decode("--graph", system.graph, "--adapt", data=test)) < 0.7 * before
    segrec(
        "adapt",
        system.model,
        squeaky(read_data(spoken.train)[::2], tmp_path / "train"),
        "-o",
        tmp_path / "map",
    )
    assert errors(test, decode("--graph", system.graph, model=tmp_path / "map", data=test)) < 0.7 * before


def test_mmi_moves_the_gaussians_and_nothing_else(segrec, decode, spoken, system, tmp_path):
    segrec(
        "train",
        spoken.train,
        "--lexicon",
        spoken.lexicon,
        "--no-perturb",
        "--no-sat",
        "--mmi",
        "-o",
        tmp_path,
    )
    likeliest, sharpened = (Model.load(path).acoustics for path in (system.model, tmp_path))
    np.testing.assert_array_equal(likeliest.tying, sharpened.tying)
    assert 0.01 < np.abs(likeliest.boundaries.mixtures.means - sharpened.boundaries.mixtures.means).max() < 5
    assert errors(spoken.test, decode("--graph", system.graph, model=tmp_path)) < 10


def test_cmudict_is_written_as_a_lexicon(segrec):
    lines = segrec("prepare", "cmudict", "--no-stress").stdout.splitlines()
    assert [line for line in lines if line.startswith("THE ")] == ["THE DH AH", "THE DH IY"]


def test_load_swaps_an_lm_into_a_graph_and_composes_on_the_fly(segrec, system, spoken, tmp_path):
    segrec("lm", "train", spoken.sentences, "--order", 1, "-o", tmp_path / "unigram.arpa")
    segrec("graph", system.model, "--lm", tmp_path / "unigram.arpa", "--on-the-fly", "-o", tmp_path / "graph")

    def best(**source):
        recognizer = Recognizer.load(system.model, n_best=1, **source)
        recognizer.add_words("boston")  # which a compiled grammar would refuse
        return recognizer.transcribe(read_data(spoken.test)[0].audio).alternatives[0].cost

    swapped = best(graph=tmp_path / "graph", lm=system.lm)
    assert swapped == pytest.approx(best(lm=system.lm, on_the_fly=True), abs=0.01)
    assert swapped < best(graph=tmp_path / "graph") - 1


def test_a_search_that_loses_every_path_gives_no_words(segrec, system, spoken, tmp_path):
    segrec("graph", system.model, "--lm", system.lm, "--on-the-fly", "-o", tmp_path / "graph")
    (tmp_path / "text").write_text("boston\n")
    segrec("lm", "train", tmp_path / "text", "-o", tmp_path / "lm.arpa")
    recognizer = Recognizer.load(system.model, graph=tmp_path / "graph", lm=tmp_path / "lm.arpa", n_best=2)
    assert set(recognizer.transcribe(read_data(spoken.test)[0].audio).text.split()) <= {"boston"}
