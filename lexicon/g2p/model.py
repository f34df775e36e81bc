"""A trained joint-sequence model, which either side may drive."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lexicon.grammar.automaton import BackoffAutomaton


def letters_of(word: str) -> str:
    """A word as the model sees it: in lower case, with composed accents and plain apostrophes."""
    return unicodedata.normalize("NFC", word.lower()).replace("’", "'")


@dataclass(frozen=True, eq=False, repr=False)
class G2P:
    """Get one from `train_g2p`.

    A graphone pairs a letter with a phoneme, and either may be "". Graphone k has label k + 1 in `ngram`,
    which reads words from their ends.
    """

    letters: tuple[str, ...]  # of each graphone
    phonemes: tuple[str, ...]  # of each graphone
    ngram: BackoffAutomaton
    capitals: bool  # whether the lexicon was in upper case

    def pronounce(self, word: str, n: int = 1) -> list[tuple[str, ...]]:
        """Up to `n` pronunciations, the likeliest first. There are none if a letter was never seen."""
        return self._transduce(letters_of(word), *self._sides, n)

    def spell(self, phonemes: Sequence[str], n: int = 1) -> list[str]:
        """Up to `n` spellings, the likeliest first. There are none if a phoneme was never seen."""
        if isinstance(phonemes, str):
            raise TypeError("A pronunciation is a sequence of phonemes, not a string. Split it first.")
        letters, sounds = self._sides
        words = ["".join(found) for found in self._transduce(phonemes, sounds, letters, n)]
        return [word.upper() for word in words] if self.capitals else words

    @cached_property
    def _sides(self) -> tuple["_Side", "_Side"]:
        return _Side(self.letters), _Side(self.phonemes)

    def _transduce(
        self, given: Sequence[str], read: "_Side", write: "_Side", n: int
    ) -> list[tuple[str, ...]]:
        from lexicon.g2p.search import best_outputs

        if n < 1:
            raise ValueError(f"n must be at least 1, not {n}.")
        numbers = [read.numbers.get(symbol, 0) for symbol in reversed(given)]
        if not numbers or not all(numbers):
            return []
        found = best_outputs(
            self.ngram, np.array(numbers), read.offsets, read.graphones, write.of_graphone, n
        )
        return [tuple(write.symbols[number] for number in output) for output in found]


class _Side:
    """The graphones' letters or their phonemes, numbered with "" as 0."""

    def __init__(self, of_graphone: Sequence[str]) -> None:
        self.symbols = sorted({"", *of_graphone})
        self.numbers = {symbol: number for number, symbol in enumerate(self.symbols)}
        self.of_graphone = np.array([self.numbers[symbol] for symbol in of_graphone])
        self.graphones = np.argsort(self.of_graphone, kind="stable")
        self.offsets = np.searchsorted(self.of_graphone[self.graphones], np.arange(len(self.symbols) + 1))
