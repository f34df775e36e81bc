"""How alike the sounds of the International Phonetic Alphabet (IPA) are, by PanPhon's features."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from recognizer.languages.espeak import need_extra

# Symbols that dictionaries use, and PanPhon lacks
_USUAL = str.maketrans(
    {"g": "ɡ", ":": "ː", "ɚ": "ə˞", "ɝ": "ɜ˞", "ᵻ": "ɨ", "ᵿ": "ʉ", "ɩ": "ɪ", "ɷ": "ʊ", "ε": "ɛ", "ǝ": "ə"}
    | {"ʦ": "ts", "ʣ": "dz", "ʧ": "tʃ", "ʤ": "dʒ", "ʨ": "tɕ", "ʥ": "dʑ", "ł": "w", "ɫ": "l", "͜": "͡"}
    | {"ᵐ": "m", "ⁿ": "n", "ᵑ": "ŋ", "ᶮ": "ɲ"}
)
_GLOTTAL = re.compile("^['’ʼʻ]+$")
_AFFRICATE = re.compile("([tʈ][̠̪]?)([sʃɕʂ])|([dɖ][̠̪]?)([zʒʑʐ])")
# What a difference in each feature costs. Manner and voicing bear most on where a sound begins and ends.
_WEIGHTS = (
    dict.fromkeys(("syl", "son", "cont", "nas"), 1.5)
    | dict.fromkeys(("cons", "hi", "lo", "back", "cor", "lab", "delrel"), 1.0)
    | dict.fromkeys(("voi", "lat", "strid", "round", "ant"), 0.7)
    | dict.fromkeys(("tense", "distr", "sg", "cg"), 0.4)
)

# Each class has the segments with all of these features, and none of those after a minus.
_CLASSES = {
    "AnyVowel": "syl -cons",
    "FrontVowel": "syl -cons -back",
    "RoundVowel": "syl -cons round",
    "HighVowel": "syl -cons hi",
    "AnyConsonant": "-syl",
    "AnyObstruent": "cons -son",
    "Plosive": "cons -son -cont",
    "AnyFricative": "cons -son cont",
    "NasalStop": "cons nas",
    "Approximant": "-syl son cont voi",
    "Labial": "-syl lab",
    "Coronal": "-syl cor",
    "Dorsal": "cons hi -cor",
    "Voiceless": "-voi",
}


@cache
def _table() -> Any:
    need_extra("panphon")
    import panphon  # which loads pandas

    return panphon.FeatureTable()


def is_sound(symbol: str) -> bool:
    """Marks of tone, stress and syllables are none."""
    return any(unicodedata.category(c) in ("Ll", "Lo", "Lu") for c in symbol) or bool(_GLOTTAL.match(symbol))


def looks_like_ipa(phone: str) -> bool:
    """Other phone sets have capitals or ASCII's signs."""
    return not re.search(r"[A-Z@&{}\\_]", phone)


@cache
def segments(phone: str) -> tuple[str, ...]:
    """A diphthong has two. Diacritics without features are dropped, and other scripts' letters romanized."""
    from anyascii import anyascii

    def known(letter: str) -> str:
        is_letter = unicodedata.category(letter) in ("Ll", "Lo")
        return anyascii(letter).lower() if is_letter and not _table().seg_known(letter) else letter

    text = unicodedata.normalize("NFD", _GLOTTAL.sub("ʔ", phone.lower())).translate(_USUAL)
    text = "".join(map(known, text)).translate(_USUAL)
    return tuple(_table().ipa_segs(_AFFRICATE.sub(lambda m: "͡".join(filter(None, m.groups())), text)))


def is_open(segment: str) -> bool:
    """Whether it is a vowel or an approximant."""
    own = _table().fts(segment)
    return own["son"] > 0 and own["cont"] > 0 and own["voi"] > 0


def distance(first: str, second: str) -> float:
    """Between two segments. It is 0 only for the same symbol, since some differ in no feature."""
    return float(np.abs(_features(first) - _features(second)).sum() / 2) + 0.3 * (first[0] != second[0])


def has_features(phones: Sequence[str]) -> bool:
    """Whether all are IPA, and PanPhon is there to describe them."""
    return bool(find_spec("panphon")) and all(map(looks_like_ipa, phones)) and all(map(segments, phones))


def phone_distance(first: str, second: str) -> float:
    """The mean of that between their first segments and that between their last."""
    return sum(distance(segments(first)[k], segments(second)[k]) for k in (0, -1)) / 2


def natural_classes(phones: Sequence[str]) -> dict[str, frozenset[str]]:
    """The different classes that have several of `phones`. Each phone goes by its first segment."""

    def fits(phone: str, features: str) -> bool:
        own = _table().fts(segments(phone)[0])
        return all((own[name.lstrip("-")] > 0) != name.startswith("-") for name in features.split())

    names: dict[frozenset[str], str] = {}
    for name, features in _CLASSES.items():
        names.setdefault(frozenset(phone for phone in phones if fits(phone, features)), name)
    return {name: members for members, name in names.items() if len(members) > 1}


@cache
def _features(segment: str) -> np.ndarray:
    own = _table().fts(segment)
    return np.array([weight * own[name] for name, weight in _WEIGHTS.items()])
