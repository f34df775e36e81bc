"""The passes that follow the search, each a step from a hypothesis to a hypothesis.

A module's `choose(setup, reporter)` returns its step, or None where it does not apply.
"""

from importlib import import_module

from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import Setup, Step

STEPS = (  # in order
    "recognizer.recognition.steps.lm_rescoring",
    "recognizer.recognition.steps.decoder_rescoring",
    "recognizer.recognition.steps.posteriors",
    "recognizer.recognition.steps.n_best",
    "recognizer.recognition.steps.grammar",
    "recognizer.recognition.steps.noises",
    "recognizer.recognition.steps.open_vocabulary",
    "recognizer.recognition.steps.unknown_words",
)


def choose_steps(setup: Setup, reporter: Reporter) -> tuple[Step, ...]:
    return tuple(step for name in STEPS if (step := import_module(name).choose(setup, reporter)))
