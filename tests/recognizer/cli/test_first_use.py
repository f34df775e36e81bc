"""Slips and odd cases that someone new to the commands meets."""

import os
import shutil
import signal
import threading
import time
from pathlib import Path

import click
import pytest

from recognizer import read_data
from recognizer.cli.main import segrec as group
from recognizer.cli.outputs import keys_for
from recognizer.files.live import live_audio


@pytest.fixture
def talk(spoken, tmp_path):
    utterance = read_data(spoken.test)[0]
    (tmp_path / "talk.txt").write_text(utterance.text)
    return Path(shutil.copy(utterance.audio.path, tmp_path / "talk.wav")), tmp_path / "talk.txt"


def test_no_summary_of_a_command_is_cut_off():
    names = group.list_commands(context := click.Context(group))
    groups = [[name] for name in names if isinstance(group.get_command(context, name), click.Group)]
    for words in [[], *groups]:
        command = group.get_command(context, *words) if words else group
        listing = command.get_help(click.Context(command, terminal_width=78)).split("this message and exit.")[
            1
        ]
        assert "..." not in listing


def test_the_help_groups_the_commands_and_starts_with_transcribe_and_align(segrec):
    sections = segrec("--help").stdout.split("this message and exit.")[1].strip().split("\n\n")
    listed = [[line.split()[0] for line in section.splitlines()[1:]] for section in sections]
    assert listed[0][:2] == ["transcribe", "align"] and max(map(len, listed)) <= 5
    assert [name for own in listed for name in own] == group.list_commands(click.Context(group))


def test_an_output_never_replaces_an_input(segrec, talk):
    audio, text = talk
    before = audio.read_bytes(), text.read_bytes()
    for arguments in (
        ("transcribe", audio, "-o", audio),
        ("transcribe", audio, "--grammar", text, "-o", text),
        ("align", audio, text, "-o", text),
    ):
        assert "would be overwritten" in segrec(*arguments, status=2).output
    assert (audio.read_bytes(), text.read_bytes()) == before


def test_swapped_arguments_are_put_right(segrec, talk):
    audio, text = talk
    assert f"segrec align {audio} {text}" in segrec("align", text, audio, status=2).output


def test_an_alignment_named_srt_is_subtitles(segrec, system, talk, tmp_path):
    segrec("align", *talk, "--model", system.model, "-o", tmp_path / "talk.srt")
    cues = [cue.split("\n") for cue in (tmp_path / "talk.srt").read_text().strip().split("\n\n")]
    assert all(" --> " in cue[1] for cue in cues)
    assert " ".join(line for cue in cues for line in cue[2:]).lower() == talk[1].read_text().lower()


def test_a_file_name_that_is_not_utf8_gives_an_id_that_is():
    assert keys_for([Path(os.fsdecode(b"caf\xe9.wav")), Path("café.wav")]) == [r"caf\xe9", "café"]


@pytest.mark.parametrize("flags", [(), ("--stream",)])
def test_a_folder_is_not_audio(segrec, system, tmp_path, flags):
    result = segrec(
        "transcribe", tmp_path, "--model", system.model, "--graph", system.graph, *flags, status=1
    )
    assert "is a folder. Name the audio files" in result.output


@pytest.mark.parametrize("copies", [1, 2])  # `timeout` signals both the process and its group
def test_ctrl_c_ends_a_stream_whose_writer_has_stalled(tmp_path, copies):
    os.mkfifo(pipe := tmp_path / "pipe")
    started, ended, gave_up = (threading.Event() for _ in range(3))

    def write():
        with open(pipe, "wb", buffering=0) as stream:
            stream.write(bytes(200))
            started.wait(10)
            ended.wait(0.1)
            for _ in range(copies):
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                time.sleep(0.002)
            if not ended.wait(10):
                gave_up.set()

    (writer := threading.Thread(target=write)).start()
    _, chunks = live_audio(pipe, 16000)
    count = len(next(chunks))
    started.set()
    count += sum(map(len, chunks))
    ended.set()
    writer.join()
    assert count == 100 and not gave_up.is_set()


def test_a_grammar_that_does_not_fit_is_not_met_with_silence(segrec, system, talk):
    audio, text = talk
    arguments = ("transcribe", audio, "--model", system.model, "--grammar", text)
    assert "no sentence" not in segrec(*arguments).stderr
    text.write_text(f"{text.read_text()} " * 30)
    assert "no sentence of the grammar fits" in segrec(*arguments).stderr
