"""Pronunciations from spelling: by a table of letters and their sounds, or with the letters as phones."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import islice, product

from lexicon.errors import LexiconError

Phones = tuple[str, ...]

_APOSTROPHES = str.maketrans(dict.fromkeys("’‘ʼʻ`´ꞌ", "'"))
_LETTER_COLUMNS = ("orth", "grapheme", "graphemes", "letter", "letters", "spelling")
_SOUND_COLUMNS = ("phon", "ipa", "phone", "phones", "phoneme", "phonemes", "sound", "sounds")
_SILENT = ("", "-", "∅", "NULL", "()")
_SYLLABLE = re.compile(
    r"(?P<script>ETHIOPIC|VAI|YI|CANADIAN|CHEROKEE|HIRAGANA|KATAKANA) (?:SYLLABLE|SYLLABICS|LETTER) (?:.* )?"
    r"(?P<onset>[^AEIOU ]*?)(?P<rest>[AEIOU]\w*|(?<=[^AEIOU ])V)?"
)
_INDIC_CONSONANT = re.compile(r"\w+ LETTER [^AEIOU]\w{0,3}A")
_SILENT_ONSET = "\u110b"  # of Hangul
_VIRAMA, _ON_LETTERS = 9, (1, 7, 8)  # combining classes. The last are overlays, nuktas and kana's voicing
_FEWEST_MARKED = 25  # times that a letter with marks must occur, to be a phone of its own
_MOST_VARIANTS = 8


@dataclass(frozen=True)
class Spelling:
    """`table` gives the sounds of letters and digraphs. A letter that it lacks stands for itself."""

    table: Mapping[str, tuple[Phones, ...]] = field(default_factory=dict)

    def graphemes(self, word: str) -> list[str]:
        """The word's parts, which make it up again. The table's longest come first, each with its marks."""
        clusters, found = _clusters(word), []
        while clusters:
            sizes = range(min(self._longest, len(clusters)), 1, -1)
            size = next((n for n in sizes if self._entry("".join(clusters[:n])) is not None), 1)
            found.append("".join(clusters[:size]))
            del clusters[:size]
        return found

    def pronounce(self, word: str, known: Collection[str] | None = None) -> list[Phones]:
        """There are none for a word with a digit that the table lacks. All phones will be `known` ones."""
        parts, choices = self.graphemes(word), []
        for part, following in zip(parts, [*parts[1:], ""], strict=False):
            if (listed := self._entry(part)) is None and part[0].isdecimal():
                return []
            choices.append(listed or (_letter_phones(_folded(part), following, bool(self.table)),))
        variants = (tuple(p for own in each for p in own) for each in product(*choices))
        kept = (own if known is None else _within(own, known) for own in islice(variants, _MOST_VARIANTS))
        return list(dict.fromkeys(filter(None, kept)))

    def unlisted(self, words: Iterable[str]) -> list[str]:
        """The letters of `words` that the table lacks."""
        parts = {part for word in words for part in self.graphemes(word) if part[0].isalpha()}
        return sorted({part.lower() for part in parts if self._entry(part) is None})

    def inventory(self, counts: Mapping[str, int]) -> set[str]:
        """The phones to train, given how often each word is said. A rare letter with marks loses those."""
        seen = Counter[str]()
        for word, count in counts.items():
            for phone in (phone for own in self.pronounce(word) for phone in own):
                seen[phone] += count
        listed = {phone for variants in self.table.values() for own in variants for phone in own}
        for length in range(max(map(len, map(_folded, seen)), default=0), 0, -1):
            for phone in [p for p in seen if len(_folded(p)) == length and p not in listed]:
                if seen[phone] < _FEWEST_MARKED and (plainer := _less_marked(phone)) != phone:
                    seen[plainer] += seen.pop(phone)
        return set(seen) - {""}

    @cached_property
    def _longest(self) -> int:
        return max(map(len, self.table), default=1)

    def _entry(self, letters: str) -> tuple[Phones, ...] | None:
        """Marks that the table does not name, such as those of tone, are passed over."""
        key = _folded(letters)
        for form in (key, "".join(c for c in key if c in self._marks or not _is_accent(c))):
            if form in self.table:
                return self.table[form]
        plainer = _less_marked(letters) if len(_clusters(letters)) == 1 else letters
        return self._entry(plainer) if plainer and _folded(plainer) != key else None

    @cached_property
    def _marks(self) -> frozenset[str]:
        return frozenset(c for key in self.table for c in key if _is_accent(c))


def parse_spelling(lines: Iterable[str], source: str = "spelling") -> Spelling:
    """Each line has letters and then their sounds, or none if they are silent. A repeat gives a variant."""
    table: dict[str, tuple[Phones, ...]] = {}
    for number, letters, sounds in _entries(list(lines)):
        if len(letters.split()) != 1:
            raise LexiconError(f"{source}:{number}: must begin with one letter or digraph, as in `ch tʃ`.")
        for variant in re.split(r"[|~,]", sounds.partition(" #")[0]):
            phones = tuple(p for phone in variant.split() if (p := phone.strip("/[]")) not in _SILENT)
            table[_folded(letters)] = tuple(dict.fromkeys([*table.get(_folded(letters), ()), phones]))
    if not any(phones for variants in table.values() for phones in variants):
        raise LexiconError(
            f"{source}: gives no sounds. Write letters and their sounds on each line: `ch tʃ`."
        )
    return Spelling(table)


def _entries(lines: list[str]) -> Iterator[tuple[int, str, str]]:
    """Each line's number, letters and sounds. A header may name those columns, and ends any title."""
    rows = [(k, own) for k, line in enumerate(lines, 1) if any(own := _columns(line))]
    rows = [(number, own) for number, own in rows if not own[0].startswith(("#", "```"))]
    places = 0, 1
    for place, (_, own) in enumerate(rows):
        if named := [k for k, name in enumerate(own) if name.lower() in _LETTER_COLUMNS]:
            others = (k for k, name in enumerate(own) if name.lower() in _SOUND_COLUMNS)
            places, rows = (named[0], next(others, named[0] + 1)), rows[place + 1 :]
            break
    for number, own in rows:
        letters, sounds = ("".join(own[k : k + 1]) for k in places)
        yield number, letters, sounds


