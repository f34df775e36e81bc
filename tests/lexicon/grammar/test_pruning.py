import math

import numpy as np
import pytest
from naive_ngrams import masses, model_of, power, probability, random_table, random_text, table_of

from lexicon.errors import LexiconError
from lexicon.grammar import prune_ngram, train_ngram
from lexicon.grammar.pruning import relative_entropies


def brute_force_entropy(table, words, ngram):
    """Removes one n-gram, renormalizes its history, and sums the divergence over the vocabulary."""
    history = ngram[:-1]
    without = {key: value for key, value in table.items() if key != ngram}
    listed = sum(power(without[*history, w][0]) for w in words if (*history, w) in without)
    rest = sum(probability(table, history[1:], w) for w in words if (*history, w) not in without)
    without[history] = (table[history][0], math.log10((1 - listed) / rest))
    pairs = [(probability(table, history, w), probability(without, history, w)) for w in words if w != "<s>"]
    first = probability(table, (), "</s>" if history[0] == "<s>" else history[0])
    weight = first * math.prod(probability(table, history[:i], history[i]) for i in range(1, len(history)))
    return weight * sum(old * math.log(old / new) for old, new in pairs)


def test_entropies_equal_brute_force():
    model = train_ngram(random_text(4), 4)
    table, size = table_of(model), len(model.words)
    expected = [brute_force_entropy(table, model.words, ngram) for ngram in list(table)[size:]]
    np.testing.assert_allclose(np.concatenate(relative_entropies(model)[1:]), expected, atol=1e-12)


def test_threshold_keeps_what_matters_and_what_that_rests_on():
    model = train_ngram(random_text(5), 3)
    table = table_of(model)
    wanted = [
        n for n in table if len(n) == 1 or math.expm1(brute_force_entropy(table, model.words, n)) >= 2e-3
    ]
    expected = {part for ngram in wanted for part in (ngram, ngram[1:], ngram[:-1]) if part}
    pruned = table_of(prune_ngram(model, threshold=2e-3))
    assert len(wanted) < len(expected) < len(table)
    assert {ngram: pruned[ngram][0] for ngram in pruned} == {ngram: table[ngram][0] for ngram in expected}


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("size", [11, 12, 30, 60])
def test_size_is_exact_and_every_history_still_sums_to_one(order, size):
    pruned = prune_ngram(train_ngram(random_text(6), order), size=size)
    assert sum(pruned.counts) == size
    totals = masses(pruned)
    assert totals == pytest.approx([1.0] * len(totals))


def test_pruning_nothing_changes_nothing():
    model = train_ngram(random_text(7))
    for pruned in (prune_ngram(model, threshold=0), prune_ngram(model, size=10**9)):
        np.testing.assert_allclose(list(table_of(pruned).values()), list(table_of(model).values()), atol=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(30))
def test_irregular_models_keep_their_impossible_ngrams_and_gain_no_nan(seed):
    model = model_of(random_table(seed, 4), 4)
    pruned = table_of(prune_ngram(model, threshold=1e-3))
    assert not np.isnan(list(pruned.values())).any()
    assert all(ngram in pruned for ngram, (log, _) in table_of(model).items() if log == -math.inf)


def test_size_must_hold_the_words():
    with pytest.raises(LexiconError, match="11 1-grams"):
        prune_ngram(train_ngram(random_text(6)), size=10)
