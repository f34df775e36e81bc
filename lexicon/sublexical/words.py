"""A lexicon's pronunciations as training data."""

import random
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from lexicon.dictionary import SPECIAL_PHONEMES, Lexicon
from lexicon.errors import LexiconError
from lexicon.sublexical.acceptors import Labels

Item = TypeVar("Item")


def speech_labels(phonemes: Mapping[str, int]) -> dict[str, int]:
    """Leaves out pause, noise and the unknown-word phone, of which no word is made."""
    if any(label < 1 for label in phonemes.values()):
        raise ValueError("Phoneme labels must be positive: 0 is ε.")
    return {phoneme: label for phoneme, label in phonemes.items() if phoneme not in SPECIAL_PHONEMES}


def word_types(lexicon: Lexicon) -> list[tuple[str, ...]]:
    """Each distinct pronunciation once."""
    return list(dict.fromkeys(variant.phonemes for _, variant in lexicon.items()))


def labelled(words: Iterable[Sequence[str]], phonemes: Mapping[str, int]) -> list[Labels]:
    """The words whose phonemes all have labels."""
    kept = [tuple(map(phonemes.__getitem__, word)) for word in words if all(p in phonemes for p in word)]
    if not kept:
        raise LexiconError("No word is made of the phonemes given. Use the lexicon's own phoneme names.")
    return kept


def sample(items: Sequence[Item], size: int) -> list[Item]:
    """At most `size` of them, the same in every run."""
    return random.Random(0).sample(items, min(size, len(items)))
