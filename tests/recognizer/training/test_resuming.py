"""Training that is stopped, and run again."""

import os
import shutil
import signal
import subprocess
import sys
import zipfile
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scaling import SETTINGS, Stop, Watcher, file_size_limit, files, same_model, shrink

from recognizer import (
    InputError,
    Model,
    PronunciationSettings,
    adapt,
    read_data,
    read_lexicon,
    read_rules,
    train,
    train_pronunciations,
)
from recognizer.corpus.data import write_data
from recognizer.files.audio import AudioSource
from recognizer.training import work
from recognizer.training.checkpoints import Checkpoints


@pytest.fixture(scope="module", autouse=True)
def small_schedule():
    with pytest.MonkeyPatch.context() as patch:
        shrink(patch.setattr)
        yield


@pytest.fixture(scope="module")
def few(spoken):
    return read_data(spoken.train)[::12]


def run_in_pieces(run, stops):
    """Stops `run` after the first task of each pass that `stops` picks. Returns its model and all passes."""
    passes = []
    while True:
        watcher = Watcher(stops, passes)
        try:
            return run(reporter=watcher).model, passes
        except Stop:
            assert not watcher.warnings


def without_repeats(passes):
    """Each stopped pass must be the first of the next run, and nothing else may be done twice."""
    for (label, finished), (following, _) in pairwise(passes):
        assert finished or following == label
    return [label for label, finished in passes if finished]


def test_training_resumes_within_every_kind_of_pass_and_ends_the_same(few, spoken, tmp_path):
    run = partial(train, few, read_lexicon(spoken.lexicon), None, SETTINGS, jobs=1)
    whole = Watcher()
    expected = run(reporter=whole).model
    labels, seen, most_records = [label for label, _ in whole.passes], set(), 0
    first_of_kind = {labels.index(label) for label in labels}
    last_of_kind = {len(labels) - 1 - labels[::-1].index(label) for label in ("Aligning", "EM", "MMI")}

    def stops(label, finished):
        nonlocal most_records
        most_records = max(most_records, len(list((tmp_path / "work").rglob("step-*"))))
        new = finished not in seen
        seen.add(finished)
        return new and finished in first_of_kind | last_of_kind

    model, passes = run_in_pieces(partial(run, work=tmp_path / "work"), stops)
    assert same_model(model, expected)
    assert without_repeats(passes) == labels
    assert {"Features", "Adapting to speakers", "Denominator lattices"} < {
        x for x, done in passes if not done
    }
    assert most_records < len(labels) / 4
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    "job", [adapt, partial(train_pronunciations, settings=PronunciationSettings(rounds=2, target="P"))]
)
def test_adapting_and_learning_pronunciations_resume_too(job, few, system, tmp_path):
    run, whole, seen = partial(job, Model.load(system.model), few[:9], jobs=1), Watcher(), set()
    expected = run(reporter=whole).model

    def stops(label, finished):
        new = finished not in seen
        seen.add(finished)
        return new and label in ("Aligning", "Adapting to speakers", "Parsing")

    model, passes = run_in_pieces(partial(run, work=tmp_path / "work"), stops)
    assert same_model(model, expected)
    assert without_repeats(passes) == [label for label, _ in whole.passes] and len(passes) > len(whole.passes)


def test_the_command_survives_signals_and_a_full_disk(segrec, few, spoken, tmp_path):
    write_data(few, tmp_path / "data")
    flags = ("--lexicon", spoken.lexicon, "--no-perturb", "--no-sat", "--models", 60, "--gaussians", 200)
    command = ("train", tmp_path / "data", *flags, "-o", tmp_path / "model")
    segrec(*command[:-1], tmp_path / "whole", "--jobs", 1)
    program = (
        f"import sys; sys.path.append({str(Path(__file__).parents[2])!r})\n"
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"  # as on a terminal
        "import scaling; scaling.shrink(); from recognizer.cli.main import main; main()"
    )

    def stopped(cue, number, meanwhile=lambda: None):
        arguments = [sys.executable, "-c", program, *map(str, command), "--jobs", "2"]
        with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
            said = ""
            while cue not in said:
                line = process.stderr.readline()
                assert line, said
                said += line
            process.send_signal(signal.SIGSTOP)
            meanwhile()
            process.send_signal(number)
            process.send_signal(signal.SIGCONT)
            said += process.stderr.read()
        assert process.returncode and "Traceback" not in said and not (tmp_path / "model").exists()
        return said

    def second_run_is_refused():
        assert "another run is using it" in segrec(*command, status=1).stderr

    stopped("tied diphones", signal.SIGKILL, second_run_is_refused)
    with file_size_limit(20_000):
        said = segrec(*command, status=1).stderr
    assert "model.work/" in said and said.endswith("Make room, and run the command again.\n")
    assert "Resuming from" in stopped("tied diphones", signal.SIGINT)
    for file in (path for path in (tmp_path / "model.work").rglob("step-*")):
        assert zipfile.is_zipfile(file) and dict(np.load(file, allow_pickle=False))

    def fail(*_):
        raise OSError("the disk is full")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Model, "save", fail)
        segrec(*command, status=1)
    assert "tied diphones" not in segrec(*command).stderr  # only the saving was left
    assert files(tmp_path / "model") == files(tmp_path / "whole")
    assert sorted(os.listdir(tmp_path)) == ["data", "model", "whole"]


