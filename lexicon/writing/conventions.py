"""What the written form needs to know of a language."""

from collections.abc import Sequence
from typing import NamedTuple


class Numeral(NamedTuple):
    """It takes the place of the words from `first` up to `stop`."""

    first: int
    stop: int
    text: str


class Conventions:
    """Those of a language with no known numerals or abbreviations."""

    def find_numerals(self, words: Sequence[str]) -> list[Numeral]:
        """The runs of words in lower case that a reader expects as digits."""
        return []

    def usual_reading(self, token: str) -> list[str]:
        """The likeliest words for a numeral. Any other token has none."""
        return []

    def title(self, word: str, name: str | None) -> str | None:
        """How a word in lower case is written, if it is a title. `name` is a capitalized word after it."""
        return None

    def is_abbreviation(self, word: str) -> bool:
        """Whether a full stop after this written word belongs to it, and so ends no sentence."""
        return len(word) == 1 and not word.isdigit()
