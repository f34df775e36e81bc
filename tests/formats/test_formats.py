"""A small file of each stored format and version. Never remake these: add one for each new version."""

from pathlib import Path

import numpy as np
import pytest

from lexicon.grammar import best_parse
from recognizer import Model, Recognizer, Weights, load_graph, read_grammar
from recognizer.languages import get_language
from recognizer.model.model import read_model
from recognizer.storage.g2p import load_g2p

HERE = Path(__file__).parent
NOISE = np.random.RandomState(0).normal(0, 0.1, 4000) * np.repeat([1, 0.2, 0.6, 0.05, 1], 800)


def test_model_1():
    model = Model.load(HERE / "model-1")
    assert model.weights == Weights(2.0, 0.5, -1.0, 0.25) and model.front_end.cepstra == 2
    assert model.acoustics.phones == ("sil", "a", "b", "c") and model.adaptive.segments
    assert [variant.probability for variant in model.lexicon.entries["AB"]] == [1, 0.5]
    assert model.lexicon.entries["A"][0].pause == 0.2
    assert model.rules.rules[0].probabilities == (0.75, 0.25)
    assert model.corrections == {"AB": {("a", "b"): 0.0, (): 0.5}}
    assert model.g2p.letters == load_g2p(HERE / "g2p-1").letters


@pytest.mark.parametrize(
    ("name", "parts", "text", "cost"),
    [
        ("graph-1", {"grammar", "second_pass"}, "AB BA AB BA", 2712.13),
        ("graph-1-on-the-fly", {"grammar", "look_ahead", "unknown"}, "<unk> A AB BA", 2694.88),
        ("graph-1-grammar", {"look_ahead", "rtn"}, "CAB", 2854.13),
    ],
)
def test_graph_1(name, parts, text, cost):
    graph = load_graph(HERE / name)
    optional = ("grammar", "second_pass", "look_ahead", "unknown", "rtn")
    assert {part for part in optional if getattr(graph, part) is not None} == parts
    result = Recognizer(Model.load(HERE / "model-1"), graph, beams="accurate", n_best=1).transcribe(
        NOISE, 16000
    )
    assert (result.text, result.alternatives[0].cost) == (text, pytest.approx(cost, abs=0.05))


def test_trained_grammar_1():
    parse = best_parse(read_grammar(HERE / "grammar-1.rtn"), ["A", "CAB", "BA"])
    assert list(parse.tags) == ["pair"] and parse.cost == pytest.approx(-np.log(0.75 * 0.25))


@pytest.mark.parametrize(
    ("rate", "text", "cost"), [(16000, "A AB BA AB BA", 7868.58), (8000, "BA AB A", 4217.79)]
)
def test_model_2_with_its_lm_and_both_bands(rate, text, cost):
    model = Model.load(HERE / "model-2")
    assert model.lm.counts == (9, 35) and model.front_end.usual_mean == (1, -1) and model.adaptive.segments
    assert model.corrections == {"AB": {("a", "b"): 0.0, (): 0.5}}
    assert model.g2p.letters == load_g2p(HERE / "g2p-1").letters
    result = Recognizer.load(HERE / "model-2", beams="accurate", n_best=1).transcribe(NOISE, rate)
    assert (result.text, result.alternatives[0].cost) == (text, pytest.approx(cost, abs=0.5))


@pytest.mark.parametrize(
    ("scorer", "weight", "text", "cost"),
    [
        ("gmm", 2.0, "AB BA AB BA", 2712.13),
        ("network", 0.5, "AB A BA BA BA BA", -8.88),
        ("encoder", 0.25, "BA BA BA BA BA", 308.00),
    ],
)
def test_model_3_with_each_scorer(scorer, weight, text, cost, tmp_path, monkeypatch):
    if scorer == "encoder":
        pytest.importorskip("onnxruntime", reason="the extra `encoder` is not installed")
        monkeypatch.setenv("SEGREC_ENCODER", str(HERE / "model-3-encoder"))
    monkeypatch.setattr(
        "recognizer.recognition.steps.noises.is_stray", lambda *_: False
    )  # the input is noise
    model = Model.load(HERE / "model-3", scorer=scorer)
    assert model.scorers == ("gmm", "network", "encoder") and model.weights.lm_weight == weight
    result = Recognizer(model, load_graph(HERE / "graph-1"), beams="accurate", n_best=1).transcribe(
        NOISE, 16000
    )
    assert (result.text, result.alternatives[0].cost) == (text, pytest.approx(cost, abs=0.2))


def test_model_3_with_a_written_form_and_a_decoder_that_cannot_be_had(monkeypatch, caplog):
    pytest.importorskip("onnxruntime", reason="the extra `encoder` is not installed")
    monkeypatch.setenv("SEGREC_ENCODER", str(HERE / "model-3-encoder"))
    model = Model.load(HERE / "model-3")
    writer = model.package.read_writer(get_language(model.language))
    assert writer.write(["IS", "IT", "NASA", "IT", "IS"]) == ["Is", "it", "NASA?", "It", "is."]
    result = Recognizer(model, load_graph(HERE / "graph-1"), beams="accurate").transcribe(NOISE, 16000)
    assert result.words and result.written[0].isupper() and caplog.text.count("no second pass") == 1


def test_earlier_models_are_english_and_have_the_bundled_calibrations():
    old, bundled = read_model(HERE / "model-3"), read_model()
    assert old.language == "en" and old.record.second_pass.decoder.digest is None
    assert [own.calibrations for own in old.records.values()] == [
        own.calibrations for own in bundled.records.values()
    ]


def test_model_4(tmp_path):
    read_model(HERE / "model-4").save(tmp_path / "again")
    for model in map(read_model, (HERE / "model-4", tmp_path / "again")):
        assert model.language == "und" and model.package.written and model.g2p and model.adaptive
        assert [own.weights.lm_weight for own in model.records.values()] == [2.0, 0.5, 0.25]
        assert model.records["network"].calibrations == ((2, -1, -5, 0.5), (4, -2, -2, 3))
        assert (model.record.encoder.revision, model.record.second_pass.decoder.digest) == (
            "a" * 40,
            "b" * 64,
        )
        listener = Recognizer(
            model.with_scorer("gmm"), load_graph(HERE / "graph-1"), beams="accurate", n_best=1
        )
        (best,) = listener.transcribe(NOISE, 16000).alternatives
        assert (best.text, best.cost) == ("AB BA AB BA", pytest.approx(2712.13, abs=0.2))


def test_model_4_from_spelling():
    model = Model.load(HERE / "model-4-spelled")
    assert model.language == "und" and model.orthography.spelling.pronounce("Xách") == [("a", "b", "a", "c")]
    assert Recognizer.load(HERE / "model-4-spelled")._passes.setup.graph.unknown.weight == 0.25
