"""A new scorer, pass and language each take one module and one line. The modules are the manual's own."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from recognizer import InputError, Model, Recognizer, align_recording, load_graph, read_data
from recognizer.languages import LANGUAGES
from recognizer.model.model import with_record
from recognizer.model.scorers import SCORERS
from recognizer.recognition import steps

PAGE = (Path(__file__).parents[2] / "docs/architecture.md").read_text("utf-8")


@pytest.fixture
def said(spoken, tmp_path, monkeypatch):
    for source in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        (tmp_path / Path(source.split()[1]).name).write_text(source)  # its first line names it
    monkeypatch.syspath_prepend(tmp_path)
    return read_data(spoken.test)[0]


def test_a_scorer_is_stored_chosen_and_streams(system, said, tmp_path, monkeypatch):
    from tempered import Tempered, TemperedScorer

    plain = Model.load(system.model)
    weights = replace(
        plain.weights, lm_weight=plain.weights.lm_weight / 2, segment_weight=plain.weights.segment_weight / 2
    )
    own = TemperedScorer(
        "tempered", Tempered(plain.acoustics.boundaries, 2.0), weights, plain.record.calibrations
    )
    with monkeypatch.context() as patch:
        patch.setitem(SCORERS, "tempered", "tempered:TemperedScorer")
        with_record(plain, own).save(tmp_path / "model")
        listener = Recognizer.load(tmp_path / "model", graph=system.graph)
        result = listener.transcribe(said.audio)
        assert (result.text, result.scorer) == (said.text, "tempered") and listener.model.weights == weights
        assert listener.model.scorers == ("gmm", "tempered") and listener.stream(16000).finish() == []
    with pytest.raises(InputError, match='has the scorer "tempered", which this segrec lacks'):
        Model.load(tmp_path / "model")


def test_a_pass_writes_a_word_that_the_graph_lacks(system, said, monkeypatch):
    monkeypatch.setattr(steps, "STEPS", (*steps.STEPS, "masking"))
    monkeypatch.setattr("masking.LEAST", 1.1)
    result = Recognizer(Model.load(system.model), load_graph(system.graph)).transcribe(said.audio)
    assert result.text.split() == ["[unclear]"] * len(said.text.split())


def test_a_language_is_stored_and_reads_what_is_written(system, said, tmp_path, monkeypatch):
    model, (first, *rest) = Model.load(system.model), said.text.split()
    with monkeypatch.context() as patch:
        patch.setitem(LANGUAGES, "de", "german:German")
        patch.setattr("german.NUMBERS", {"1": [first]})
        replace(model, language="de").save(tmp_path / "model")
        words = align_recording(
            Model.load(tmp_path / "model"), said.audio, " ".join(["1", *rest, "(lacht)"])
        ).words
    plain = align_recording(model, said.audio, said.text).words
    assert [word.phones for word in words] == [word.phones for word in plain]
    with pytest.raises(InputError, match='has the language "de", which this segrec lacks'):
        Model.load(tmp_path / "model")


def test_a_model_of_no_known_language_reads_no_english_numerals(said, caplog):
    model = Model.load(scorer="gmm")
    assert align_recording(model, said.audio, f"{said.text} 1") and "unknown-word" not in caplog.text
    assert (
        align_recording(replace(model, language="und"), said.audio, f"{said.text} 1")
        and "1 (1)" in caplog.text
    )
