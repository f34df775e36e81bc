"""Offers a listed name wherever the decoder's text or the draft looks or sounds like it."""

import re
import zlib
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from rapidfuzz.distance import Indel
from rapidfuzz.process import cdist

from decoder.speculative import Favoured, Tokens, letters
from recognizer.recognition.checking.choices import Choice, Way
from recognizer.recognition.checking.versions import LIST, Origin, Versions
from recognizer.words.readings import Readings, Spoken
from recognizer.words.word_lists import Entry, WordList

_LEAST_SIMILARITY = 0.55
_OFFERS = 3  # for a run of stretches
_SPARE_STRETCHES = 2  # beyond a name's own words, since an unknown word is often heard as several
_AROUND = re.compile(r"^\W+|\W+$")
_CLITIC = re.compile(r"['’]\w\w?(?=\W*$)")

# A name's cost, in nats. It is lower where the decoder was unsure, or took the words for a name itself.
_BASE = 4.0
_PER_DISTANCE = 40.0
_PER_COST, _HIGHEST_COST = -6.0, 3.0
_CAPITAL = -10.0


class Names:
    """A word list, as the decoder and the check use it."""

    def __init__(self, listed: WordList, encode: Callable[[str], Tokens]) -> None:
        self.listed = listed
        self.favoured = Favoured(encode(" ".join(["", *entry.written])) for entry in listed.entries)
        self._letters = [letters("".join(entry.written)) for entry in listed.entries]
        self._sounds = [_sound(entry.spoken) for entry in listed.entries]
        self._longest = _SPARE_STRETCHES + max((len(entry.written) for entry in listed.entries), default=0)

    def ways(self, versions: Versions, own: Sequence[Way], readings: Readings) -> Iterator[Way]:
        """Further ways, beside the versions' `own`."""
        count = len(versions.stretches) if self.listed.entries else 0
        runs = [
            (first, stop)
            for first in range(count)
            for stop in range(first + 1, min(first + self._longest, count) + 1)
        ]
        if not runs:
            return
        by_stretch = [[way.words for way in own if way.first == number] for number in range(count)]
        similar = np.zeros((len(runs), len(self._letters)), np.float32)
        for side in (0, -1):
            spelled = [
                letters("".join(_CLITIC.sub("", word.origin.text) for word in ways[side]))
                for ways in by_stretch
            ]
            heard = [
                _sound([w for word in ways[side] for part in word.parts if part for w in part[0]])
                for ways in by_stretch
            ]
            for pieces, listed in ((spelled, self._letters), (heard, self._sounds)):
                joined = ["".join(pieces[first:stop]) for first, stop in runs]
                np.maximum(similar, cdist(joined, listed, scorer=Indel.normalized_similarity), out=similar)
        for (first, stop), row in zip(runs, similar, strict=True):
            for k in (k for k in np.argsort(-row, kind="stable")[:_OFFERS] if row[k] >= _LEAST_SIMILARITY):
                yield self._way(self.listed.entries[k], float(row[k]), versions, first, stop, readings)

    def _way(
        self, entry: Entry, similarity: float, versions: Versions, first: int, stop: int, readings: Readings
    ) -> Way:
        written, _ = versions.sides(first, stop)
        cost = _BASE + _PER_DISTANCE * (1 - similarity)
        if written:
            cost += (
                _PER_COST
                * min(
                    min(word.cost for word in written) + max(word.cost for word in written), 2 * _HIGHEST_COST
                )
                / 2
            )
            cost += _CAPITAL * all(word.text[:1].isupper() for word in written)
        texts, spoken = list(entry.written), list(entry.spoken)
        clitic = _CLITIC.search(written[-1].text) if written and not _CLITIC.search(texts[-1]) else None
        if clitic and (heard := readings.word(_AROUND.sub("", written[-1].text).replace("’", "'"), {})):
            texts[-1] += clitic[0]
            spoken[-1] = _with_clitic(spoken[-1], clitic[0].replace("’", "'"), heard, readings)
        pairs = enumerate(zip(texts, spoken, strict=True))
        return Way(
            first,
            stop,
            [Choice([[(word,)]], Origin(text, LIST, first, k)) for k, (text, word) in pairs],
            cost,
        )


def _with_clitic(name: Spoken, clitic: str, heard: Spoken, readings: Readings) -> Spoken:
    """The name's spelling may not tell its sound. So it is also said as listed, with the end of `heard`."""
    ending, guessed = heard.variants[0].phonemes[-1:], readings.word(name.text + clitic, {})
    listed = (variant._replace(phonemes=variant.phonemes + ending) for variant in name.variants)
    variants = {variant.phonemes: variant for variant in (*listed, *(guessed.variants if guessed else ()))}
    return Spoken(name.text + readings.cased(clitic), tuple(variants.values()))


def _sound(words: Sequence[Spoken]) -> str:
    """A character for each phoneme of their first pronunciations."""
    phonemes = (phoneme for word in words for phoneme in word.variants[0].phonemes)
    return "".join(chr(zlib.crc32(phoneme.encode()) % 0xD000) for phoneme in phonemes)
