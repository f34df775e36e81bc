"""Gives the words of the unknown branch a structure and a spelling."""

from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import Hypothesis, Setup, Step


def choose(setup: Setup, reporter: Reporter) -> Step | None:
    return describe_words if setup.describe else None


def describe_words(found: Hypothesis) -> Hypothesis:
    assert found.setup.describe
    return found.with_result(words=tuple(map(found.setup.describe, found.result.words)))
