import json
import re
from collections import Counter

import pytest

from recognizer import Beams, InputError, Model, Recognizer, build_graph, read_arpa, read_data, score
from recognizer.demo.weather import _GRAMMAR

CITIES = _GRAMMAR["city"]


def write_grammar(folder, cities=CITIES):
    """The corpus's own language, with the cities in a grammar of their own."""
    rules = (f"<{name}> = {' | '.join(own)};" for name, own in _GRAMMAR.items() if name != "city")
    text = re.sub(r"\{(\w+)\}", r"<\1>", "\n".join(rules))
    (folder / "main.gram").write_text(f"#JSGF V1.0;\ngrammar main;\nimport <places.city>;\npublic {text}")
    (folder / "places.gram").write_text(f"public <city> = {' | '.join(f'{c} {{{c}}}' for c in cities)};")
    return folder / "main.gram"


def decoded(recognizer, spoken):
    """The results, their word error rate, and the cities that they name."""
    test = read_data(spoken.test)
    results, _ = recognizer.decode(test, jobs=2)
    wer = score({u.id: u.text for u in test}, {key: r.text for key, r in results.items()}).total.wer
    return results, wer, [city for r in results.values() for city in CITIES if city in r.text.lower()]


def test_a_trained_grammar_decodes_with_tags(segrec, system, spoken, tmp_path):
    segrec("grammar", "train", write_grammar(tmp_path), spoken.sentences, "-o", tmp_path / "trained")
    segrec("graph", system.model, "--grammar", tmp_path / "trained", "-o", tmp_path / "graph")
    lines = segrec("decode", system.model, spoken.test, "--graph", tmp_path / "graph", "--format", "json")
    results = {row["id"]: row for row in map(json.loads, lines.stdout.splitlines())}
    references = {u.id: u.text for u in read_data(spoken.test)}
    assert score(references, {key: row["text"] for key, row in results.items()}).total.wer < 5
    for row in results.values():
        assert row["complete"] and re.sub(r"<\S+>", "", row["parse"]).split() == row["text"].split()
        assert row["tags"] == [city for city in CITIES if city in row["text"].lower()]


def test_parse_prints_brackets_and_tags(segrec, tmp_path):
    grammar = write_grammar(tmp_path)
    assert segrec("grammar", "parse", grammar, "Is it dry in Paris?").stdout.splitlines() == [
        "<query> is it <state> dry </state> in <places.city> paris </places.city> </query>",
        "paris",
    ]
    assert "lacks oslo" in segrec("grammar", "parse", grammar, "is it dry in oslo", status=1).stderr


def test_a_phrase_list_is_the_whole_language(segrec, system, spoken, tmp_path):
    phrases = [u.text.lower() for u in read_data(spoken.test)][:3]
    (tmp_path / "list").write_text("".join(f"{phrase.capitalize()}?\n" for phrase in phrases))
    lines = segrec("decode", system.model, spoken.test, "--grammar", tmp_path / "list").stdout.splitlines()
    heard = [line.partition(" ")[2].lower() for line in lines]
    assert heard[:3] == phrases and set(heard) <= {*phrases, ""}
    (tmp_path / "list").write_text("boston\nto oslo\n")
    refusal = segrec(
        "decode", system.model, spoken.test, "--grammar", tmp_path / "list", "--no-g2p", status=1
    )
    assert re.search(r'list:2: .* has no "oslo"', refusal.stderr)


def test_phrases_are_added_to_a_rule(system, spoken, tmp_path):
    recognizer = Recognizer.load(system.model, grammar=write_grammar(tmp_path, CITIES[:1]))
    before = decoded(recognizer, spoken)[1]
    with pytest.raises(InputError, match="which rule"):
        recognizer.add_words(["paris"])
    with pytest.raises(InputError, match="lacks oslo"):
        recognizer.add_words(["oslo"], to="places.city", g2p=False)
    recognizer.add_words({city: city for city in CITIES[1:]}, to="places.city")
    results, wer, cities = decoded(recognizer, spoken)
    assert wer < min(5, before)
    assert [tag for result in results.values() for tag in result.tags] == cities


def test_words_are_added_to_an_n_gram_model(system, spoken):
    model, lm = Model.load(system.model), read_arpa(system.lm)
    with pytest.raises(InputError, match="--on-the-fly"):
        Recognizer.load(system.model, graph=system.graph).add_words(["boston"])
    entries = dict(model.lexicon.entries)
    gone = {word: entries.pop(word) for word in model.lexicon.words if word.lower() in CITIES}
    graph = build_graph(model, lm, type(model.lexicon)(entries), on_the_fly=True, g2p=False)
    recognizer = Recognizer(model, graph, beams=Beams(40.0))  # so that no error is the pruning's
    sounds = {f"{word}_2": [" ".join(v.phonemes) for v in variants] for word, variants in gone.items()}
    recognizer.add_words(list(sounds), pronunciations=sounds, probability=0.01)
    said = [word + "_2" for u in read_data(spoken.test) for word in u.text.split() if word in gone]
    heard = [w.text for r in decoded(recognizer, spoken)[0].values() for w in r.words if w.text in sounds]
    assert said and Counter(heard) >= Counter(said) and len(heard) <= len(said) + 1


def test_members_are_added_to_a_class(segrec, system, spoken, tmp_path):
    (tmp_path / "all").write_text("".join(f"$city {city}\n" for city in CITIES))
    (tmp_path / "one").write_text("$city boston\n")
    segrec(
        "lm", "train", spoken.sentences, "--order", 2, "--classes", tmp_path / "all", "-o", tmp_path / "lm"
    )
    options = ("--lm", tmp_path / "lm", "--classes", tmp_path / "one", "--on-the-fly")
    segrec("graph", system.model, *options, "-o", tmp_path / "graph")
    recognizer = Recognizer.load(system.model, graph=tmp_path / "graph")
    before = decoded(recognizer, spoken)[1]
    recognizer.add_words(CITIES[1:], to="$city")
    results, wer, cities = decoded(recognizer, spoken)
    assert wer < min(10, before)
    assert sum(result.parse.count("<$city>") for result in results.values()) == len(cities)
