"""Turns sentences into one array of word numbers."""

from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lexicon.grammar.ngram import END, START


class Tokens(NamedTuple):
    """Running text, with <s> and </s> around each sentence."""

    words: tuple[str, ...]  # the distinct spellings, of which <s> and </s> are the first two
    numbers: np.ndarray  # int32[tokens], into `words`
    positions: np.ndarray  # int32[tokens]: 0 at each <s>, 1 at the word after it, and so on

    def renumbered(self, vocabulary: Sequence[str], unknown: int) -> np.ndarray:
        """The tokens' places in `vocabulary`, by exact spelling, else in any letter case, else `unknown`."""
        exact = {word: number for number, word in enumerate(vocabulary)}
        folded = {word.casefold(): number for word, number in reversed(exact.items())}
        places = [exact.get(word, folded.get(word.casefold(), unknown)) for word in self.words]
        return np.array(places, np.int32)[self.numbers]

    def ngrams(self, vocabulary: Sequence[str], unknown: int, order: int) -> np.ndarray:
        """[tokens but <s>, order]: each, `renumbered`, after its history. -1 pads those that start early."""
        numbers, ends = self.renumbered(vocabulary, unknown), np.flatnonzero(self.positions > 0)
        ngrams = np.full((len(ends), order), -1, np.int32)
        for back in range(order):
            within = self.positions[ends] >= back
            ngrams[within, -1 - back] = numbers[ends[within] - back]
        return ngrams


class _Numbering(dict[str, int]):
    """Numbers words as they come. Sentence markers that the text itself has get -1."""

    def __init__(self) -> None:
        self.words = [START, END]

    def __missing__(self, word: str) -> int:
        if word.lower() in (START, END):
            self[word] = -1
        else:
            self[word] = len(self.words)
            self.words.append(word)
        return self[word]


def number_tokens(sentences: Iterable[Sequence[str]]) -> Tokens:
    """Reads `sentences` once, and keeps eight bytes for each token."""
    numbering, stream = _Numbering(), array("i")
    for sentence in sentences:
        if isinstance(sentence, str):
            raise TypeError("A sentence is a sequence of words, not a string. Split it first.")
        stream.append(0)
        stream.extend(map(numbering.__getitem__, sentence))
        stream.append(1)
    numbers = np.asarray(stream)
    numbers = numbers[numbers >= 0]
    places = np.arange(len(numbers))
    positions = places - np.maximum.accumulate(np.where(numbers == 0, places, 0))
    return Tokens(tuple(numbering.words), numbers, positions.astype(np.int32))
