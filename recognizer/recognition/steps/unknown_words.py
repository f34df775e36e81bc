"""Gives the words of the unknown branch a structure and a spelling. A model may write them so."""

from dataclasses import replace

from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import Hypothesis, Setup, Step


def choose(setup: Setup, reporter: Reporter) -> Step | None:
    if setup.graph.unknown and setup.model.package.new_words:
        return write_words
    return describe_words if setup.describe else None


def describe_words(found: Hypothesis) -> Hypothesis:
    assert found.setup.describe
    return found.with_result(words=tuple(map(found.setup.describe, found.result.words)))


def write_words(found: Hypothesis) -> Hypothesis:
    g2p, words = found.setup.model.g2p, list(found.result.words)
    for k, word in ((k, word) for k, word in enumerate(words) if word.phonemes):
        spelling = next(iter(g2p.spell(word.phonemes) if g2p else ()), "".join(word.phonemes))
        words[k] = replace(word, text=spelling, spelling=spelling)
    return found.with_result(words=tuple(words))
