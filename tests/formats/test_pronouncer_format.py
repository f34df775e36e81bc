"""A small stored pronouncer. Never remake it: add one for each new version."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from recognizer import InputError
from recognizer.articulatory.files import load_articulatory, save_articulatory
from rules import RuleError
from rules.articulatory.model import Shifts

STORED = Path(__file__).parent / "pronouncer-1"
SURFACE = (("a", 0.04), ("b", 0.08))


def test_pronouncer_1():
    model = load_articulatory(STORED)
    assert model.combination == (0.25, -0.5) and model.tables.context and set(model.shifts) == {0, 1, 2, 3, 4}
    words, costs = zip(*model.rank(SURFACE, 3), strict=True)
    assert words == ("CA", "AB", "A") and costs == pytest.approx([-1.922, 5.441, 16.595], abs=1e-3)


def test_parts_that_do_not_fit_together_are_named(tmp_path):
    model = load_articulatory(STORED)
    for damaged in (
        replace(model, frame=0),
        replace(model, frame=1e-9),
        replace(model, combination=model.combination._replace(weight=np.nan)),
        replace(model, tables=replace(model.tables, lags=0 * model.tables.lags)),
        replace(model, tables=replace(model.tables, transitions=np.eye(2))),
        replace(model, shifts={4: Shifts(np.zeros((2, 1), int), np.ones(2))}),
        replace(model, shifts={4: model.shifts[4]._replace(costs=np.ones(1000))}),
    ):
        save_articulatory(damaged, tmp_path / "damaged")
        with pytest.raises(InputError, match="does not describe a whole pronouncer"):
            load_articulatory(tmp_path / "damaged")


def test_a_word_that_cannot_end_is_refused_and_not_slowed_down_for_ever():
    model = load_articulatory(STORED)
    stuck = replace(model.tables, transitions=np.tile([1.0, 0.0], (len(model.tables.transitions), 1)))
    with pytest.raises(RuleError, match="no way to sound so"):
        replace(model, tables=stuck, shifts={}).cost("AB", SURFACE)
