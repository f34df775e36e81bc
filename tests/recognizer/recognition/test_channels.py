"""Two speakers in one recording, on synthetic speech."""

import json

import numpy as np
import pytest
import soundfile
from sclite import sclite_on_files

from recognizer import Recognizer, read_data
from recognizer.files.audio import read_audio

RATE = 16000


@pytest.fixture(scope="module")
def call(spoken, system, tmp_path_factory):
    """A file whose second channel starts before the first, and what each says alone."""
    clips = [read_audio(each.audio, RATE) for each in read_data(spoken.test)[1:3]]
    stereo = np.zeros((RATE + max(map(len, clips)), 2))
    stereo[RATE : RATE + len(clips[0]), 0], stereo[: len(clips[1]), 1] = clips
    soundfile.write(path := tmp_path_factory.mktemp("call") / "call.wav", stereo, RATE)
    recognizer = Recognizer.load(system.model, graph=system.graph)
    return path, [recognizer.transcribe(channel, RATE).text for channel in stereo.T]


def test_each_channel_is_a_speaker(segrec, system, call, tmp_path):
    path, texts = call

    def run(*arguments, **keywords):
        flags = ("--channels", "--model", system.model, "--graph", system.graph)
        return segrec("transcribe", *arguments, *flags, **keywords).stdout

    expected = f"channel 2: {texts[1]}\nchannel 1: {texts[0]}\n"
    assert all(texts) and run(path) == run("-", stdin=path.read_bytes()) == expected
    words = json.loads(run(path, "--format", "json"))["words"]
    assert " ".join(word["text"] for word in words if word["channel"] == "1") == texts[0]
    assert "<v channel 2>" in run(path, "--format", "vtt")
    assert '"channel 1 - words"' in run(path, "--format", "textgrid")
    soundfile.write(tmp_path / "same.wav", soundfile.read(path)[0][:, [0, 0]], RATE)
    assert run(tmp_path / "same.wav", path).splitlines()[:2] == [
        f"same channel 1: {texts[0]}",
        f"call channel 2: {texts[1]}",
    ]


@pytest.mark.parametrize("names", ["12", "AB"])
def test_sclite_scores_a_ctm_by_recording(segrec, system, call, tmp_path, names):
    path, texts = call
    end = soundfile.info(path).duration
    if names == "12":
        tables = {"wav.scp": f"call {path}", "segments": "a call 0.9 -1 0\nb call 0 -1 1"}
    else:
        tables = {
            "wav.scp": f"x sph2pipe -c 1 {path} |\ny sph2pipe -c 2 {path} |",
            "segments": "a x 0.9 -1\nb y 0 -1",
        }
        tables["reco2file_and_channel"] = "x call A\ny call B"
    tables["ref"] = "".join(
        f"call {name} s{name} 0.0 {end} {text}\n" for name, text in zip(names, texts, strict=True)
    )
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
    flags = ("decode", system.model, tmp_path, "--graph", system.graph, "--format", "ctm")
    segrec(*flags, "--by-recording", "-o", tmp_path / "hyp")
    moved, own = (tmp_path / "hyp").read_text().split(), segrec(*flags).stdout.split()
    assert moved[:2] == ["call", names[0]] and float(moved[2]) == pytest.approx(float(own[2]) + 0.9)
    found = json.loads(segrec("score", tmp_path / "ref", tmp_path / "hyp", "--json").stdout)
    assert found["errors"] == sum(map(sum, sclite_on_files("stm", "ctm", tmp_path))) <= 1
