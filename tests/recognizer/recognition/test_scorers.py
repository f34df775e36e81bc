"""Every use of the search, with each of a model's scorers, on synthetic speech."""

import json
import shutil
import subprocess
import sys
import threading
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import soxr
from scaling import Watcher, same_model
from tiny_encoders import tiny_whisper

from acoustic.speech import analyze
from recognizer import InputError, Model, Recognizer, align, load_graph, read_data, score
from recognizer.corpus.data import write_data
from recognizer.files.audio import read_audio
from recognizer.pretrained import encoders
from recognizer.recognition import streaming

each_network = pytest.mark.parametrize("scorer", ["network", "encoder"])


def decoded(segrec, model, data, *flags):
    lines = segrec("decode", model, data, "--format", "json", *flags).stdout.splitlines()
    return {result["id"]: result for result in map(json.loads, lines)}


def wer(data, results):
    references = {utterance.id: utterance.text for utterance in read_data(data)}
    return score(references, {key: result["text"] for key, result in results.items()}).total.wer


def test_one_graph_serves_three_scorers_and_the_best_is_the_default(segrec, neural, system, spoken):
    flags = (neural.model, spoken.test, "--graph", system.graph, "--n-best", 3)
    found = {name: decoded(segrec, *flags, "--scorer", name) for name in ("gmm", "network", "encoder")}
    assert found["gmm"] == decoded(segrec, system.model, *flags[1:]) != found["network"]
    assert found["network"] == decoded(segrec, neural.network, *flags[1:]) != found["encoder"]
    assert found["encoder"] == decoded(segrec, *flags)
    for results in found.values():
        assert wer(spoken.test, results) < 10
        assert np.mean([word["confidence"] for result in results.values() for word in result["words"]]) > 0.8


@each_network
def test_adaptation_grammars_and_unknown_words(segrec, neural, system, spoken, tmp_path, scorer):
    (tmp_path / "phrases").write_text("\n".join(utterance.text for utterance in read_data(spoken.test)))
    for flags in (
        ("--graph", system.graph, "--adapt"),
        ("--grammar", tmp_path / "phrases"),
        ("--lm", system.lm, "--unknown", "ngram"),
    ):
        assert wer(spoken.test, decoded(segrec, neural.model, spoken.test, "--scorer", scorer, *flags)) < 10


@each_network
def test_alignment_and_spotting_agree_with_the_mixtures(segrec, neural, spoken, tmp_path, scorer):
    ours, theirs = (
        align(Model.load(neural.model, scorer=s), read_data(spoken.test))[0] for s in (scorer, "gmm")
    )
    pairs = [pair for key in theirs for pair in zip(ours[key].words, theirs[key].words, strict=True)]
    assert ours != theirs and np.mean([abs(a.end - b.end) < 0.05 and not a.doubtful for a, b in pairs]) > 0.85
    keyword = Counter(b.text for _, b in pairs if len(b.text) > 5).most_common(1)[0][0]
    (tmp_path / "keywords").write_text(keyword)
    flags = ("--keywords", tmp_path / "keywords", "--scorer", scorer)
    hits = {line.split()[0] for line in segrec("spot", neural.model, spoken.test, *flags).stdout.splitlines()}
    spoken_in = {key for key, result in theirs.items() if keyword in result.text.split()}
    assert len(hits & spoken_in) > len(hits ^ spoken_in)


@each_network
@pytest.mark.parametrize("method", ["em", "dmc"])
def test_pronunciation_training_keeps_every_scorer(segrec, neural, system, spoken, tmp_path, scorer, method):
    write_data(read_data(spoken.train)[::6], tmp_path / "few")
    segrec(
        "pron",
        "train",
        neural.model,
        tmp_path / "few",
        "--scorer",
        scorer,
        "--method",
        method,
        "-o",
        tmp_path / "m",
    )
    before, after = Model.load(neural.model), Model.load(tmp_path / "m")
    assert after.rules.weighted and after.scorers == before.scorers
    for name in before.scorers:
        old, new = before.with_scorer(name), after.with_scorer(name)
        assert (
            same_model(old.acoustics, new.acoustics) and old.weights.word_penalty != new.weights.word_penalty
        )
        assert name == scorer or old.weights.lm_weight == new.weights.lm_weight
    assert (
        wer(spoken.test, decoded(segrec, tmp_path / "m", spoken.test, "--lm", system.lm, "--scorer", scorer))
        < 10
    )


