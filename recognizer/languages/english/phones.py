"""The classes and the features of ARPAbet's phones."""

from collections.abc import Sequence
from functools import cache

from rules.ruleset import is_arpabet

STOPS = ("b", "d", "g", "p", "t", "k")
MERGING = tuple(frozenset(own.split()) for own in ("s z sh", "f v", "th dh", "t d", "p b", "k g"))

_ACROSS_CLASSES = 2.0  # features' worth, between a vowel and a consonant
_SCHWA = "ax"
_VOWEL_LETTERS = frozenset("aeiou")


def default_rules(phonemes: Sequence[str]) -> str:
    return "english" if is_arpabet(phonemes) else "none"


def phoneme_distances(phonemes: Sequence[str]) -> dict[tuple[str, str], float]:
    """There are none outside ARPAbet."""
    from rules.edits import NEUTRAL

    firsts = (NEUTRAL, *phonemes) if is_arpabet(phonemes) else ()
    return {(a, b): _distance(_SCHWA if a == NEUTRAL else a, b) for a in firsts for b in phonemes}


def natural_classes(phonemes: Sequence[str]) -> dict[str, frozenset[str]]:
    """Sets of `phonemes` that a context may name. There are none outside ARPAbet."""
    if not is_arpabet(phonemes):
        return {}
    names = {phoneme: phoneme.lower().rstrip("012") for phoneme in phonemes}
    vowels = frozenset(filter(_is_vowel, phonemes))
    listed = {
        "FrontVowel": "iy ih ey eh ae",
        "RoundVowel": "uw uh ow ao",
        "Plosive": "p t k b d g",
        "Sibilant": "s z sh zh ch jh",
        "NasalStop": "m n ng",
        "Approximant": "l r w y",
        "Voiceless": "p t k ch f th s sh hh",
    }
    found = {name: frozenset(p for p in phonemes if names[p] in own.split()) for name, own in listed.items()}
    return {"AnyVowel": vowels, "AnyConsonant": frozenset(phonemes) - vowels, **found}


def _is_vowel(phoneme: str) -> bool:
    return phoneme[0].lower() in _VOWEL_LETTERS


@cache
def _distance(first: str, second: str) -> float:
    """The number of articulatory features that differ, as a mean over the two phonemes' starts and ends."""
    from rules.articulatory.features import english_features  # which loads that package's kernels

    table = english_features()
    ours, theirs = (table.stages[list(table.stages_of(own))][[0, -1]] for own in (first, second))
    return (ours != theirs).sum() / 2 + _ACROSS_CLASSES * (_is_vowel(first) != _is_vowel(second))
