"""Substitutions, deletions and insertions, with priors from phonetic features."""

from collections.abc import Mapping, Sequence

import numpy as np

from rules.ruleset import Phones, RuleSet

NEUTRAL = ""  # among distances, the neutral vowel. An inserted sound is likelier the nearer it is to that

_SUBSTITUTED, _DELETED, _INSERTED = 0.15, 0.03, 0.04  # the prior share of each kind
_PER_FEATURE = 0.6  # nats


def edit_priors(
    rules: RuleSet, phonemes: Sequence[str], distances: Mapping[tuple[str, str], float]
) -> dict[str, dict[Phones, float]]:
    """For each phoneme, the probability of each way in which one edit can change it.

    A phoneme sounds as the first realization of its last rule. Without `distances`, all are equally alike.
    """
    plain = {rule.target: rule.realizations[0] for rule in rules.by_phoneme(phonemes)}

    def shares(centre: str, others: Sequence[str], total: float) -> list[float]:
        weights = np.exp([-_PER_FEATURE * distances.get((centre, other), 0.0) for other in others])
        return (total * weights / weights.sum()).tolist()

    priors = {}
    for phoneme, own in plain.items():
        others = [other for other in phonemes if plain[other] != own]
        changed = [*(plain[other] for other in others), *(own + plain[other] for other in phonemes), ()]
        weights = [*shares(phoneme, others, _SUBSTITUTED), *shares(NEUTRAL, phonemes, _INSERTED), _DELETED]
        priors[phoneme] = dict(zip(changed, weights, strict=True))
    return priors
