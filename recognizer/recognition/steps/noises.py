"""Drops the marks of noises, and the words that a network made of noise."""

from lexicon.normalization import is_noise
from recognizer.model.speech_detection import is_stray
from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import Hypothesis, Setup, Step


def choose(setup: Setup, reporter: Reporter) -> Step | None:
    """A grammar has its own rejection, and an encoder is not misled by noise."""
    return drop_marks if setup.graph.rtn or setup.model.record.encoder else drop_stray_words


def drop_marks(found: Hypothesis) -> Hypothesis:
    return found.with_result(words=tuple(word for word in found.result.words if not is_noise(word.text)))


def drop_stray_words(found: Hypothesis) -> Hypothesis:
    found = drop_marks(found)
    spans = [(word.start, word.end) for word in found.result.words]
    if is_stray(spans, found.setup.model, found.speech):
        return found.with_result(words=(), phones=(), alternatives=())
    return found
