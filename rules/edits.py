"""Substitutions, deletions and insertions, with priors from phonetic features."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from rules.articulatory.features import english_features
from rules.ruleset import Phones, RuleSet, is_arpabet

_SUBSTITUTED, _DELETED, _INSERTED = 0.15, 0.03, 0.04  # the prior share of each kind
_PER_FEATURE = 0.6  # nats
_ACROSS_CLASSES = 2.0  # features' worth, between a vowel and a consonant
_NEUTRAL = "ax"  # an inserted sound is likelier the nearer it is to this
_VOWEL_LETTERS = frozenset("aeiou")


def edit_priors(rules: RuleSet, phonemes: Sequence[str]) -> dict[str, dict[Phones, float]]:
    """For each phoneme, the probability of each way in which one edit can change it.

    A phoneme sounds as the first realization of its last rule. Outside ARPAbet, all are equally far apart.
    """
    plain = {rule.target: rule.realizations[0] for rule in rules.by_phoneme(phonemes)}
    distance = _distance if is_arpabet(phonemes) else lambda *_: 0.0

    def shares(centre: str, others: Sequence[str], total: float) -> list[float]:
        weights = np.exp([-_PER_FEATURE * distance(centre, other) for other in others])
        return (total * weights / weights.sum()).tolist()

    priors = {}
    for phoneme, own in plain.items():
        others = [other for other in phonemes if plain[other] != own]
        changed = [*(plain[other] for other in others), *(own + plain[other] for other in phonemes), ()]
        weights = [*shares(phoneme, others, _SUBSTITUTED), *shares(_NEUTRAL, phonemes, _INSERTED), _DELETED]
        priors[phoneme] = dict(zip(changed, weights, strict=True))
    return priors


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
    table = english_features()
    ours, theirs = (table.stages[list(table.stages_of(own))][[0, -1]] for own in (first, second))
    return (ours != theirs).sum() / 2 + _ACROSS_CLASSES * (_is_vowel(first) != _is_vowel(second))
