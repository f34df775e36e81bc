"""What the README's install gives. SEGREC_INSTALLED names its `segrec`, in an environment of its own.

The speech is real if SEGREC_CORPORA has LibriSpeech, and otherwise synthetic.
"""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from recognizer import score
from recognizer.demo.espeak import Prompt, speak
from recognizer.files.audio import read_audio

RATE = 16000
REAL = "librispeech/dev-mini/1272/128104/1272-128104-0005"  # the lexicon has all its words


def installed(*arguments, stdin=None):
    done = subprocess.run(
        [os.environ["SEGREC_INSTALLED"], *map(str, arguments)], capture_output=True, input=stdin
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode(), done.stderr.decode()


def as_json(*arguments):
    """The result, which must come from the encoder with no warning."""
    output, notes = installed(*arguments, "--format", "json")
    if "cannot be fetched from Hugging Face" in notes:
        pytest.skip(f"this test needs the hub, which cannot be reached: {notes}")
    assert "warning" not in notes.lower() and json.loads(output)["scorer"] == "encoder"
    return json.loads(output)


@pytest.fixture
def text(tmp_path, monkeypatch):
    """What talk.wav and talk.mp3 say, and talk.txt holds."""
    monkeypatch.chdir(tmp_path)
    if (real := Path(os.environ.get("SEGREC_CORPORA", "."), f"{REAL}.opus")).exists():
        lines = next(real.parent.glob("*.trans.txt")).read_text().splitlines()
        said, samples = dict(line.split(maxsplit=1) for line in lines)[real.stem], read_audio(real, RATE)
    else:
        said = "I WOULD LIKE TO KNOW WHAT THE WEATHER WILL BE LIKE IN THE MORNING"
        (samples,) = speak([Prompt(said.lower(), "en-us+m3", 150, 50)], RATE)
        samples = np.pad(samples, RATE // 2) + np.random.default_rng(0).normal(0, 1e-3, len(samples) + RATE)
    for name in ("talk.wav", "talk.mp3"):
        soundfile.write(name, samples, RATE)
    Path("talk.txt").write_text(said)
    return said


def wer(said, heard):
    return score({"talk": said}, {"talk": heard}).total.wer


@pytest.mark.parametrize("preset", ["fast", "default", "accurate"])
def test_each_preset_transcribes(text, preset):
    result = as_json("transcribe", "talk.mp3", "--preset", preset, "--written")
    assert wer(text, result["text"]) <= 15 and result["written"][0].isupper()


def test_it_aligns(text):
    words = as_json("align", "talk.wav", "talk.txt")["words"]
    assert [word["text"] for word in words] == text.split()
    assert all(word["start"] < word["end"] and word["confidence"] > 0.5 for word in words)


def test_it_aligns_another_language(tmp_path):
    (samples,) = speak([Prompt("Tengo 2 gatos negros", "es", 150, 50)], RATE)
    soundfile.write(tmp_path / "es.wav", np.pad(samples, RATE // 2), RATE)
    (tmp_path / "es.txt").write_text("Tengo 2 gatos negros")
    installed(
        "align", tmp_path / "es.wav", tmp_path / "es.txt", "--language", "Spanish", "-o", tmp_path / "es.eaf"
    )
    assert ">ɣ<" in (tmp_path / "es.eaf").read_text("utf-8")


def test_it_assesses(text):
    right = as_json("assess", "talk.wav", "talk.txt")
    Path("talk.txt").write_text(" ".join(reversed(text.split())))
    wrong = json.loads(installed("assess", "talk.wav", "talk.txt", "--format", "json")[0])
    assert [word["text"] for word in right["words"]] == text.split() and right["score"] > wrong["score"] + 2


def test_a_grammar_takes_the_sentence_that_was_said(text):
    Path("phrases.txt").write_text(f"turn on the light\n{text}\n{text} please\n")
    assert installed("transcribe", "talk.wav", "--grammar", "phrases.txt", "--reject")[0].strip() == text


def test_a_stream(text):
    heard, _ = installed("transcribe", "-", "--stream", stdin=Path("talk.wav").read_bytes())
    assert wer(text, heard) <= 35


def test_it_plots(text):
    installed("plot", "talk.wav", "--text-file", "talk.txt", "-o", "talk.png")
    assert Path("talk.png").read_bytes().startswith(b"\x89PNG")