def test_every_command_that_searches_takes_the_scorer(segrec, neural, system, spoken, tmp_path):
    utterance, model, data = read_data(spoken.test)[0], system.model, spoken.test
    (tmp_path / "words").write_text(utterance.text)
    for command in (
        ("transcribe", utterance.audio.path, "--model", model, "--graph", system.graph),
        ("transcribe", utterance.audio.path, "--model", model, "--graph", system.graph, "--stream"),
        ("align", data, "--model", model),
        ("plot", utterance.audio.path, "--model", model, "--text", utterance.text, "-o", tmp_path / "a.png"),
        ("decode", model, data, "--graph", system.graph),
        ("spot", model, data, "--keywords", tmp_path / "words"),
        ("pron", "train", model, data, "-o", tmp_path / "out"),
        ("pron", "propose", model, data, "-o", tmp_path / "out"),
        ("articulatory", "prepare", model, data),
        ("pack", model, "-o", tmp_path / "out"),
    ):
        said = segrec(*command, "--scorer", "network", status=1).stderr
        assert (
            said == "The model has no network scorer. Choose gmm, or add one with `segrec network train`.\n"
        )


def test_a_stream_takes_the_network_and_waits_only_for_its_look_ahead(segrec, neural, system, spoken):
    utterances = read_data(spoken.test)[:8]
    samples = np.concatenate([np.pad(read_audio(u.audio, 16000), (0, 16000)) for u in utterances])
    samples += np.random.default_rng(0).normal(0, 1e-3, len(samples)).astype(np.float32)

    def streamed(scorer, size):
        stream = Recognizer.load(neural.model, graph=system.graph, scorer=scorer).stream(16000)
        found = [
            r for first in range(0, len(samples), size) for r in stream.feed(samples[first : first + size])
        ]
        return [*found, *stream.finish()]

    results = streamed("network", 1600)
    assert results == streamed("network", 7001) != streamed("gmm", 1600)
    again = streamed("encoder", 7001)
    assert [(r.scorer, r.duration) for r in again] == [("encoder", r.duration) for r in results]
    assert all(abs(a.words[0].start - b.words[0].start) < 0.2 for a, b in zip(again, results, strict=True))
    text = " ".join(utterance.text for utterance in utterances)
    assert score({"all": text}, {"all": " ".join(result.text for result in results)}).total.wer < 12
    assert len(results) == 8 and max(result.duration - result.words[-1].end for result in results) < 1.2
    flags = (utterances[0].audio.path, "--model", neural.model, "--graph", system.graph, "--stream")
    lines = map(json.loads, segrec("transcribe", *flags, "--format", "json").stdout.splitlines())
    assert {(own["final"], own["scorer"]) for own in lines} == {(False, "network"), (True, "encoder")}


