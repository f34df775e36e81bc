"""The map from a user's phones to a model's, which stands in the cascade where the model's rules would.

Each phone has a few alternatives, and none is empty. So every phone of the user's gets an interval.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from lexicon.dictionary import SPECIAL_PHONEMES
from recognizer.languages import get_language, ipa
from recognizer.model.model import Model
from recognizer.results.types import AlignedWord, Phone, Realization
from rules.ruleset import Phones
from rules.writing import quoted, spelling

_PER_FEATURE = 3.0  # nats
_ALTERNATIVES = 6
_WIDEST = 5.0  # nats behind a phone's best alternative
_SHORTENED = 2.0  # nats, for a stop without its closure or release, or a diphthong without a part
_REPEATED = 1.5  # nats, for a phone that takes two segments. A long one pays nothing

PhoneMap = Mapping[str, Mapping[Phones, float]]  # each alternative's probability


def initial_map(model: Model, phones: Sequence[str]) -> PhoneMap:
    """From phonetic features."""
    sounds = get_language(model.language).phone_sounds(model.acoustics.phones)
    targets = [(string, own) for string, said in sounds.items() for s in said if (own := ipa.segments(s))]
    return {phone: _shares(_costs(phone, targets)) for phone in phones if phone not in SPECIAL_PHONEMES}


def with_map(model: Model, found: PhoneMap) -> Model:
    """The model for words in the user's phones. It has no lexicon of its own."""
    lines = (
        f"{{}} {quoted(phone)} {{}} => {' | '.join(f'{spelling(k)} <{p:.4g}>' for k, p in own.items())} ;\n"
        for phone, own in found.items()
    )
    lexicon = "".join(f"{k}\t1.0\t{phone}\n" for k, phone in enumerate([*found, *SPECIAL_PHONEMES]))
    return replace(model, rules_text="".join(lines), lexicon_text=lexicon, corrections={})


def in_own_phones(word: AlignedWord) -> AlignedWord:
    """The word with one phone for each of its phonemes."""
    if not word.realization:
        return word
    phones, first = [], 0
    for step in word.realization:
        last = first + len(step.phones)
        phones.append(Phone(step.phoneme, word.phones[first].start, word.phones[last - 1].end))
        first = last
    steps = tuple(Realization(phone.text, (phone.text,)) for phone in phones)
    return replace(word, phones=tuple(phones), realization=steps)


def _costs(phone: str, targets: Sequence[tuple[Phones, tuple[str, ...]]]) -> dict[Phones, float]:
    """A phone of several segments is one string of the model's, or one for each segment, or for some."""
    segments = ipa.segments(phone)
    costs = _nearest(segments, targets)
    if len(segments) > 1:
        parts = [list(_nearest((segment,), targets).items())[:2] for segment in segments[:4]]
        for each in product(*parts):
            _offer(costs, sum((string for string, _ in each), ()), sum(cost for _, cost in each))
        for string, cost in (part[0] for part in parts):
            _offer(costs, string, cost + _SHORTENED)
    for string, cost in sorted(costs.items(), key=lambda pair: pair[1])[:2]:
        if string[0].lower().endswith("cl") and len(string) > 1:
            _offer(costs, string[:1], cost + _SHORTENED)
            _offer(costs, string[1:], cost + _SHORTENED)
            if "ː" in phone:
                _offer(costs, string[:1] + string, cost)
        elif len(string) == 1:
            _offer(costs, string * 2, cost + _REPEATED * ("ː" not in phone))
    return costs


def _nearest(
    segments: Sequence[str], targets: Sequence[tuple[Phones, tuple[str, ...]]]
) -> dict[Phones, float]:
    costs: dict[Phones, float] = {}
    for string, own in (target for target in targets if len(target[1]) == len(segments)):
        _offer(costs, string, _PER_FEATURE * sum(map(ipa.distance, segments, own)))
    return dict(sorted(costs.items(), key=lambda pair: pair[1])[:_ALTERNATIVES])


def _offer(costs: dict[Phones, float], string: Phones, cost: float) -> None:
    costs[string] = min(cost, costs.get(string, math.inf))


def _shares(costs: Mapping[Phones, float]) -> dict[Phones, float]:
    best = min(costs.values())
    kept = {string: math.exp(best - cost) for string, cost in costs.items() if cost <= best + _WIDEST}
    return {string: share / sum(kept.values()) for string, share in kept.items()}
