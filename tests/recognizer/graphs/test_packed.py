from dataclasses import replace

import numpy as np
import pytest
from scaling import same_model

from decoder.open_cascade import OpenRules
from lexicon.grammar import automaton
from recognizer import InputError, Model, build_graph, read_arpa, with_lm
from recognizer.graphs.packed import _digest, open_rules, packed_graph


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


def test_the_bundled_rules_for_new_words_are_those_that_it_would_compile():
    model = Model.load(scorer="gmm")
    stored, compiled = open_rules(model), OpenRules.of(model.acoustics.phones, model.rules)
    assert "rules" in model.package.graph.settings["graph"] and stored.phonemes == compiled.phonemes
    assert all(map(np.array_equal, stored.fst, compiled.fst))
    changed = replace(model, rules_text="{} uh {} => uh | uw ;\n" + model.rules_text)
    assert len(open_rules(changed).fst.arcs) != len(stored.fst.arcs)


def test_stored_rules_that_lead_nowhere_are_named_as_damage():
    model = Model.load(scorer="gmm")
    graph, name = model.package.graph, "graph_rules_arcs"
    (arcs := graph.arrays[name].copy())["target"][0] = 1 << 20
    kept = {own: graph.arrays[own] for own in graph.arrays if own.startswith("graph_rules_")}
    package = replace(model.package, graph=replace(graph, arrays=kept | {name: arcs}))
    with pytest.raises(InputError, match="rules' targets"):
        open_rules(replace(model, package=package))


def test_the_size_of_its_blocks_does_not_change_an_automaton(system, monkeypatch):
    lm = read_arpa(system.lm)
    labels = {word: label for label, word in enumerate(reversed(lm.words[::2]), 1)}
    whole = automaton.build_automaton(lm, labels)
    monkeypatch.setattr(automaton, "_BLOCK", 3)
    assert all(map(np.array_equal, automaton.build_automaton(lm, labels), whole)) and len(whole.labels) > 50
