"""The classes and the features of ARPAbet's phones."""

from collections.abc import Sequence
from functools import cache

from lexicon.dictionary import SPECIAL_PHONEMES
from rules.ruleset import is_arpabet

STOPS = ("b", "d", "g", "p", "t", "k")
MERGING = tuple(frozenset(own.split()) for own in ("s z sh", "f v", "th dh", "t d", "p b", "k g"))

_ACROSS_CLASSES = 2.0  # features' worth, between a vowel and a consonant
_SCHWA = "ax"
_VOWEL_LETTERS = frozenset("aeiou")


# A phone, or a closure with its release, and the sounds of other languages that it comes close to
_SOUNDS = {
    **{
        "aa": "ɑ a ɒ",
        "ae": "æ a",
        "ah": "ʌ ɐ a ɜ œ",
        "ao": "ɔ ɒ o",
        "ax": "ə ɐ ɨ",
        "eh": "ɛ e",
        "er": "ə˞ ɜ˞ ø",
    },
    **{"ey": "e eɪ ei ɛi", "ih": "ɪ ɨ e ʏ", "iy": "i y", "ow": "o oʊ ou", "uh": "ʊ ɯ ɤ ø", "uw": "u ʉ y"},
    **{"aw": "aʊ au ɑu", "ay": "aɪ ai", "oy": "ɔɪ oi ɔʏ", "el": "l̩", "en": "n̩"},
    **{"pcl p": "p pʰ", "tcl t": "t tʰ ʈ", "kcl k": "k kʰ q c", "q": "ʔ ʕ"},
    **{"bcl b": "b p ɓ", "dcl d": "d t ɗ ɖ", "gcl g": "ɡ k ɟ"},
    **{"tcl ch": "t͡ʃ t͡ɕ", "dcl jh": "d͡ʒ d͡ʑ ɟ", "tcl s": "t͡s", "dcl z": "d͡z"},
    **{
        "f": "f ɸ",
        "v": "v β ʋ",
        "th": "θ",
        "dh": "ð d̪",
        "s": "s",
        "z": "z",
        "sh": "ʃ ʂ ɕ ç ɬ",
        "zh": "ʒ ʐ ʑ r̝",
    },
    **{"hh": "h ɦ x χ ħ ç ʁ", "k": "x χ", "g": "ɣ ʁ", "m": "m", "n": "n ɳ", "ng": "ŋ ɲ", "n y": "ɲ"},
    **{"l": "l ɭ", "l y": "ʎ", "r": "ɹ ɻ r ʀ ʁ ɾ", "dx": "ɾ r ɽ", "w": "w ʋ ɰ", "y": "j ʝ ɥ ʎ"},
}


def phone_sounds(phones: Sequence[str]) -> dict[tuple[str, ...], Sequence[str]]:
    """A model may lack the closures, have stress digits, or not be in ARPAbet at all."""
    speech = [phone for phone in phones if phone not in SPECIAL_PHONEMES]
    if not is_arpabet([phone for phone in speech if not phone.lower().endswith("cl")]):
        return {(phone,): [phone] for phone in speech}
    names = {phone.lower().rstrip("012"): phone for phone in sorted(speech, key=lambda p: p.endswith("1"))}
    found: dict[tuple[str, ...], Sequence[str]] = {}
    for string, sounds in _SOUNDS.items():
        own = [name for name in string.split() if name in names or not name.endswith("cl")]
        if all(name in names for name in own):
            key = tuple(names[name] for name in own)
            found[key] = [*found.get(key, ()), *sounds.split()]
    return found


def is_open(phoneme: str) -> bool:
    return _is_vowel(phoneme) or phoneme.lower() in ("l", "r", "w", "y")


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
