import math
from itertools import product

import numpy as np
import pynini
import pytest

from lexicon.dictionary import parse_lexicon
from lexicon.errors import LexiconError
from lexicon.fst.arrays import linear
from lexicon.fst.openfst import from_arrays
from lexicon.grammar import train_ngram
from lexicon.sublexical import BRANCHES, MODELS, sublexical_fst, unknown_branch, vocabulary_fst

LEXICON = parse_lexicon(["tea T IY", "tee T IY", "eat IY T", "teat T IY T", "tt T IY T IY", "<unk> spn"])
LABELS = {"T": 7, "IY": 3, "spn": 9}


def paths(fst, word):
    """The probability of each path that reads the phonemes, with its output."""
    found = (from_arrays(linear([LABELS[p] for p in word])) @ fst).paths()
    while not found.done():
        yield [label for label in found.olabels() if label], math.exp(-float(found.weight()))
        found.next()


def probability(fst, word):
    return sum(share for _, share in paths(fst, word))


def mass_by_length(fst, longest):
    """Walks every path of an ε-free acceptor one arc further at a time."""
    masses, reached = [], {fst.start(): 1.0}
    for _ in range(longest + 1):
        masses.append(sum(mass * math.exp(-float(fst.final(state))) for state, mass in reached.items()))
        before, reached = reached, {}
        for state, mass in before.items():
            for arc in fst.arcs(state):
                assert arc.ilabel in (LABELS["T"], LABELS["IY"])
                reached[arc.nextstate] = reached.get(arc.nextstate, 0) + mass * math.exp(-float(arc.weight))
    return masses


@pytest.mark.parametrize("kind", MODELS)
def test_each_model_sums_to_one(kind):
    masses = mass_by_length(sublexical_fst(kind, LEXICON, LABELS), 80)
    assert masses[0] == 0
    assert sum(masses) == pytest.approx(1, abs=1e-3)


def test_the_network_gives_relative_frequencies_and_no_other_word():
    tokens = [("T", "IY")] * 5 + [("IY", "T")] * 2 + [("T", "IY", "T")] * 2 + [("T", "IY", "T", "IY")]
    network = sublexical_fst("lexicon", LEXICON, LABELS, tokens)
    for word in (word for length in range(6) for word in product(["T", "IY"], repeat=length)):
        assert probability(network, word) == pytest.approx(tokens.count(word) / 10, abs=1e-5)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_ngram_keeps_the_ratios_of_the_back_off_model(order):
    tokens = [("T", "IY"), ("IY", "T"), ("T", "IY", "T"), ("T", "IY", "T", "IY")]
    fst, model = sublexical_fst("ngram", LEXICON, LABELS, tokens, order=order), train_ngram(tokens, order)
    ratios = []
    for word in product(["T", "IY"], repeat=4):
        numbers = [-1] * order + [model.words.index(token) for token in ("<s>", *word, "</s>")]
        ngrams = np.lib.stride_tricks.sliding_window_view(numbers, order)[-5:]
        ratios.append(probability(fst, word) / math.exp(-model.costs(ngrams).sum()))
    assert ratios == pytest.approx([ratios[0]] * 16, rel=1e-4)


@pytest.mark.parametrize(("given", "weight"), [((), 0.05), ((0.3,), 0.3)])
def test_the_branches_of_v_have_their_weights(given, weight):
    vocabulary = vocabulary_fst(LEXICON, LABELS, {"tea": 1, "tee": 2, "eat": 3}, 99, *given)
    model = sublexical_fst("ngram", LEXICON, LABELS)
    for word, shares in {
        ("T", "IY"): {1: 1 - weight, 2: 1 - weight, 99: weight},
        ("IY", "IY", "T"): {99: weight},
    }.items():
        found = {output: share for (output,), share in paths(model @ vocabulary, word)}
        expected = {output: share * probability(model, word) for output, share in shares.items()}
        assert found == pytest.approx(expected, rel=1e-4)


def test_a_weight_of_zero_closes_the_unknown_branch():
    assert probability(sublexical_fst("fillers", LEXICON, LABELS, unknown_weight=0), ["IY", "IY"]) == 0
    with pytest.raises(ValueError, match="from 0 to 1"):
        vocabulary_fst(LEXICON, LABELS, {"tea": 1}, 99, 5)


@pytest.mark.parametrize("kind", BRANCHES)
@pytest.mark.parametrize("shortest", [1, 3])
def test_a_branch_is_a_deterministic_distribution_over_long_words(kind, shortest):
    branch = unknown_branch(kind, LEXICON, LABELS, min_length=shortest)
    wanted = pynini.ACCEPTOR | pynini.I_DETERMINISTIC | pynini.NO_EPSILONS | pynini.I_LABEL_SORTED
    assert branch.properties(wanted, True) == wanted
    masses = mass_by_length(branch, 150)
    assert sum(masses[:shortest]) == 0 < masses[shortest]
    assert sum(masses) == pytest.approx(1, abs=1e-3)


def test_a_pruned_branch_keeps_its_limit_and_sums_to_one():
    branch = unknown_branch("angie", LEXICON, LABELS, max_arcs=8)
    assert sum(map(branch.num_arcs, branch.states())) <= 8
    assert sum(mass_by_length(branch, 150)) == pytest.approx(1, abs=1e-3)


def test_bad_requests_name_their_remedy():
    with pytest.raises(ValueError, match="Choose from fillers, ngram, angie"):
        unknown_branch("hybrid", LEXICON, LABELS)
    with pytest.raises(LexiconError, match="Lower the minimum length"):
        unknown_branch("ngram", LEXICON, LABELS, min_length=9)
    with pytest.raises(LexiconError, match="lexicon's own phoneme names"):
        unknown_branch("ngram", LEXICON, {"t": 1, "iy": 2})
    with pytest.raises(LexiconError, match="not ARPAbet"):
        unknown_branch("angie", parse_lexicon(["tee t i:"]), {"t": 1, "i:": 2}, min_length=1)
