"""Limits on the size of input, and those of them that dictionaries, grammars and transducers meet.

Raised limits are kept in one place, the environment variable SEGREC_LIMITS, as `NAME=N,NAME=N`. So they
hold in every thread and child process. `recognizer.limits` lists them all, and sets them.
"""

import os
import re
from typing import NamedTuple

from lexicon.errors import LexiconError

VARIABLE = "SEGREC_LIMITS"


class Limit(NamedTuple):
    name: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        return parse_limits(os.environ.get(VARIABLE, ""), VARIABLE).get(self.name, self.default)

    def refusal(self, what: str, remedy: str) -> str:
        """The message for `what`, which begins with its place. The `remedy` is the user's other choice."""
        return (
            f"{what} passes the limit of {self.value} {self.unit}. {remedy}, or raise --limit {self.name}=N."
        )


def parse_limits(text: str, source: str) -> dict[str, int]:
    limits = {}
    for setting in text.replace(",", " ").split():
        if not (match := re.fullmatch(r"([a-z-]+)=([1-9][0-9]{0,11})", setting)):
            raise LexiconError(f'{source}: cannot read "{setting}". Write NAME=N, as in grammar-nesting=200.')
        limits[match[1]] = int(match[2])
    return limits


PHONES = Limit("phones", 1000, "distinct phones")
VARIANTS = Limit("variants", 1000, "pronunciations")
NGRAM_ORDER = Limit("ngram-order", 50, "words in an n-gram")
GRAMMAR_NESTING = Limit("grammar-nesting", 100, "levels")
GRAMMAR_STATES = Limit("grammar-states", 300_000, "states")
DETERMINIZATION = Limit("determinization", 20, "times its input's size")