def first_pass(**arguments):
    """Runs until the features are done. Returns the label of the first pass, and any warning."""
    watcher = Watcher(lambda label, _: label == "Transcript graphs")
    with pytest.raises(Stop):
        train(**arguments, jobs=1, allow_pipes=True, reporter=watcher)
    return watcher.passes[0][0], " ".join(watcher.warnings)


def test_no_changed_input_is_answered_from_the_work_folder(few, spoken, tmp_path, monkeypatch):
    audio = [Path(shutil.copy(each.audio.path, tmp_path)) for each in few[:2]]
    sources = [AudioSource(audio[0]), AudioSource(command=f"cat < {audio[1]}")]
    utterances = [replace(each, audio=source) for each, source in zip(few, sources, strict=False)]
    lexicon = read_lexicon(spoken.lexicon)
    given = {"utterances": utterances, "lexicon": lexicon, "rules": read_rules("none"), "settings": SETTINGS}
    given["work"] = tmp_path / "work"
    assert first_pass(**given) == ("Features", "")
    assert first_pass(**given) == ("Transcript graphs", "")

    def noticed(part, **changes):
        given.update(changes)
        label, warning = first_pass(**given)
        return label == "Features" and part in warning.rpartition(": ")[2]

    for path in audio:  # with the same size and date
        before, samples = path.stat(), bytearray(path.read_bytes())
        samples[5000] ^= 1
        path.write_bytes(samples)
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert noticed("audio")
    assert noticed("data", utterances=[replace(utterances[0], text=few[5].text), utterances[1]])
    assert noticed("data", utterances=[replace(each, speaker="one") for each in given["utterances"]])
    word = few[5].text.split()[0]
    assert noticed(
        "lexicon", lexicon=replace(lexicon, entries={**lexicon.entries, word: lexicon.entries["in"]})
    )
    assert noticed("rules", rules=read_rules("english"))
    assert noticed("settings", settings=replace(SETTINGS, seed=1))
    monkeypatch.setenv("SEGREC_LIMITS", "audio-seconds=100")
    assert noticed("limits")
    monkeypatch.setattr(work, "code_digest", lambda: b"another release")
    assert noticed("code")
    monkeypatch.setattr(work, "_BOOT", audio[0].with_name("boot"))
    work._BOOT.write_text("another boot")
    assert noticed("boot")


def test_a_users_files_are_never_touched(segrec, few, spoken, system, tmp_path):
    write_data(few[:4], tmp_path / "data")
    command = ("adapt", system.model, tmp_path / "data", "-o", tmp_path / "model")
    before = files(tmp_path)
    for taken in (tmp_path / "data", tmp_path / "data/text"):
        assert "neither empty nor a work folder" in segrec(*command, "--work", taken, status=1).stderr
    assert "within the output" in segrec(*command, "--work", tmp_path / "model/work", status=1).stderr
    assert files(tmp_path) == before

    first_pass(utterances=few[:2], lexicon=read_lexicon(spoken.lexicon), work=tmp_path / "model.work")
    (tmp_path / "model.work/notes").write_text("mine")
    assert "starting afresh" in segrec(*command).stderr
    assert files(tmp_path / "model.work") == {"notes": b"mine"}


def test_a_refused_corpus_leaves_no_work_folder(few, spoken, tmp_path):
    missing = [replace(few[0], audio=AudioSource(tmp_path / "missing.wav"))]
    with pytest.raises(InputError, match="too little usable speech"):
        train(missing, read_lexicon(spoken.lexicon), work=tmp_path / "work")
    assert not os.listdir(tmp_path)


def test_a_task_that_outlives_its_pass_or_its_run_can_replace_nothing(tmp_path):
    def write_late(drafts, meanwhile):
        with pytest.raises(FileNotFoundError), drafts.open(tmp_path / "alignments") as stream:
            stream.write(b"stale")
            meanwhile()

    (tmp_path / "alignments").write_bytes(b"new")
    one_pass = Checkpoints(tmp_path, recorded=True, synced=True).temporary(remote=True)
    write_late(one_pass.__enter__(), lambda: one_pass.__exit__(None, None, None))
    with Checkpoints(tmp_path, recorded=True).temporary(remote=False) as drafts:
        write_late(drafts, lambda: Checkpoints(tmp_path, recorded=True))
    assert files(tmp_path) == {"alignments": b"new"}


def test_a_damaged_record_is_named(tmp_path):
    Checkpoints(tmp_path, recorded=True, synced=True).step(lambda: np.zeros(1000))
    assert not Checkpoints(tmp_path, recorded=True).step(lambda: np.ones(1000)).any()
    (record,) = tmp_path.glob("step-*")
    record.write_bytes(record.read_bytes().replace(bytes(800), b"1" * 800, 1))
    with pytest.raises(InputError, match="is damaged"):
        Checkpoints(tmp_path, recorded=True).step(lambda: None)
