import math

import pynini
import pytest
from naive_ngrams import sentence_cost, table_of

from lexicon.errors import LexiconError
from lexicon.grammar import (
    build_automaton,
    expand_classes,
    format_arpa,
    grammar_fst,
    parse_arpa,
    parse_classes,
    train_ngram,
)

LINES = ["# places", "$city 2 new york", "$city york  # England", "", "$city new york city", "$day monday"]
CLASSES = parse_classes(LINES, "c.txt")
TEXT = [line.split() for line in ("to New York city monday", "to york", "new to new york")]
MODEL = train_ngram(TEXT, 2, classes=CLASSES)
LABELS = {word: i for i, word in enumerate(["to", "new", "york", "city", "monday", "$city", "$day"], 1)}
MARKER = 20


def expanded(classes=CLASSES, labels=LABELS, backoff_label=0):
    return expand_classes(grammar_fst(build_automaton(MODEL, labels), backoff_label), classes, labels, MARKER)


def best_path(fst, sentence):
    """The input labels and the cost of the cheapest way to write `sentence`, or None."""
    paths = fst @ pynini.accep("".join(f"[{LABELS[word]}]" for word in sentence.split()))
    if not paths.num_states():
        return None
    path = pynini.shortestpath(paths).paths()
    return [label for label in path.ilabels() if label], float(path.weight())


def test_reads_names_words_and_weights():
    assert (CLASSES.names, CLASSES.words) == (("$city", "$day"), ("new", "york", "city", "monday"))
    assert CLASSES.costs("$city")["new", "york"] == pytest.approx(math.log(2))
    assert parse_classes(["$n 7", "$n 2 5 avenue"], "c").members == {"$n": {("7",): 1, ("5", "avenue"): 2}}


@pytest.mark.parametrize("line", ["city york", "$city", "$city 0 a", "$city 0,5 a", "$a $b", "$city,york"])
def test_faults_name_the_line(line):
    with pytest.raises(LexiconError, match=r"^c\.txt:2: "):
        parse_classes(["$a a", line], "c.txt")


def test_training_counts_the_longest_match_as_its_class():
    tagged = [["to", "$city", "$day"], ["to", "$city"], ["new", "to", "$city"]]
    assert table_of(MODEL) == table_of(train_ngram(tagged, 2))
    assert CLASSES.tag(TEXT[0]) == (tagged[0], pytest.approx(math.log(4)))


def test_members_travel_in_the_arpa_file():
    assert parse_arpa("".join(format_arpa(MODEL)).splitlines(), "x").classes == CLASSES


@pytest.mark.parametrize(("member", "share"), [("new york", 0.5), ("york", 0.25), ("new york city", 0.25)])
def test_expansion_adds_markers_and_the_members_cost(member, share):
    labels, cost = best_path(expanded(), f"to {member} monday")
    words = [LABELS[word] for word in member.split()]
    assert labels == [LABELS["to"], MARKER + 1, *words, MARKER, MARKER + 2, LABELS["monday"], MARKER]
    expected = sentence_cost(table_of(MODEL), ["to", "$city", "$day"]) - math.log(share)
    assert cost == pytest.approx(expected, abs=1e-3)


def test_members_change_without_retraining():
    fst = expanded(parse_classes(["$city city", "$city unlabelled york", "$day unlabelled"], "c"))
    assert best_path(fst, "to city")[0] == [LABELS["to"], MARKER + 1, LABELS["city"], MARKER]
    assert [best_path(fst, sentence) for sentence in ("to york", "to $city", "$day")] == [None] * 3


def test_a_member_that_is_also_a_plain_word_leaves_the_input_deterministic():
    fst = expanded(backoff_label=MARKER)
    wanted = pynini.I_DETERMINISTIC | pynini.NO_I_EPSILONS | pynini.I_LABEL_SORTED
    assert fst.properties(wanted, True) == wanted


def test_members_take_their_classes_places_as_in_openfsts_replacement():
    classes = parse_classes(["$a x", "$a x y", "$b y"], "classes")
    labels = {"x": 1, "y": 2, "$a": 3, "$b": 4}
    sentences = [["$a", "x"], ["x", "$a", "$b"], ["$b", "$a"], ["y", "$b", "y"]]
    grammar = grammar_fst(build_automaton(train_ngram(sentences, 3), labels), 9)
    members = [
        (3, pynini.union(*(pynini.accep(own, math.log(2)) for own in ("\x01", "\x01\x02")))),
        (4, pynini.accep("\x02")),
    ]
    root = grammar.copy().relabel_pairs(ipairs=[(3, 21), (4, 22)])
    expected = pynini.replace([(99, root), *members], "input", "input", return_label=20)
    found = expand_classes(grammar, classes, labels, 20)
    assert pynini.randequivalent(found, expected, npath=300, delta=1e-3, seed=1, max_length=60)
