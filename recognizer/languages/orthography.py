"""How the words of a language are said, where no lexicon has them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lexicon.dictionary import SPECIAL_PHONEMES, Pronunciation
from lexicon.normalization import is_noise
from lexicon.spelling import Phones, Spelling, parse_spelling
from recognizer.languages import espeak

Entries = dict[str, tuple[Pronunciation, ...]]


@dataclass(frozen=True)
class Orthography:
    """A `voice` of espeak-ng, or the text of a spelling `table`. With neither, the letters are the phones."""

    voice: str | None = None
    table: str = ""

    @classmethod
    def of_table(cls, lines: Sequence[str], source: str | Path) -> "Orthography":
        parse_spelling(lines, str(source))  # while a message can name the file
        return cls(table="\n".join(lines))

    @cached_property
    def spelling(self) -> Spelling:
        return parse_spelling(self.table.split("\n"), "the spelling table") if self.table else Spelling()

    def pronounce(self, words: Sequence[str], known: Collection[str] | None = None) -> Entries:
        """Those of `words` that can be said. Phones that are not `known` give way to the nearest that are."""
        words = [word for word in words if not is_noise(word) and not word.startswith("<")]
        if not self.voice:
            found = [self.spelling.pronounce(word, known) for word in words]
        else:
            said = espeak.pronounce(self.voice, words) if words else []
            found = [own if known is None else [_within(each, known) for each in own] for own in said]
        variants = (tuple(map(Pronunciation, dict.fromkeys(filter(None, own)))) for own in found)
        return {word: own for word, own in zip(words, variants, strict=True) if own}


def _within(phones: Phones, known: Collection[str]) -> Phones:
    from recognizer.languages import ipa

    def nearest(segment: str) -> str:
        single = (own for own in sorted(known) if own not in SPECIAL_PHONEMES and len(ipa.segments(own)) == 1)
        return min(single, key=lambda own: ipa.distance(segment, ipa.segments(own)[0]))

    return tuple(own for p in phones for own in ([p] if p in known else map(nearest, ipa.segments(p))))
