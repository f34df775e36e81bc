"""Gives each word its posterior in the lattice as its confidence."""

from dataclasses import replace

from decoder.token_rescoring import agreement
from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import Hypothesis, Setup, Step

_SCALE = 0.5  # flatter than the search's costs, which are too sure of themselves


def choose(setup: Setup, reporter: Reporter) -> Step | None:
    return add_posteriors if setup.beams.lattice_beam else None


def add_posteriors(found: Hypothesis) -> Hypothesis:
    if not (words := found.result.words):
        return found
    lattice = found.lattice
    middles = found.speech.times.searchsorted([(word.start + word.end) / 2 for word in words])
    labels = [label for label in lattice.words[found.links] if label][: len(words)]
    shares = lattice.confidences(labels, middles.tolist(), _SCALE)
    if found.rescored:
        agreed = agreement(lattice, found.rescored, _SCALE)
        shares = [(first + second) / 2 for first, second in zip(shares, agreed, strict=False)]
    pairs = zip(words, shares, strict=True)
    return found.with_result(words=tuple(replace(word, confidence=round(share, 3)) for word, share in pairs))
