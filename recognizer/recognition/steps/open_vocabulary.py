"""Lets a pretrained decoder write any word, of which the cascade keeps those that it finds in the audio."""

from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import Setup, Step


def choose(setup: Setup, reporter: Reporter) -> Step | None:
    if not setup.checker:
        return None
    from recognizer.recognition.checking.checker import Checker

    return Checker(setup.model, setup.checker)
