"""Speech outside a grammar, and the written form. The speech is synthetic."""

import json

import numpy as np
import pytest

from lexicon.errors import LexiconError
from recognizer import InputError, Model, Recognizer, load_graph, read_data, save_graph
from recognizer.demo.espeak import Prompt, speak
from recognizer.files.audio import read_audio


@pytest.fixture(scope="module")
def clips(spoken):
    """Three commands, and sentences that have few words in common with any of them."""
    said = {u.text: read_audio(u.audio, 16000) for u in read_data(spoken.test)}
    commands = dict(list(said.items())[:3])
    words = [set(text.split()) for text in commands]
    others = [
        clip for text, clip in said.items() if all(len(w & set(text.split())) < len(w) / 2 for w in words)
    ]
    assert len(others) >= 5
    return commands, others


def listening(system, folder, lines, **options):
    (folder / "phrases").write_text("\n".join(lines))
    return Recognizer.load(system.model, grammar=folder / "phrases", **options)


def test_other_speech_has_low_confidence_and_is_rejected(system, clips, tmp_path):
    commands, others = clips
    plain, strict = (listening(system, tmp_path, commands, reject=own, n_best=3) for own in (False, True))
    for text, clip in commands.items():
        assert (result := strict.transcribe(clip, 16000)).text == text and result.scorer == "gmm"
        assert np.mean([word.confidence for word in result.words]) > 0.7
    assert np.mean([w.confidence for clip in others for w in plain.transcribe(clip, 16000).words]) < 0.3
    for result in (strict.transcribe(clip, 16000) for clip in others):
        assert not (result.words or result.complete or result.parse or result.alternatives)
    stream = strict.stream(16000)
    assert not [*stream.feed(others[0]), *stream.finish()]


def test_unk_takes_a_stretch_of_any_speech(system, clips, tmp_path):
    commands, others = clips
    graph = listening(system, tmp_path, [*commands, "[unk]"])._passes.setup.graph
    save_graph(graph, tmp_path / "graph")
    recognizer = Recognizer(Model.load(system.model), load_graph(tmp_path / "graph"), n_best=5)
    assert [recognizer.transcribe(clip, 16000).text for clip in others] == [""] * len(others)
    for text, clip in commands.items():
        for samples in (clip, np.concatenate([others[0], clip, others[1]])):
            result = recognizer.transcribe(samples, 16000)
            assert result.text == result.parse == result.alternatives[0].text == text


def test_unk_may_stand_inside_a_phrase(system, clips, tmp_path):
    text, clip = max(clips[0].items(), key=lambda pair: len(pair[0]))
    first, *_, last = text.split()
    recognizer = listening(system, tmp_path, [f"{first} [UNK] {last}"])
    assert recognizer.transcribe(clip, 16000).text == f"{first} {last}"


def test_only_a_grammar_rejects(system):
    with pytest.raises(InputError, match="Only a grammar"):
        Recognizer.load(system.model, graph=system.graph, reject=True)


def test_the_written_form_is_in_subtitles_and_elsewhere_on_request(segrec, system, spoken, tmp_path):
    utterance, model = read_data(spoken.test)[0], tmp_path / "model"
    (tmp_path / "text").write_text(
        "".join(f"{line.capitalize()}?\n" for line in spoken.sentences.read_text().splitlines())
    )
    segrec("pack", system.model, "--written-text", tmp_path / "text", "-o", model)
    command = ("transcribe", utterance.audio.path, "--graph", system.graph, "--model", model)
    plain, written = (
        json.loads(segrec(*command, "--format", "json", *f).stdout) for f in ((), ("--written",))
    )
    assert "written" not in plain | plain["words"][0] and plain["text"] == written["text"]
    expected = f"{plain['text'].capitalize()}?"
    assert written["written"] == " ".join(word["written"] for word in written["words"]) == expected
    assert segrec(*command, "--written").stdout == f"{expected}\n"
    assert expected in " ".join(segrec(*command, "--format", "srt").stdout.split())
    decoded = segrec("decode", model, spoken.test, "--graph", system.graph, "--written").stdout
    assert decoded.startswith(f"{utterance.id} {expected}\n")
    assert "--written-text" in segrec(*command[:-1], system.model, "--written", status=2).stderr
    (tmp_path / "loud").write_text("NO CASE HERE.")
    refused = segrec("pack", system.model, "--written-text", tmp_path / "loud", "-o", model, status=1)
    assert "loud: no line" in refused.stderr


def test_a_grammar_may_be_a_list_or_a_string_and_have_numerals(system, tmp_path):
    (said,) = speak([Prompt("will it reach seventy degrees on monday", "en-us+m3", 160, 50)], 16000)
    phrases = [f"will it reach {number} degrees on monday" for number in (20, 70, 90)]
    (tmp_path / "phrases.json").write_text(json.dumps(phrases, indent=1))
    for grammar in (phrases, iter(phrases), "\n".join(phrases), tmp_path / "phrases.json"):
        heard = Recognizer.load(system.model, grammar=grammar).transcribe(np.pad(said, 4000), 16000)
        assert heard.text == "will it reach seventy degrees on monday"
    jsgf = """public <ask> = will it reach (20 {n=20} | 70 {out.n = "70"; unit: F}) degrees on <day> {HEAT};
    <day> = monday {MON} | friday {FRI};"""
    heard = Recognizer.load(system.model, grammar=jsgf).transcribe(np.pad(said, 4000), 16000)
    assert heard.slots == {"n": "70", "unit": "F", "day": "MON", "ask": "HEAT"} and len(heard.tags) == 3
    for wrong, message in (
        ([], "holds no grammar"),
        ('["a", 1]', "no list of strings"),
        ('["a",\n}', ":2: is not valid JSON"),
    ):
        with pytest.raises(LexiconError, match=message):
            Recognizer.load(system.model, grammar=wrong)
