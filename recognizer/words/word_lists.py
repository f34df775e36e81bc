"""A user's names and terms, which recognition favours and writes as they are listed."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, islice, pairwise, product
from pathlib import Path
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from lexicon.dictionary import Lexicon, Pronunciation
from recognizer.errors import InputError
from recognizer.files.text import read_lines
from recognizer.results.types import Word
from recognizer.words.readings import Readings, Spoken

Words = str | os.PathLike | Iterable[str] | Mapping[str, str | None]

_SOUND = re.compile(r"\t|\s=|=\s|\||:\s|;|,(?=[^\s\d])|\s{2}|\s[-–—]+>?\s|=(?=\w)|\s\((?=[^()]*\)$)")
_MOST_WORDS = 12  # in an entry
_MOST_VARIANTS = 8
_MARKS = re.compile(r"[.,;:?!]*$")


class Entry(NamedTuple):
    """A name's words as they are `written`, and as they are `spoken`. Only an `exact` one keeps its case."""

    written: tuple[str, ...]
    spoken: tuple[Spoken, ...]
    exact: bool = True


@dataclass(frozen=True)
class WordList:
    """The `entries` are favoured. `pronounced` are further words, of which only the sounds are new."""

    entries: tuple[Entry, ...] = ()
    pronounced: tuple[Spoken, ...] = ()

    def __or__(self, other: "WordList") -> "WordList":
        return WordList(self.entries + other.entries, self.pronounced + other.pronounced)

    @cached_property
    def spoken(self) -> dict[str, Spoken]:
        """Each of its words by its lower case, with all the variants that it was given."""
        found: dict[str, Spoken] = {}
        for word in (*self.pronounced, *(word for entry in self.entries for word in entry.spoken)):
            old = found.get(word.text.lower(), word)
            variants = {variant.phonemes: variant for variant in (*old.variants, *word.variants)}
            found[word.text.lower()] = old._replace(variants=tuple(variants.values()))
        return found

    @property
    def lexicon(self) -> Lexicon:
        return Lexicon({word.text: word.variants for word in self.spoken.values()}, "the list of words")

    def as_listed(self, words: Sequence[Word]) -> list[Word]:
        """Gives each run of words that is an entry its listed spelling. The punctuation after it stays."""
        done, texts = list(words), [word.text.lower() for word in words]
        for first, text in reversed(list(enumerate(texts))):
            for entry in self._by_first_word.get(text, ()):
                if texts[first : first + len(entry.spoken)] == [word.text.lower() for word in entry.spoken]:
                    for k, own in enumerate(entry.written, first):
                        done[k] = replace(
                            done[k],
                            written=_with_marks(
                                own, done[k].written or "", k + 1 - first == len(entry.written)
                            ),
                        )
        return done

    @cached_property
    def _by_first_word(self) -> dict[str, list[Entry]]:
        """The longest last."""
        found: dict[str, list[Entry]] = {}
        for entry in sorted((own for own in self.entries if own.exact), key=lambda own: len(own.spoken)):
            found.setdefault(entry.spoken[0].text.lower(), []).append(entry)
        return found


def _with_marks(listed: str, written: str, last: bool) -> str:
    marks = "".join(_MARKS.findall(written)) if last else ""
    return listed + marks.removeprefix(listed[-1])


def read_word_list(words: Words, readings: Readings) -> WordList:
    """From a file, from its lines, or from a mapping of names to how they sound."""
    if isinstance(words, Mapping):
        rows = [("words=", name, sound or "") for name, sound in words.items()]
    else:
        path = Path(words) if isinstance(words, str | os.PathLike) else None
        lines = enumerate(read_lines(path) if path else words, 1)  # type: ignore[arg-type]
        wanted = (
            (number, line.strip()) for number, line in lines if line.strip() and not line.startswith("#")
        )
        rows = [(f"{path}:{number}" if path else "words=", *_fields(line)) for number, line in wanted]
    return WordList(tuple(_entry(name, sound, where, readings) for where, name, sound in rows))


def listed_lexicon(
    added: Lexicon, known: Iterable[str], spelling: Callable[[str], str | None], readings: Readings
) -> WordList:
    """A dictionary's words. One that is not `known` is favoured and, in mixed case, written as it is."""
    known, entries, pronounced = {word.lower() for word in known}, [], []
    for word, variants in added.entries.items():
        old = own.variants if readings.has(word) and (own := readings.word(word, {})) else ()
        spoken, exact = (
            Spoken(spelling(word) or word, (*variants, *old)),
            not (word.isupper() or word.islower()),
        )
        if word.lower() in known:
            pronounced.append(spoken)
        else:
            entries.append(Entry((word if exact else word.capitalize(),), (spoken,), exact))
    return WordList(tuple(entries), tuple(pronounced))


def _fields(line: str) -> tuple[str, str]:
    name, sound = (*_SOUND.split(line, 1), "")[:2]
    return name.strip().strip('"“”'), sound.strip(' \t"“”(),;=|')


def _entry(name: str, sound: str, where: str, readings: Readings) -> Entry:
    written = unicodedata.normalize("NFC", name).split()
    if not 0 < len(written) <= _MOST_WORDS:
        raise InputError(f"{where}: has {len(written)} words. Give one name or term on each line.")
    own = [_ways(word, readings) for word in written]
    if sound:
        if not (said := _ways(sound, readings)):
            raise InputError(
                f'{where}: "{sound}" cannot be pronounced. Spell the sound in the model\'s own letters.'
            )
        for parts in (_shared_out(way, own) for way in said if len(way) >= len(own)):
            own = [[part, *old] for part, old in zip(parts, own, strict=True)]
    if not all(own):
        raise InputError(
            f'{where}: "{written[own.index([])]}" cannot be pronounced. '
            "After a tab, add how the entry sounds in ordinary spelling."
        )
    texts = (readings.cased(word.replace("’", "'").rstrip(".,;:?!") or word) for word in written)
    spoken = (
        Spoken(text, tuple(map(Pronunciation, dict.fromkeys(ways))))
        for text, ways in zip(texts, own, strict=True)
    )
    return Entry(tuple(written), tuple(spoken))


def _ways(text: str, readings: Readings) -> list[tuple[str, ...]]:
    """The likeliest few strings of phonemes for all of `text`."""
    ways: list[tuple[str, ...]] = [()]
    for part in (part for word in text.split() for part in readings.parts(word, "", {})):
        choices = (product(*(word.variants for word in reading)) for reading in part)
        own = [
            tuple(p for v in way for p in v.phonemes)
            for each in choices
            for way in islice(each, _MOST_VARIANTS // 2)
        ]
        ways = [first + second for second in own for first in ways][:_MOST_VARIANTS]
    return [way for way in ways if way]


def _shared_out(
    phonemes: tuple[str, ...], words: Sequence[Sequence[tuple[str, ...]]]
) -> list[tuple[str, ...]]:
    """Cuts the sound of a whole entry into one part for each word, by the words' own pronunciations."""
    usual = [own[0] if own else ("",) * (len(phonemes) // len(words)) for own in words]
    blocks = Levenshtein.opcodes([p for own in usual for p in own], phonemes)
    cuts = [0]
    for left, end in zip(range(len(words) - 1, 0, -1), accumulate(map(len, usual)), strict=False):
        block = next(block for block in blocks if block.src_end >= end)
        cut = min(block.dest_start + end - block.src_start, block.dest_end)
        cuts.append(min(max(cut, cuts[-1] + 1), len(phonemes) - left))
    return [phonemes[first:stop] for first, stop in pairwise([*cuts, len(phonemes)])]