def _columns(line: str) -> list[str]:
    """Parted by tabs, commas or semicolons, or else once by spaces or an arrow."""
    line = line.strip(" \r\n")
    if (
        mark := re.search("(\t)", line)
        or re.search("(;)", line.partition("#")[0])
        or re.match(r"[^\s,]*\s*(,)", line)
    ):
        fields = next(
            csv.reader(
                [line.replace("\t\t", "\t").replace("\r", " ")], delimiter=mark[1], skipinitialspace=True
            )
        )
        return [own.strip() for own in fields]
    return re.split(r"\s+(?:(?:=>?|->|→)\s+)?", line, maxsplit=1)


def _folded(letters: str) -> str:
    return unicodedata.normalize("NFD", letters.replace("İ", "i").lower()).translate(_APOSTROPHES)


def _is_accent(character: str) -> bool:
    """The vowel signs of Indic scripts, Thai, Arabic and Hebrew are none: they are sounds of their own."""
    return (
        "\u0300" <= character <= "\u036f"
        or "\u1ab0" <= character <= "\u1aff"
        or "\u1dc0" <= character <= "\u1dff"
        or unicodedata.combining(character) in _ON_LETTERS
    )


def _clusters(word: str) -> list[str]:
    """Each letter with its accents and any apostrophe after it."""
    found: list[str] = []
    for character in word:
        if found and (_is_accent(character) or _folded(character) == "'"):
            found[-1] += character
        else:
            found.append(character)
    return found


def _less_marked(phone: str) -> str:
    """Without its last accent or apostrophe."""
    letters = unicodedata.normalize("NFD", phone)
    marked = letters and (_is_accent(letters[-1]) or _folded(letters[-1]) == "'")
    return unicodedata.normalize("NFC", letters[:-1]) if marked else phone


def _letter_phones(letter: str, following: str, bare: bool) -> Phones:
    """Of one letter with its marks, which a `bare` one loses. One that is a syllable has several."""
    composed = unicodedata.normalize("NFC", letter)
    first, name = composed[0], unicodedata.name(composed[0], "")
    if name.startswith("HANGUL SYLLABLE"):
        return tuple(jamo for jamo in letter if jamo not in (_SILENT_ONSET, "'"))
    if name.startswith("CJK"):
        return _romanized(first)
    if match := _SYLLABLE.fullmatch(name):
        # Ethiopic's sixth order mostly stands for the consonant alone.
        lone = match["script"] == "ETHIOPIC" and match["rest"] == "E" and match["onset"]
        return tuple(part.lower() for part in (match["onset"], "" if lone else match["rest"]) if part)
    if unicodedata.combining(first) == _VIRAMA or _is_accent(first):
        return ()
    if unicodedata.category(first)[0] not in "LM" and (first != "'" or bare):
        return ()
    inherent = "\u0900" <= first <= "\u0dff" and following.isalpha() and _INDIC_CONSONANT.fullmatch(name)
    own = letter[0] if bare else composed
    return (own, "a") if inherent else (own,)


@cache
def _romanized(letter: str) -> Phones:
    from anyascii import anyascii

    return tuple(filter(str.isalpha, anyascii(letter).lower()))


def _within(phones: Phones, known: Collection[str]) -> Phones:
    """A phone that was not trained loses its marks, or is written in Latin letters, or else is left out."""

    def nearest(phone: str) -> Iterator[str]:
        while phone not in known and (plainer := _less_marked(phone)) != phone:
            phone = plainer
        yield from [phone] if phone in known else (own for own in _romanized(phone) if own in known)

    return tuple(own for phone in phones for own in nearest(phone))
