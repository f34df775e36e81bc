"""The map from a user's phones to a model's, which stands in the cascade where the model's rules would.

Each phone has a few alternatives, and none is empty. So every phone of the user's gets an interval. Rules
in the user's phones are composed with the map.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise, product

from lexicon.dictionary import SPECIAL_PHONEMES
from recognizer.alignment.releases import word_contexts
from recognizer.languages import get_language, ipa
from recognizer.model.model import Model
from recognizer.results.types import AlignedWord, Phone, Realization
from rules.ruleset import Context, Phones, RuleSet
from rules.writing import listed, quoted, spelling

_PER_FEATURE = 3.0  # nats
_ALTERNATIVES = 6
_MOST_STRINGS = 24  # for one alternative of a rule
_WIDEST = 5.0  # nats behind a phone's best alternative
_SHORTENED = 2.0  # nats, for a stop without its closure or release, or a diphthong without a part
_REPEATED = 1.5  # nats, for a phone that takes two segments. A long one pays nothing

PhoneMap = Mapping[str, Mapping[Phones, float]]  # each alternative's probability


def initial_map(model: Model, phones: Sequence[str]) -> PhoneMap:
    """From phonetic features."""
    sounds = get_language(model.language).phone_sounds(model.acoustics.phones)
    targets = [(string, own) for string, said in sounds.items() for s in said if (own := ipa.segments(s))]
    return {phone: _shares(_costs(phone, targets)) for phone in phones if phone not in SPECIAL_PHONEMES}


@dataclass(frozen=True)
class Mapped:
    """The `rules` turn a user's phonemes into that user's phones, and the map those into the model's."""

    phones: PhoneMap
    rules: RuleSet = field(default_factory=RuleSet)

    def strings(self, phones: Phones) -> dict[tuple[Phones, ...], float]:
        """The likeliest ways to say `phones`, with a string for each. The best has weight 1."""
        ways: dict[tuple[Phones, ...], float] = {(): 1.0}
        for options in (self.phones[phone] for phone in phones):
            best = max(options.values())
            longer = {(*way, own): p * q / best for way, p in ways.items() for own, q in options.items()}
            ways = dict(sorted(longer.items(), key=lambda pair: -pair[1])[:_MOST_STRINGS])
        return ways

    def ways(self, shares: Mapping[Phones, float]) -> dict[Phones, tuple[float, Phones, tuple[Phones, ...]]]:
        """For each string of the model's, the weight and the parts of the alternative that fits it best."""
        found = ((p * q, own, way) for own, p in shares.items() for way, q in self.strings(own).items())
        return {sum(each[2], ()): each for each in sorted(found)}

    def model(self, model: Model) -> Model:
        """The model for words in the user's phones. It has no lexicon of its own."""
        lines = []
        for rule in self.rules.by_phoneme(self.phones):
            ways = {string: own[0] for string, own in self.ways(rule.shares).items()}
            total, target = sum(ways.values()), f"{'# ' * rule.word_initial}{quoted(rule.target)}"
            sides = f"{{{listed(rule.left)}}} {target}{' #' * rule.word_final} {{{listed(rule.right)}}}"
            choices = (f"{spelling(string)} <{p / total:.4g}>" for string, p in reversed(ways.items()))
            lines.append(f"{sides} => {' | '.join(choices)} ;\n")
        lexicon = "".join(f"{k}\t1.0\t{phone}\n" for k, phone in enumerate([*self.phones, *SPECIAL_PHONEMES]))
        return replace(model, rules_text="".join(lines), lexicon_text=lexicon, corrections={})

    def in_own_phones(self, words: Sequence[AlignedWord]) -> list[AlignedWord]:
        """Words that follow each other, with the user's phones in place of the model's."""
        return list(map(self._word, words, word_contexts(words)))

    def _word(self, word: AlignedWord, contexts: Sequence[Context]) -> AlignedWord:
        phones, steps, first = [], [], 0
        for step, context in zip(word.realization, contexts, strict=True):
            names: Phones = (step.phoneme,)
            parts: tuple[Phones, ...] = (step.phones,)
            if (number := self.rules.number_for(step.phoneme, context)) is not None:
                ways = self.ways(self.rules.rules[number].shares_for(step.phoneme))
                _, names, parts = ways.get(step.phones, (0, names, parts))
            edges = list(accumulate(map(len, parts), initial=first))
            spans = ((name, a, b) for name, (a, b) in zip(names, pairwise(edges), strict=True) if a < b)
            phones += [Phone(name, word.phones[a].start, word.phones[b - 1].end) for name, a, b in spans]
            steps.append(Realization(step.phoneme, names))
            first = edges[-1]
        return replace(word, phones=tuple(phones), realization=tuple(steps)) if steps else word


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
