"""How any written word may be said: its spoken words, with pronunciations from the lexicon or the G2P."""

import re
import threading
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

from lexicon.dictionary import Pronunciation, parse_lexicon
from recognizer.languages import get_language
from recognizer.model.model import Model
from recognizer.words.g2p_fallback import guesses
from recognizer.words.lines import LexiconLines

_GUESSES = (1.0, 0.6, 0.4, 0.3)  # the probabilities of the G2P's best pronunciations
_AROUND = re.compile(r"^[^\w$£€#+−-]+|[^\w%$£€¢+]+$")
_BETWEEN = re.compile(r"[^\w'&]+")
_MOST_KEPT = 20_000  # words


class Spoken(NamedTuple):
    """A word as a result's `text` has it."""

    text: str
    variants: tuple[Pronunciation, ...]


Part = list[tuple[Spoken, ...]]  # the ways to read one part of a written word, the likeliest first


class Readings:
    """For one model, and any number of threads. Only the lines of the lexicon that are needed are parsed."""

    def __init__(self, model: Model) -> None:
        self._model, self._language = model, get_language(model.language)
        self._known: dict[str, Spoken | None] = {}
        self._indexing = threading.Lock()

    def parts(self, written: str, before: str, added: Mapping[str, Spoken]) -> list[Part]:
        """There are none if it is only punctuation, and an empty one if it cannot be said.

        `before` is the written word before it. `added` has words beside the lexicon's, by their lower case.
        """
        written = unicodedata.normalize("NFC", written).replace("’", "'")
        if (
            bare := _AROUND.sub("", written) or written.strip(".,;:!?")
        ).lower() in added and not bare.isdigit():
            return [[(added[bare.lower()],)]]
        if numeral := self._language.spoken_parts(bare):
            return [self._each(part, added) for part in numeral]
        pieces = [own for piece in _BETWEEN.split(bare) if (own := piece.strip("'_"))]
        if len(pieces) > 1 and "." not in bare:
            return [part for piece in pieces for part in self.parts(piece, "", added)]
        if not (word := "".join(pieces)):
            return []
        others = self._language.other_readings(written, bool(re.search(r"\d$", before)), False)
        others += [] if self._lines(word) else self._language.spelled_out(word)
        # Letters are one word's sounds. Any other reading is words of its own.
        spelled = [own for own in others if re.fullmatch(r"(\w\.('s)? ?|and )+", own)]
        variants = (*(plain.variants if (plain := self.word(word, added)) else ()), *self._joined(spelled))
        own = [(Spoken(self.cased(word), variants),)] if variants else []
        return [self._each([reading for reading in others if reading not in spelled], added) + own]

    def word(self, word: str, added: Mapping[str, Spoken]) -> Spoken | None:
        """One spoken word, in any letter case. A letter may have a stop after it."""
        if (key := word.lower()) in added:
            return added[key]
        if (found := self._known.get(key, ...)) is ...:
            if len(self._known) > _MOST_KEPT:
                self._known = {}
            found = self._known[key] = self._looked_up(key)
        return found

    def has(self, word: str) -> bool:
        return bool(self._lines(word))

    def cased(self, word: str) -> str:
        """In the letter case of the lexicon."""
        return word.upper() if self._capitals else word.lower()

    def _looked_up(self, word: str) -> Spoken | None:
        if lines := self._lines(word) or self._lines(word.replace(".", "")):
            (text, variants), *_ = parse_lexicon(lines).entries.items()
            return Spoken(text.replace(".", "") if "." in word else text, variants)
        found = zip(guesses(self._model.g2p, word, len(_GUESSES)), _GUESSES, strict=False)
        variants = tuple(Pronunciation(phonemes, probability) for phonemes, probability in found)
        return Spoken(self.cased(word), variants) if variants else None

    def _each(self, readings: Iterable[str], added: Mapping[str, Spoken]) -> Part:
        found = ([self.word(word, added) for word in reading.split()] for reading in readings)
        return [tuple(filter(None, own)) for own in found if all(own)]

    def _joined(self, readings: Iterable[str]) -> list[Pronunciation]:
        likeliest = (
            [max(word.variants, key=lambda variant: variant.probability) for word in own]
            for own in self._each(readings, {})
        )
        return [Pronunciation(tuple(p for variant in own for p in variant.phonemes)) for own in likeliest]

    def _lines(self, word: str) -> list[str]:
        with self._indexing:
            index = self._index
        return index.of(word)

    @cached_property
    def _index(self) -> LexiconLines:
        return LexiconLines(self._model.lexicon_text)

    @cached_property
    def _capitals(self) -> bool:
        words = re.findall(r"^[^\W\d_]+(?=\s)", self._model.lexicon_text[:20_000], re.MULTILINE)
        return 2 * sum(map(str.isupper, words)) > len(words)
