"""From a transcript as people write it to the words of a vocabulary."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cached_property

_MARK = re.compile(r"(\[[^\[\]\s]+\]|<[^<>\s]+>|\{[^{}\s]+\}|\+\+[^+\s]+\+\+)")
_SPACED_MARK = re.compile(r"\[[^\[\]\s]*\s[^\[\]]*\]")
_SILENT_MARKS = frozenset({"<s>", "</s>", "<sil>"})
_UNKNOWN_MARKS = frozenset({"<unk>", "[unk]"})
_PLAIN = str.maketrans(
    dict.fromkeys("’‘ʼ`´", "'") | dict.fromkeys("‐‑", "-") | dict.fromkeys("\xad\u200b", "")
)
_BARE = str.maketrans("øØłŁđĐı", "oOlLdDi") | str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe"}
)
_WITHIN_WORDS = "'-._&%#@"  # punctuation that spells or is spoken; the rest separates words
_VARIANT_NUMBER = re.compile(r"(?<=\S)\(\d+\)$")
_LONG_BREAK = re.compile(r"-{2,}|\.{2,}")
_JOINT = re.compile(r"-|(?<!\d)\.|\.(?!\d)")
_CLITIC = re.compile(r"\w+'(?=\w)")
_IDEOGRAPHS = re.compile("([\u3400-\u9fff\U00020000-\U0003134f]+)")
_LONGEST_IDEOGRAPHIC = 8  # characters of a word
# An opening mark with all up to its closing one, or before a capital if that is on a later line
_QUOTATION = re.compile(r"(?<![\w'’])['‘](?:(?=\w)(.{0,1000}?\S)['’](?!\w)|(?=[A-Z][^A-Z]))")


def without_quotes(text: str) -> str:
    """With double quotation marks in place of single ones, so that what remains are apostrophes."""
    return _QUOTATION.sub(lambda match: f'"{match[1]}"' if match[1] else '"', text)


def unaccented(word: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c)).translate(
        _BARE
    )


def is_ideograph(word: str) -> bool:
    return len(word) == 1 and bool(_IDEOGRAPHS.match(word))


def is_noise(word: str) -> bool:
    """Whether a word marks a sound that is not speech: [noise], <noise>, {noise} or ++breath++."""
    return bool(_MARK.fullmatch(word)) and word.lower() not in _SILENT_MARKS | _UNKNOWN_MARKS


def comparable_words(text: str) -> list[str]:
    """The words of a transcript without case, punctuation or noise marks, for comparing it with another."""
    words = (word for word in Normalizer(()).words(text) if not is_noise(word))
    return [part for word in words for part in _parts(_fold(word))]


class Normalizer:
    """Spells transcripts the way that a vocabulary does.

    With `apostrophes`, those at the edges of an unknown word belong to it, and l'eau may be l' and eau.
    Give it text that is `without_quotes`. With `ideographs`, Chinese is split into known words or characters.
    """

    def __init__(
        self, vocabulary: Iterable[str], *, apostrophes: bool = False, ideographs: bool = False
    ) -> None:
        self._vocabulary = dict.fromkeys(vocabulary)
        self._apostrophes, self._ideographs = apostrophes, ideographs

    def words(self, text: str) -> list[str]:
        """The words of `text`. One that the vocabulary lacks only loses the punctuation around it."""
        text = unicodedata.normalize("NFC", text)
        text = _SPACED_MARK.sub(lambda mark: "_".join(mark[0].split()), text)
        words = (word for token in text.split() for word in self._token(token))
        return [word for word in words if word.lower() not in _SILENT_MARKS]

    def spelling(self, word: str) -> str | None:
        """The vocabulary's spelling of one word, which may differ in case but in nothing else."""
        return self._find(word)

    @cached_property
    def _by_fold(self) -> dict[str, str]:
        """Where spellings differ only in case, the one in lower case stands for them, or else the first."""
        spellings: dict[str, str] = {}
        for word in self._vocabulary:
            key = _fold(word)
            if key == word or key not in spellings:
                spellings[key] = word
        return spellings

    def _find(self, *spellings: str) -> str | None:
        for spelling in spellings:
            if found := spelling if spelling in self._vocabulary else self._by_fold.get(_fold(spelling)):
                return found
        return None

    def _token(self, token: str) -> list[str]:
        if found := self._find(token):
            return [found]
        if self._ideographs and len(token) > 1 and _IDEOGRAPHS.search(token):
            runs = enumerate(_IDEOGRAPHS.split(token))
            return [word for k, run in runs for word in (self._longest(run) if k % 2 else self._token(run))]
        if token.isalnum():
            return [token]
        words = []
        for piece in _MARK.split(_VARIANT_NUMBER.sub("", token)):
            if _MARK.fullmatch(piece):
                words.append(self._find(piece) or piece)
            else:
                words += [word for spelling in _separate(piece) for word in self._word(spelling)]
        return words

    def _longest(self, run: str) -> Iterator[str]:
        """From the left, the longest word that the vocabulary has, or else one character."""
        start = 0
        while start < len(run):
            fitting = (run[start : start + n] for n in range(_LONGEST_IDEOGRAPHIC, 1, -1))
            yield (word := next((own for own in fitting if own in self._vocabulary), run[start]))
            start += len(word)

    def _word(self, spelling: str) -> list[str]:
        """Resolves apostrophes, hyphens and stops, which may or may not belong to the word."""
        bare = spelling.strip("'-._")
        if not bare:
            return []
        elided = spelling.strip("-._")
        quoted = [bare] if elided[0] == elided[-1] == "'" else []
        if found := self._find(spelling, elided, *quoted, elided.rstrip("'-."), elided.lstrip("'"), bare):
            return [found]
        if self._apostrophes and (clitic := _CLITIC.match(bare)) and (found := self._find(clitic[0])):
            return [found, *self._word(bare[clitic.end() :])]
        parts = _parts(bare)
        known = [self._find(part) for part in parts]
        if not all(known) and (joined := self._find("".join(parts))):
            return [joined]
        if any(known):
            return [word or part for word, part in zip(known, parts, strict=True)]
        if self._apostrophes and not quoted and any(map(str.isalpha, bare)):
            return [elided]
        return [
            elided if elided.lower() == f"{bare.lower()}'" and bare.lower().endswith(("in", "s")) else bare
        ]


def _fold(word: str) -> str:
    return word.lower() if word.isascii() and "`" not in word else word.translate(_PLAIN).casefold()


def _parts(word: str) -> list[str]:
    return [bare for part in _JOINT.split(word) if (bare := part.strip("'"))]


def _separate(token: str) -> list[str]:
    """Splits at punctuation, except inside numbers such as 1,000 and 10:30."""
    token = _LONG_BREAK.sub(" ", token.translate(_PLAIN))
    kept = (
        character
        if character in _WITHIN_WORDS
        or not unicodedata.category(character).startswith("P")
        or (token[place - 1 : place].isdigit() and token[place + 1 : place + 2].isdigit())
        else " "
        for place, character in enumerate(token)
    )
    return "".join(kept).split()
