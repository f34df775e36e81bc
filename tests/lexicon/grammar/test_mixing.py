import math

import numpy as np
import pytest
from naive_ngrams import masses, probability, random_text, table_of

from lexicon.errors import LexiconError
from lexicon.grammar import fit_mixture, mix_ngrams, train_ngram


def models():
    return [train_ngram(random_text(1, words=8), 3), train_ngram(random_text(2, words=11), 2)]


def chance(model, table, history, word):
    return probability(table, history[len(history) - model.order + 1 :], word) if (word,) in table else 0.0


def test_listed_ngrams_are_interpolated_exactly_and_each_history_sums_to_one():
    parts = models()
    mixed, tables = mix_ngrams(parts, [3, 1]), list(map(table_of, parts))
    table = table_of(mixed)
    assert table.keys() == tables[0].keys() | tables[1].keys()
    for *history, word in table:
        own = [chance(m, t, ("",) * 2 + tuple(history), word) for m, t in zip(parts, tables, strict=True)]
        assert probability(table, tuple(history), word) == pytest.approx(0.75 * own[0] + 0.25 * own[1])
    np.testing.assert_allclose(masses(mixed), 1)


def test_fitted_weights_are_the_best_of_a_grid():
    parts, text = models(), random_text(3, words=9)
    tables = list(map(table_of, parts))
    padded = [("", "<s>", *words, "</s>") for words in text]
    chances = np.array(
        [
            [chance(m, t, words[k - 2 : k], words[k]) for m, t in zip(parts, tables, strict=True)]
            for words in padded
            for k in range(2, len(words))
        ]
    )
    grid = np.linspace(0.005, 0.995, 199)
    best = max(grid, key=lambda share: np.log(chances @ [share, 1 - share]).sum())
    assert fit_mixture(parts, text) == pytest.approx([best, 1 - best], abs=0.006)


def test_letter_case_does_not_split_a_word():
    mixed = mix_ngrams([train_ngram([["GO", "ON"]], 2), train_ngram([["go", "home"]], 2)], [1, 1])
    assert {word for word in mixed.words if word.isalpha()} == {"GO", "ON", "home"}


@pytest.mark.parametrize("weights", [[1], [1, 0], [1, math.nan]])
def test_each_model_needs_a_positive_weight(weights):
    with pytest.raises(LexiconError, match="positive weight"):
        mix_ngrams(models(), weights)
