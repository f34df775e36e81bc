from dataclasses import replace

import numpy as np
import pytest
from scaling import same_model

from lexicon.grammar import automaton
from recognizer import Model, build_graph, read_arpa, with_lm
from recognizer.graphs.packed import _digest, packed_graph


@pytest.fixture(scope="module")
def packed(segrec, system, tmp_path_factory):
    segrec("pack", system.model, "--lm", system.lm, "-o", folder := tmp_path_factory.mktemp("packed"))
    return Model.load(folder)


def test_a_packed_model_carries_the_graph_that_it_would_compile(packed):
    assert same_model(packed_graph(packed), build_graph(packed, packed.lm, on_the_fly=True))


def test_the_graph_goes_when_the_pronunciations_or_the_lm_change(packed, system, tmp_path):
    changed = replace(packed, rules_text="{} uh {} => uh | uw ;\n" + packed.rules_text)
    assert packed_graph(changed) is None and packed_graph(with_lm(packed, read_arpa(system.lm))) is None
    changed.save(tmp_path / "model")
    assert not list(tmp_path.glob("model/graph_*"))


def test_the_bundled_graph_is_for_the_bundled_pronunciations():
    assert (model := Model.load(scorer="gmm")).package.graph_for(_digest(model))


def test_the_size_of_its_blocks_does_not_change_an_automaton(system, monkeypatch):
    lm = read_arpa(system.lm)
    labels = {word: label for label, word in enumerate(reversed(lm.words[::2]), 1)}
    whole = automaton.build_automaton(lm, labels)
    monkeypatch.setattr(automaton, "_BLOCK", 3)
    assert all(map(np.array_equal, automaton.build_automaton(lm, labels), whole)) and len(whole.labels) > 50