def test_live_audio_does_not_wait_for_the_encoder(neural, system, spoken, monkeypatch):
    """The clock runs as fast as the audio comes, and the second pass is held up."""
    clock, held, told = [0.0], threading.Event(), []
    again = streaming.recognized_again
    monkeypatch.setattr(streaming, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(streaming, "recognized_again", lambda *given: held.wait(60) and again(*given))
    samples = np.concatenate(
        [np.pad(read_audio(u.audio, 16000), (0, 16000)) for u in read_data(spoken.test)[:3]]
    )
    samples += np.random.default_rng(0).normal(0, 1e-3, len(samples)).astype(np.float32)
    stream = Recognizer.load(neural.model, graph=system.graph).stream(16000, on_final=told.append)
    for first in range(0, len(samples), 1600):
        clock[0] += 0.1
        assert stream.feed(samples[first : first + 1600]) == [] == told
    held.set()
    results = stream.finish()
    assert results == told == sorted(results, key=lambda result: result.duration) and len(results) == 3


@each_network
def test_silence_and_clicks_give_no_words(neural, system, scorer):
    recognizer = Recognizer.load(neural.model, graph=system.graph, scorer=scorer, adapt=True)
    for samples in (np.zeros(0), np.zeros(8000), np.ones(1), np.eye(1, 1000, 500)[0]):
        assert not recognizer.transcribe(samples, 16000).words


def test_networks_are_packed_and_adapted(segrec, neural, system, spoken, tmp_path):
    segrec(
        "pack",
        neural.model,
        "--lm",
        system.lm,
        "--scorer",
        "network",
        "--lm-weight",
        3.25,
        "-o",
        tmp_path / "p",
    )
    old, packed = Model.load(neural.model), Model.load(tmp_path / "p")
    assert packed.weights == old.weights and packed.with_scorer("network").weights.lm_weight == 3.25
    assert np.load(tmp_path / "p/network_layer_0.npy").dtype == np.float16
    assert wer(spoken.test, decoded(segrec, tmp_path / "p", spoken.test, "--scorer", "network")) < 10
    segrec("adapt", neural.model, spoken.test, "-o", tmp_path / "a")
    adapted = Model.load(tmp_path / "a")
    for name in ("network", "encoder"):
        assert not same_model(*(each.with_scorer(name).acoustics.scorer for each in (adapted, old)))
        assert (
            wer(
                spoken.test, decoded(segrec, tmp_path / "a", spoken.test, "--scorer", name, "--lm", system.lm)
            )
            < 5
        )
    assert not same_model(adapted.acoustics.boundaries, old.acoustics.boundaries)


def test_a_network_takes_narrowband_audio_in_a_model_with_two_bands(neural, system, spoken):
    model, graph = Model.load(neural.network), load_graph(system.graph)
    gmm = model.with_scorer("gmm")
    both = model.with_narrowband(replace(gmm, front_end=replace(gmm.front_end, highest_hz=3800.0)))
    narrow = soxr.resample(read_audio(read_data(spoken.test)[0].audio, 16000), 16000, 8000)
    assert Recognizer(both, graph).transcribe(narrow, 8000) == Recognizer(model, graph).transcribe(
        narrow, 8000
    )
    assert both.with_scorer("gmm").extractor.front_end.narrowband and both.band(narrow=True).scorers == (
        "gmm",
    )


@pytest.mark.parametrize(
    ("fault", "remedy"),
    [("extra", "encoder extra"), ("missing", "Set SEGREC_ENCODER"), ("other", "is not the encoder that")],
)
def test_an_encoder_that_cannot_run_is_one_line(
    segrec, neural, system, spoken, tmp_path, monkeypatch, fault, remedy
):
    monkeypatch.setattr(encoders, "_runtimes", {})
    monkeypatch.setenv("SEGREC_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("SEGREC_ENCODER", str(tmp_path / "whisper"))
    if fault == "extra":
        monkeypatch.setattr(encoders, "has_encoder_extra", lambda: False)
    if fault == "other":
        tiny_whisper(tmp_path / "whisper", seed=1)
    command = (
        "transcribe",
        read_data(spoken.test)[0].audio.path,
        "--model",
        neural.model,
        "--graph",
        system.graph,
    )
    refused, fallen_back = segrec(*command, "--scorer", "encoder", status=1), segrec(*command)
    assert remedy in refused.stderr and refused.stderr.count("\n") == 1
    assert f"warning: using the network scorer. {refused.stderr}" in fallen_back.stderr
    assert fallen_back.stdout == segrec(*command, "--scorer", "network").stdout
    assert "warning" not in segrec("graph", neural.model, "--lm", system.lm, "-o", tmp_path / "graph").stderr
    with pytest.raises(InputError, match=remedy):
        Model.load(neural.model, scorer="encoder")
    if fault == "missing":
        shutil.copytree(neural.encoder, tmp_path / "whisper")
        assert (
            Model.load(neural.model, reporter=(watcher := Watcher())).scorer == "encoder"
            and not watcher.warnings
        )


@pytest.mark.parametrize(
    ("scorer", "unwanted"), [("network", "torch onnxruntime"), ("encoder", "torch transformers")]
)
def test_decoding_needs_no_training_library(neural, system, spoken, scorer, unwanted):
    program = (
        "import sys; from recognizer import Recognizer; model, graph, audio, scorer, *names = sys.argv[1:];"
        "assert Recognizer.load(model, graph=graph, scorer=scorer, beams='fast').transcribe(audio).words;"
        "assert not sys.modules.keys() & names"
    )
    arguments = (neural.model, system.graph, read_data(spoken.test)[0].audio.path, scorer, *unwanted.split())
    subprocess.run([sys.executable, "-c", program, *arguments], check=True)


def test_speech_that_was_analyzed_without_the_encoder_goes_to_the_network(neural, spoken):
    model = Model.load(neural.model)
    speech = analyze(read_audio(read_data(spoken.test)[0].audio, 16000), model.front_end)
    ours, theirs = (
        m.acoustics.scorer.score_landmarks(speech, 0, 9) for m in (model, model.with_scorer("network"))
    )
    assert model.scorer == "encoder" and np.array_equal(ours.costs, theirs.costs)
