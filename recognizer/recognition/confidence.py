"""Confidence under a grammar, whose lattice cannot tell that the speech was something else altogether.

So the best path is compared with that of a loop of all phones. A logistic regression turns the differences,
and the word's posterior in the lattice, into the probability that the word is right.
"""

from collections.abc import Sequence

import numpy as np

from decoder.phone_loop import excess_costs
from lexicon.grammar.garbage import GARBAGE
from recognizer.recognition.hypothesis import Hypothesis
from recognizer.results.types import Word

_SUREST = 0.999  # of the posteriors
_ACCEPTED = 0.5  # the geometric mean of a sentence's confidences


def evidence(found: Hypothesis) -> np.ndarray:
    """A row for each word: 1, its excess cost over the loop's, the sentence's, and its posterior's log odds.

    The excess is acoustic cost for each landmark of the words. The sentence's includes that of its pauses,
    where speech may hide.
    """
    words, times, path = found.result.words, found.speech.times, found.lattice.path(found.links)
    excess = excess_costs(path, found.acoustics, found.setup.model.weights, found.speech)
    firsts, lasts = times.searchsorted(np.array([(word.start, word.end) for word in words]).T - 1e-3)
    own, lengths = excess[lasts] - excess[firsts], np.maximum(lasts - firsts, 1)
    garbage = np.array([word.text == GARBAGE for word in words])
    whole = (excess[-1] - own[garbage].sum()) / max(lengths[~garbage].sum(), 1)
    shares = np.clip([1.0 if w.confidence is None else w.confidence for w in words], 1 - _SUREST, _SUREST)
    columns = (1.0, np.arcsinh(own / lengths), np.arcsinh(whole), np.log(shares / (1 - shares)))
    return np.column_stack(np.broadcast_arrays(*columns))


def is_accepted(words: Sequence[Word]) -> bool:
    chances = [max(word.confidence or 0.0, 1 - _SUREST) for word in words]
    return not words or np.log(chances).mean() >= np.log(_ACCEPTED)
