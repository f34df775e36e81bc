from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from lexicon.grammar import parse_grammar
from recognizer import Model, Recognizer, align_recording, build_graph, read_data
from recognizer.model.model import read_model, with_record
from recognizer.model.scorers.record import Calibrations
from recognizer.training.calibration import fit


def test_the_fit_is_scikit_learns_where_the_prior_is_at_zero():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(200, 4))
    right = rng.logistic(size=200) < rows @ [1, -2, 0, 0.5]
    expected = LogisticRegression(C=1, fit_intercept=False, tol=1e-9).fit(rows, right).coef_[0]
    assert fit(list(zip(rows, right, strict=True)), (0, 0, 0, 0)) == pytest.approx(expected, abs=1e-3)
    assert fit([], (1, 2, 3, 4)).tolist() == [1, 2, 3, 4]


def test_training_fits_each_scorers_own(neural):
    for own in read_model(neural.model).records.values():
        assert all(
            fitted != usual for fitted, usual in zip(own.calibrations, own.usual_calibrations, strict=True)
        )


def test_confidences_follow_the_model(system, spoken):
    model, said = Model.load(system.model), read_data(spoken.test)[0]
    odds = Calibrations(grammar=(np.log(3), 0, 0, 0), alignment=(np.log(9), 0, 0, 0))
    model = with_record(model, replace(model.record, calibrations=odds))
    heard = Recognizer(model, build_graph(model, parse_grammar(said.text))).transcribe(said.audio)
    assert {word.confidence for word in heard.words} == {0.75}
    assert {word.confidence for word in align_recording(model, said.audio, said.text).words} == {0.9}
