"""Finished work is kept, outputs are checked first, and they keep their recordings' names."""

import shutil

import pytest

from recognizer import read_data, read_transcript
from recognizer.cli import writing

NAMES = ("My talk, part 1 [dQw4]", "会議 2", "c.d")


@pytest.fixture
def folder(spoken, tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    for name, each in zip(NAMES, read_data(spoken.test), strict=False):
        shutil.copy(each.audio.path, tmp_path / "in" / f"{name}.wav")
        words = each.text.split()
        (tmp_path / "in" / f"{name}.txt").write_text(f"{' '.join(words[:2])}\n{' '.join(words[2:])}\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "in"


@pytest.fixture
def commands(system, spoken, folder):
    audio = [folder / f"{name}.wav" for name in NAMES]
    return {
        "decode": ("decode", system.model, spoken.test, "--graph", system.graph, "-j1"),
        "align": ("align", "--model", system.model, spoken.test, "-j1"),
        "folder": ("align", "--model", system.model, folder, "-j1"),
        "transcribe": ("transcribe", *audio, "--model", system.model, "--graph", system.graph),
    }


def contents(path):
    return path.read_text() if path.is_file() else {own.name: own.read_text() for own in path.iterdir()}


@pytest.mark.parametrize(
    ("command", "form"),
    [
        ("decode", "text"),
        ("decode", "json"),
        ("align", "ctm"),
        ("folder", "textgrid"),
        ("transcribe", "text"),
        ("transcribe", "srt"),
    ],
)
def test_a_stopped_command_keeps_its_results_and_goes_on(
    segrec, commands, tmp_path, monkeypatch, command, form
):
    arguments, written, write = (*commands[command], "--format", form, "-o"), [], writing.Writer.write
    segrec(*arguments, "whole")

    def stopping(self, key, result):
        if len(written) == 2 and not self.done:
            raise KeyboardInterrupt
        written.extend({key} - self.done)
        write(self, key, result)

    monkeypatch.setattr(writing.Writer, "write", stopping)
    assert "Kept 2 finished results in" in segrec(*arguments, "out", status=1).stderr
    assert "2 are done" in segrec(*arguments, "out", "--resume").stderr
    assert len(written) == len(set(written)) > 2
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out", "whole"]


def test_the_results_of_another_command_are_not_resumed(segrec, commands, tmp_path):
    (tmp_path / "out.partial").write_text("stranger a b\n")
    assert "is from another command" in segrec(*commands["decode"], "-o", "out", "--resume", status=1).stderr


@pytest.mark.parametrize("command", ["folder", "transcribe"])
def test_outputs_have_their_recordings_names(segrec, commands, tmp_path, command):
    segrec(*commands[command], "--format", "srt", "-o", "subs")
    assert set(contents(tmp_path / "subs")) == {f"{name}.srt" for name in NAMES}


@pytest.mark.parametrize("command", ["decode", "align", "transcribe"])
@pytest.mark.parametrize(("output", "message"), [("a.docx", "names no format"), ("file/a.txt", "file")])
def test_an_output_is_checked_before_any_work(
    segrec, commands, tmp_path, monkeypatch, command, output, message
):
    (tmp_path / "file").touch()
    monkeypatch.setattr("recognizer.model.model.Model.load", None)
    assert message in segrec(*commands[command], "-o", output, status=2 if "docx" in output else 1).stderr


def test_a_cue_for_each_line_which_stays_long_enough(segrec, system, folder, tmp_path):
    audio, text = folder / "c.d.wav", folder / "c.d.txt"
    ends = []
    for shortest in (0, 30):
        segrec(
            "align",
            "--model",
            system.model,
            audio,
            text,
            "--cue-per-line",
            "--min-cue-duration",
            shortest,
            "-o",
            "a.srt",
        )
        cues = read_transcript(tmp_path / "a.srt").cues
        assert [" ".join(cue.text.split()) for cue in cues] == text.read_text().splitlines()
        assert cues[0].end <= cues[1].start
        ends.append(cues[1].end)
    assert ends[0] < ends[1] < 30
