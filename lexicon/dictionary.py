"""Pronouncing dictionaries, in the layouts of CMUdict, Kaldi and the Montreal Forced Aligner."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lexicon.errors import LexiconError
from lexicon.limits import PHONES, VARIANTS

PAUSE = "sil"
NOISE = "nsn"
UNKNOWN = "spn"  # the phone of the unknown-word model
UNKNOWN_WORD = "<unk>"
SPECIAL_PHONEMES = (PAUSE, NOISE, UNKNOWN)

_SPECIAL_SPELLINGS = {name.upper(): name for name in SPECIAL_PHONEMES}
_VARIANT_MARK = re.compile(r"(?<=.)\(\d+\)$")
_DECIMAL = re.compile(r"-?(\d+\.\d*|\.\d+|\d+(\.\d*)?[eE][-+]?\d+)")
_FRACTION = re.compile(r"\d[.,．]\d")
_MFA_COLUMNS = 4  # pronunciation probability, pause probability and two corrections


class Pronunciation(NamedTuple):
    phonemes: tuple[str, ...]
    probability: float = 1.0
    pause: float | None = None  # the probability that a pause follows, where it is known
    line: int = 0


@dataclass(frozen=True)
class Lexicon:
    """Words and their pronunciations. `source` names where they came from, for messages."""

    entries: Mapping[str, tuple[Pronunciation, ...]]
    source: str = "lexicon"

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(self.entries)

    @cached_property
    def phonemes(self) -> tuple[str, ...]:
        return tuple(sorted({p for _, variant in self.items() for p in variant.phonemes}))

    @property
    def speech_phonemes(self) -> list[str]:
        """The phonemes other than those for pauses, noises and unknown words."""
        return [phoneme for phoneme in self.phonemes if phoneme not in SPECIAL_PHONEMES]

    @property
    def weighted(self) -> bool:
        return any(variant.probability != 1 or variant.pause is not None for _, variant in self.items())

    def items(self) -> Iterator[tuple[str, Pronunciation]]:
        return ((word, variant) for word, variants in self.entries.items() for variant in variants)

    def text(self, pauses: bool = True) -> str:
        """Lines of word, probability and phonemes: Kaldi's lexiconp.txt.

        With `pauses`, a known pause probability and two neutral corrections follow the probability, as
        the Montreal Forced Aligner has them.
        """
        lines = []
        for word, variant in self.items():
            pause = (
                f"{max(variant.pause, 1e-4):.4f}\t1.0\t1.0\t" if pauses and variant.pause is not None else ""
            )
            lines.append(
                f"{word}\t{max(variant.probability, 1e-6):.6f}\t{pause}{' '.join(variant.phonemes)}\n"
            )
        return "".join(lines)


def parse_lexicon(lines: Iterable[str], source: str = "lexicon") -> Lexicon:
    """Reads a dictionary. Repeated entries count once; `SIL`, `NSN` and `SPN` name the special phonemes."""
    rows = list(_rows(lines))
    if not rows:
        raise LexiconError(f"{source}: holds no words. Give a word and its phones on each line.")
    one_is_a_number = _is_one_a_probability([fields for _, _, fields in rows])
    entries: dict[str, tuple[Pronunciation, ...]] = {}
    inventory: set[str] = set()
    limit, variants = PHONES.value, VARIANTS.value
    for number, word, fields in rows:
        columns = _leading_numbers(fields, one_is_a_number)
        phonemes = tuple([_SPECIAL_SPELLINGS.get(field, field) for field in fields[len(columns) :]])
        if not phonemes:
            raise LexiconError(
                f'{source}:{number}: "{word}" has no phones. Add a pronunciation or delete the line.'
            )
        if odd := next((field for field in phonemes if len(field) > 2 and _FRACTION.search(field)), None):
            raise LexiconError(
                f'{source}:{number}: "{odd}" stands among the phones of "{word}". '
                "Put a probability straight after the word, with a decimal point."
            )
        if columns and not (columns[0] > 0 and all(0 <= column <= 1 for column in columns[:2])):
            raise LexiconError(
                f'{source}:{number}: "{word}" has a probability outside (0, 1]. Correct it or leave it out.'
            )
        inventory.update(phonemes)
        if len(inventory) > limit:
            remedy = "Check that each line is a word and its phones"
            raise LexiconError(PHONES.refusal(f"{source}:{number}: the lexicon", remedy))
        known = entries.get(word, ())
        if len(known) >= variants and all(variant.phonemes != phonemes for variant in known):
            raise LexiconError(VARIANTS.refusal(f'{source}:{number}: "{word}"', "Keep the likeliest"))
        if all(variant.phonemes != phonemes for variant in known):
            probability = columns[0] if columns else 1.0
            pause = columns[1] if len(columns) > 1 else None
            entries[word] = (*known, Pronunciation(phonemes, probability, pause, number))
    return Lexicon(entries, source)


def phrase_entries(lines: Sequence[str]) -> dict[int, str]:
    """Where tabs part the words from the phones, the entries of several words, by their place in `lines`."""
    rows = {k: line.strip().split("\t", 1) for k, line in enumerate(lines) if "\t" in line.strip()}
    spaced = {
        k: head
        for k, (head, _) in rows.items()
        if len(head.split()) > 1 and not head.startswith(("#", ";;;"))
    }
    if not spaced or 2 * len(rows) <= sum(map(bool, lines)):
        return {}
    phones = {phone for _, rest in rows.values() for phone in rest.split()}

    def is_word(field: str) -> bool:
        return field not in phones and field != "1" and not _DECIMAL.fullmatch(field)

    return {
        k: head.strip() for k, head in spaced.items() if any(map(is_word, head.split("#")[0].split()[1:]))
    }


def _rows(lines: Iterable[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Yields each entry's line number, word and remaining fields, without comments."""
    for number, line in enumerate(lines, 1):
        fields = line.split()
        if not fields or fields[0].startswith(";;;"):
            continue
        if not fields[0].strip("#") and not line.startswith("#\t"):  # a tab makes "#" a word
            continue
        word, *rest = fields
        if "#" in line:
            rest = rest[: next((i for i, field in enumerate(rest) if field[0] == "#"), len(rest))]
        yield number, _VARIANT_MARK.sub("", word) if word[-1] == ")" else word, rest


def _is_one_a_probability(rows: list[list[str]]) -> bool:
    """Tells `a 1 AH` in a lexiconp.txt from a SAMPA lexicon in which 1 is a vowel."""
    firsts = [fields[0] for fields in rows if fields]
    if all(first == "1" for first in firsts):
        return True
    return any(_DECIMAL.fullmatch(first) for first in set(firsts))


def _leading_numbers(fields: list[str], one_is_a_number: bool) -> list[float]:
    if not one_is_a_number or not fields or not (fields[0] == "1" or _DECIMAL.fullmatch(fields[0])):
        return []
    head = fields[:_MFA_COLUMNS]
    numeric = len(head) == _MFA_COLUMNS and all(f.isdecimal() or _DECIMAL.fullmatch(f) for f in head)
    if numeric and (head[1] in ("0", "1") or _DECIMAL.fullmatch(head[1])):
        return [float(field) for field in head]
    if len(fields) > 1 and _DECIMAL.fullmatch(fields[1]):
        return [float(fields[0]), float(fields[1])]
    return [float(fields[0])]
