import numpy as np
import pytest
import toy

from decoder.alternatives import AlternativeCascade, AlternativeLattice
from decoder.cascade import Cascade
from decoder.pronunciations import Pronunciations
from decoder.search import search
from decoder.settings import Beams
from rules.language import parse_rules

RULES = parse_rules(
    "class V = a c ; {a} b {a} => b <0.7> | c <0.3> ; {c} c {} => [c] ; "
    "{} b # {} => b <0.5> | b a <0.4> | () <0.1> ; {b} V {} => V <0.8> | b <0.2> ;"
)
GIVEN = Pronunciations(toy.LEXICON, RULES)
LABELS = {word: label for label, word in enumerate(toy.LEXICON.words, 1)}


@pytest.fixture(scope="module")
def cascades():
    return Cascade(toy.PHONES, GIVEN, LABELS, markers=0), AlternativeCascade(toy.PHONES, GIVEN, LABELS)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_path_is_the_plain_cascades_and_names_the_rules_that_apply(cascades, seed):
    rng, (plain, tagged) = np.random.default_rng(seed), cascades
    model, weights, speech = toy.random_model(rng), toy.random_weights(rng), toy.random_speech(rng, 24)
    words = rng.choice(toy.LEXICON.words, 4).tolist()
    expected, found = (
        search(own.compile_transcript([LABELS[w] for w in words]), model, speech, weights, toy.NO_PRUNING)
        for own in (plain, tagged)
    )
    assert toy.path_cost(found, weights) == pytest.approx(toy.path_cost(expected, weights), abs=0.02)
    steps = AlternativeLattice.from_trellis(found, weights, tagged.costs).steps(
        tagged.alternatives, tagged.costs
    )
    chosen = [tagged.alternatives[step.number] for step in steps]
    phones = [toy.PHONES[k] for k in model.label_phones[found.best_path(weights).segments()[0]]]
    assert [phone for own in chosen for phone in own.phones] == [p for p in phones if p != "sil"]
    for place, word in enumerate(words):
        phonemes = tuple(own.phoneme for own, step in zip(chosen, steps, strict=True) if step.word == place)
        assert phonemes in [variant.phonemes for variant in toy.LEXICON.entries[word]]
    for own, step in zip(chosen, steps, strict=True):
        applying = (
            k for k, r in enumerate(tagged.rules) if r.target == own.phoneme and r.applies(step.context)
        )
        assert own.rule == next(applying) and (step.first == step.last) == (not own.phones)


@pytest.mark.parametrize("seed", range(4))
def test_expected_counts_are_the_gradient_of_the_total_cost(cascades, seed):
    rng, tagged = np.random.default_rng(seed), cascades[1]
    model, weights, speech = toy.random_model(rng), toy.random_weights(rng), toy.random_speech(rng, 14)
    graph = tagged.compile_transcript([LABELS["CAB"], LABELS["AB"]])
    trellis = search(graph, model, speech, weights, Beams(np.inf, 10**9, 50.0))
    lattice, costs = AlternativeLattice.from_trellis(trellis, weights, tagged.costs), tagged.costs
    slopes = [
        (lattice.counts(costs + step, 0.5)[0] - lattice.counts(costs - step, 0.5)[0]) / 1e-4
        for step in 1e-4 * np.eye(len(costs))
    ]
    counts = lattice.counts(costs, 0.5)[1]
    np.testing.assert_allclose(counts, slopes, atol=1e-4)
    assert counts.sum() == pytest.approx(5)
