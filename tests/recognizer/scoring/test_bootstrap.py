import pytest
from scipy.stats import binom

from recognizer.scoring.bootstrap import Comparison, compare, wer_interval
from recognizer.scoring.score import score


def system(wrong, count=400):
    """A score for one-word utterances, whose resampled errors are therefore binomial."""
    references = dict.fromkeys(map(str, range(count)), "yes")
    return score(references, references | dict.fromkeys(map(str, wrong), "no"))


def test_the_interval_is_the_binomial_one_and_repeats():
    interval = wer_interval(system(range(80)))
    assert interval == pytest.approx([errors / 4 for errors in binom.interval(0.95, 400, 0.2)], abs=0.3)
    assert interval == wer_interval(system(range(80)))


def test_pairing_finds_a_small_consistent_gain():
    comparison = compare(system(range(80)), system(range(76)))
    assert comparison.difference == -1
    assert comparison.interval == pytest.approx((-2, -0.25), abs=0.25)
    assert comparison.p == pytest.approx(2 * binom.pmf(0, 400, 0.01), abs=0.008)


def test_the_same_gain_on_other_utterances_is_chance():
    assert compare(system(range(80)), system(range(100, 176))).p > 0.5
    assert compare(system(range(80)), system(range(80))) == Comparison(0, (0, 0), 1)


def test_one_utterance_gives_no_interval():
    assert wer_interval(system([0], 1)) is None
    assert compare(system([0], 1), system([], 1)) == Comparison(-100, None, None)
