"""The commands from end to end, on synthetic speech."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import soxr

from recognizer import Model, Recognizer, read_data
from recognizer.corpus.data import write_data
from recognizer.files.audio import AudioSource, read_audio


def table(text):
    return dict((*line.split(maxsplit=1), "")[:2] for line in text.splitlines())


def wer(segrec, data, hypotheses):
    return json.loads(segrec("score", data, hypotheses, "--json").stdout)["wer"]


@pytest.fixture(scope="module")
def decoded(segrec, spoken, system):
    return segrec("decode", system.model, spoken.test, "--graph", system.graph, "--jobs", 1).stdout


def test_unseen_voices_are_recognized(segrec, spoken, decoded, tmp_path):
    (tmp_path / "hyp").write_text(decoded)
    assert wer(segrec, spoken.test, tmp_path / "hyp") < 8


def test_every_stage_is_on_by_default(system):
    model = Model.load(system.model)
    assert {"dx", "tcl", "ax"} <= {phone.lower() for phone in model.acoustics.phones}
    assert model.acoustics.segments and model.weights.segment_weight > 0
    assert len(model.acoustics.boundaries.mixtures.weights) > len(model.acoustics.boundaries.mixtures) > 110


def test_an_lm_compiled_at_once_and_more_jobs_give_the_same(segrec, spoken, system, decoded):
    assert segrec("decode", system.model, spoken.test, "--lm", system.lm, "--jobs", 2).stdout == decoded


def test_broken_audio_is_named_and_the_rest_runs(segrec, spoken, system, decoded, tmp_path):
    (tmp_path / "text.wav").write_text("not audio")
    soundfile.write(tmp_path / "zeros.wav", np.zeros(16000), 16000)
    soundfile.write(tmp_path / "none.wav", np.zeros(0), 16000)
    test = read_data(spoken.test)
    extra = [
        replace(test[0], id=name, audio=AudioSource(tmp_path / f"{name}.wav"))
        for name in ("text", "missing", "zeros", "none")
    ]
    write_data(test + extra, tmp_path / "data")
    run = segrec("decode", system.model, tmp_path / "data", "--graph", system.graph, status=1)
    assert table(run.stdout) == table(decoded) | {"zeros": "", "none": ""}
    assert "text.wav" in run.stderr and "missing.wav" in run.stderr and "skipped 2" in run.stderr


def test_alignment_gives_each_word_a_ctm_line_inside_its_file(segrec, spoken, system, tmp_path):
    test = read_data(spoken.test)[:4]
    words = test[0].text.split()
    test[0] = replace(test[0], text=" ".join([words[0], "zyzzyva", *words[2:]]).upper() + "?")
    test[1] = replace(test[1], text=" ".join([test[1].text] * 30))
    write_data(test, tmp_path / "data")
    run = segrec("align", tmp_path / "data", "--model", system.model, status=1)
    assert "ZYZZYVA (1)" in run.stderr and f"{test[1].id}: the transcript does not fit" in run.stderr
    rows = [line.split() for line in run.stdout.splitlines()]
    for utterance in (test[0], *test[2:]):
        own = [row for row in rows if row[0] == utterance.id]
        assert [row[4].lower() for row in own] == utterance.text.lower().rstrip("?").split()
        times = np.array([(float(row[2]), float(row[2]) + float(row[3])) for row in own]).ravel()
        assert (np.diff(times) > -1e-6).all() and (times[1::2] > times[::2]).all()
        assert times[0] >= 0 and times[-1] <= soundfile.info(utterance.audio.path).duration


def test_alignment_finds_a_pause_where_two_recordings_were_joined(segrec, spoken, system, tmp_path):
    first, second = read_data(spoken.test)[:2]
    before, after = (read_audio(u.audio, 16000) for u in (first, second))
    soundfile.write(tmp_path / "both.wav", np.concatenate([before, np.zeros(40000), after]), 16000)
    both = replace(first, audio=AudioSource(tmp_path / "both.wav"), text=f"{first.text} {second.text}")
    write_data([both], tmp_path / "data")
    result = json.loads(
        segrec("align", tmp_path / "data", "--model", system.model, "--format", "json").stdout
    )
    last, following = result["words"][len(first.text.split()) - 1 :][:2]
    assert -0.6 < last["end"] - len(before) / 16000 < 0.05
    assert -0.05 < following["start"] - len(before) / 16000 - 2.5 < 0.6
    assert all(a["end"] == b["start"] for a, b in zip(result["phones"], result["phones"][1:], strict=False))


def test_the_api_takes_files_and_arrays_in_any_form(spoken, system):
    recognizer = Recognizer.load(system.model, graph=system.graph)
    path = read_data(spoken.test)[0].audio.path
    clean, samples = recognizer.transcribe(path), read_audio(path, 16000)
    assert len(clean.words) > 2 and all(word.phones for word in clean.words)
    stereo = np.column_stack([soxr.resample(samples, 16000, 44100)] * 2) * 0.001
    other = recognizer.transcribe(np.pad(stereo, ((44100, 44100), (0, 0))), 44100)
    assert other.text == clean.text
    np.testing.assert_allclose([w.start - 1 for w in other.words], [w.start for w in clean.words], atol=0.06)


def test_another_phone_set_trains_with_noises_and_unknown_words(segrec, spoken, system, tmp_path):
    entries = [line.split() for line in spoken.lexicon.read_text().splitlines() if line[:1].isalpha()]
    names = {p: f"ʃ{i}" for i, p in enumerate(sorted({p for entry in entries for p in entry[1:]}))}
    lines = [" ".join([word, *(names[p] for p in phones)]) for word, *phones in entries if word != "boston"]
    (tmp_path / "lexicon").write_text("\n".join(lines))
    train = read_data(spoken.train)[::2]
    write_data(
        [replace(u, text=f"[noise] {u.text}") if i % 9 == 0 else u for i, u in enumerate(train)], tmp_path
    )
    arguments = (
        "train",
        tmp_path,
        "--lexicon",
        tmp_path / "lexicon",
        "--no-perturb",
        "--no-segment-models",
        "--no-sat",
    )
    run = segrec(*arguments, "--jobs", 1, "-o", tmp_path / "one")
    assert "rules: none" in run.stderr and "boston (" in run.stderr
    assert set(Model.load(tmp_path / "one").acoustics.phones) <= {"sil", "spn", "nsn", *names.values()}
    run = segrec("decode", tmp_path / "one", spoken.test, "--lm", system.lm, "-o", tmp_path / "hyp")
    assert "cannot be recognized: boston" in run.stderr
    assert wer(segrec, spoken.test, tmp_path / "hyp") < 12
    assert (
        "other phones"
        in segrec("decode", tmp_path / "one", spoken.test, "--graph", system.graph, status=1).stderr
    )

    segrec(*arguments, "--jobs", 2, "-o", tmp_path / "two")
    assert (tmp_path / "two/model.json").read_text() == (tmp_path / "one/model.json").read_text()


def truncate(path):
    path.write_bytes(path.read_bytes()[:-40])


def from_the_future(path):
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 99}))


@pytest.mark.parametrize(
    ("damage", "name", "message"),
    [
        (truncate, "boundary_means.npy", "boundary_means.npy: is missing, truncated or changed"),
        (truncate, "lexicon.txt", "lexicon.txt: is missing, truncated or changed"),
        (truncate, "model.json", "is truncated or damaged"),
        (from_the_future, "model.json", "has model format 99"),
        (lambda path: path.unlink(), "model.json", "is not a model"),
    ],
)
def test_a_damaged_model_is_named(segrec, system, tmp_path, damage, name, message):
    damage(shutil.copytree(system.model, tmp_path / "model") / name)
    assert (
        message
        in segrec("graph", tmp_path / "model", "--lm", system.lm, "-o", tmp_path / "g", status=1).stderr
    )


def test_a_folder_of_other_files_is_never_replaced(segrec, spoken, system, tmp_path):
    (tmp_path / "thesis.tex").write_text("chapter 1")
    run = segrec("train", spoken.train, "--lexicon", spoken.lexicon, "-o", tmp_path, status=1)
    assert "thesis.tex" in run.stderr and (tmp_path / "thesis.tex").exists()
    assert (
        "no part of a graph"
        in segrec("graph", system.model, "--lm", system.lm, "-o", system.model, status=1).stderr
    )


def test_impossible_settings_are_named(segrec, spoken, system, tmp_path):
    run = segrec(
        "train", spoken.train, "--lexicon", spoken.lexicon, "--sample-rate", 22050, "-o", tmp_path, status=2
    )
    assert "multiple of 200" in run.stderr
    run = segrec("decode", system.model, spoken.test, "--graph", system.graph, "--lm-weight", "nan", status=2)
    assert "--lm-weight" in run.stderr
