"""Word classes: tokens such as `$city`, each of which stands for any of a list of phrases."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from lexicon.errors import LexiconError

Phrase = tuple[str, ...]

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class WordClasses:
    """`members` maps each class's name to its phrases and their positive, relative weights."""

    members: Mapping[str, Mapping[Phrase, float]]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.members)

    @property
    def words(self) -> tuple[str, ...]:
        """Every word of every member, once."""
        return tuple(dict.fromkeys(w for phrases in self.members.values() for p in phrases for w in p))

    def costs(self, name: str) -> dict[Phrase, float]:
        """−ln p(member | class) for the members of one class."""
        total = sum(self.members[name].values())
        return {phrase: math.log(total) - math.log(weight) for phrase, weight in self.members[name].items()}

    def tag(self, sentence: Sequence[str]) -> tuple[list[str], float]:
        """Replaces members by their class's name: longest match, left to right, in any letter case.

        Also gives the sum of the members' costs. A phrase of several classes goes to the first.
        """
        folded = tuple(word.casefold() for word in sentence)
        tokens, total, position = [], 0.0, 0
        while position < len(sentence):
            token, length = sentence[position], 1
            for size in range(min(self._longest.get(folded[position], 0), len(folded) - position), 0, -1):
                if match := self._matches.get(folded[position : position + size]):
                    token, length, total = match[0], size, total + match[1]
                    break
            tokens.append(token)
            position += length
        return tokens, total

    @cached_property
    def _matches(self) -> dict[Phrase, tuple[str, float]]:
        matches: dict[Phrase, tuple[str, float]] = {}
        for name in self.members:
            for phrase, cost in self.costs(name).items():
                matches.setdefault(tuple(word.casefold() for word in phrase), (name, cost))
        return matches

    @cached_property
    def _longest(self) -> dict[str, int]:
        """The length of the longest member that begins with each word."""
        return {phrase[0]: len(phrase) for phrase in sorted(self._matches, key=len)}


def parse_classes(lines: Iterable[str], source: str) -> WordClasses:
    """Reads lines of the form `$class [weight] word...`. A `#` that begins a field starts a comment."""
    members: dict[str, dict[Phrase, float]] = {}
    spellings: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        fields = re.split(r"(?:^|\s)#", line, maxsplit=1)[0].split()
        if fields:
            name, phrase, weight = _member(fields, f"{source}:{number}")
            phrases = members.setdefault(spellings.setdefault(name.casefold(), name), {})
            phrases[phrase] = max(weight, phrases.get(phrase, 0.0))
    if not members:
        raise LexiconError(f'{source}: there are no classes. Write a member a line, as in "$city NEW YORK".')
    return WordClasses(members)


def format_classes(classes: WordClasses) -> Iterator[str]:
    """Yields the lines that `parse_classes` reads."""
    for name, phrases in classes.members.items():
        for phrase, weight in phrases.items():
            yield f"{name} {weight:.9g} {' '.join(phrase)}\n"


def _member(fields: list[str], where: str) -> tuple[str, Phrase, float]:
    name, *words = fields
    if not re.fullmatch(r"\$[^,;]+", name):
        raise LexiconError(f'{where}: "{name}" is not a class name. Write the line as in "$city NEW YORK".')
    if not words:
        raise LexiconError(f'{where}: no member follows "{name}". Add its words or delete the line.')
    weight = 1.0
    if len(words) > 1 and _NUMBER.fullmatch(words[0]):
        written = words.pop(0)
        if "," in written or not 0 < (weight := float(written)) < 1e300:
            raise LexiconError(f'{where}: "{written}" is not a weight. Write a number above 0, such as 2.5.')
    for word in words:
        if word.startswith("$") or word.lower() in ("<s>", "</s>"):
            raise LexiconError(f'{where}: a member cannot contain "{word}". Use plain words.')
    return name, tuple(words), weight
