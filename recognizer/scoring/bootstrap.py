"""How far a word error rate would move with another draw of utterances, by the percentile bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from recognizer.errors import InputError
from recognizer.scoring.score import Score

__all__ = ["Comparison", "compare", "wer_interval"]

Interval = tuple[float, float]

_RESAMPLES = 10_000
_DRAWS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Comparison:
    """The second system's WER less the first's, in points. One utterance gives no interval and no p."""

    difference: float
    interval: Interval | None  # 95%
    p: float | None  # two-sided, for the hypothesis that the systems are equally good


def wer_interval(score: Score, seed: int = 0) -> Interval | None:
    """A 95% interval for the WER in percent, or None if there is only one utterance to draw."""
    if len(score.utterances) < 2:
        return None
    return _interval(_resampled_rates([each.counts.errors for each in score.utterances], score, seed))


def compare(first: Score, second: Score, seed: int = 0) -> Comparison:
    """A paired test of two systems: each resample takes the same utterances from both."""
    if [each.id for each in first.utterances] != [each.id for each in second.utterances]:
        raise InputError("The two scores cover different utterances. Score both against one reference.")
    difference = second.total.wer - first.total.wer
    if len(first.utterances) < 2:
        return Comparison(difference, None, None)
    changes = [
        b.counts.errors - a.counts.errors for a, b in zip(first.utterances, second.utterances, strict=True)
    ]
    rates = _resampled_rates(changes, first, seed)
    smaller_tail = min(int((rates <= 0).sum()), int((rates >= 0).sum()))
    return Comparison(difference, _interval(rates), min(1.0, 2 * (smaller_tail + 1) / (_RESAMPLES + 1)))


def _resampled_rates(errors: Sequence[int], score: Score, seed: int) -> NDArray[np.float64]:
    """100 * errors / words for each draw, with replacement, of as many utterances as `score` has."""
    counts, words = np.array(errors), np.array([each.counts.words for each in score.utterances])
    random = np.random.default_rng(seed)
    batch = max(1, _DRAWS_AT_ONCE // len(words))
    rates = []
    for done in range(0, _RESAMPLES, batch):
        drawn = random.integers(len(words), size=(min(batch, _RESAMPLES - done), len(words)))
        rates.append(100 * counts[drawn].sum(axis=1) / np.maximum(words[drawn].sum(axis=1), 1))
    return np.concatenate(rates)


def _interval(rates: NDArray[np.float64]) -> Interval:
    low, high = np.percentile(rates, [2.5, 97.5])
    return float(low), float(high)
