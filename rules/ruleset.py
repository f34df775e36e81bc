"""Phonological rules as data."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from rules.limits import RuleLimits

SAME = ""  # in a realization, stands for whichever phoneme the rule matched

_ARPABET = re.compile(
    r"(aa|ae|ah|ao|aw|ax|axr|ay|eh|er|ey|ih|ix|iy|ow|oy|uh|uw|ux)[012]?"
    r"|[bdfgklmnpqrstvwyz]|ch|dh|dx|el|em|en|hh|jh|ng|nx|sh|th|wh|zh",
    re.IGNORECASE,
)
_ONLY_ARPABET = re.compile(r"(ah|ao|ay|eh|ey|ih|iy|ow|uw)[012]?", re.IGNORECASE)


def is_arpabet(phonemes: Iterable[str]) -> bool:
    """Whether these are ARPAbet phonemes, in one letter case, with or without stress digits."""
    names = list(phonemes)
    text = "".join(names)
    return (
        (text.isupper() or text.islower())
        and all(_ARPABET.fullmatch(name) for name in names)
        and any(_ONLY_ARPABET.fullmatch(name) for name in names)
    )


@dataclass(frozen=True)
class Rule:
    """`{left} targets {right} => realizations`. An empty context matches anything."""

    left: frozenset[str]
    targets: frozenset[str]
    right: frozenset[str]
    realizations: tuple[tuple[str, ...], ...]
    word_initial: bool = False
    word_final: bool = False
    line: int = 0
    probabilities: tuple[float, ...] | None = None  # of the realizations, if the rule is weighted
    span: tuple[int, int] = (0, 0)  # where the replacement stands in the text
    target_name: str = ""  # as written, which is how `SAME` is written too

    @cached_property
    def costs(self) -> list[float]:
        """The likeliest realization is free, so that a phoneme does not pay for having many."""
        shares = self.probabilities or [1.0] * len(self.realizations)
        best = math.log(max(shares))
        return [best - math.log(share) for share in shares]

    def realize(self, phoneme: str) -> list[tuple[str, ...]]:
        return [tuple(phone or phoneme for phone in phones) for phones in self.realizations]


@dataclass(frozen=True)
class RuleSet:
    """Ordered rules, the text and source that they were read from, and how far they may expand."""

    rules: tuple[Rule, ...] = ()
    text: str = ""
    source: str = field(default="rules", compare=False)
    limits: RuleLimits = field(default=RuleLimits(), compare=False)

    @property
    def weighted(self) -> bool:
        return any(rule.probabilities for rule in self.rules)

    def in_case_of(self, phonemes: Iterable[str]) -> "RuleSet":
        """These rules in the letter case of `phonemes`, if each side keeps to one case."""
        theirs = "".join(phonemes)
        ours = "".join("".join(rule.left | rule.targets | rule.right) for rule in self.rules)
        if not (theirs.isupper() and ours.islower()) and not (theirs.islower() and ours.isupper()):
            return self
        rules = (
            replace(
                rule,
                left=frozenset(map(str.swapcase, rule.left)),
                targets=frozenset(map(str.swapcase, rule.targets)),
                right=frozenset(map(str.swapcase, rule.right)),
                realizations=tuple(
                    tuple(map(str.upper if theirs.isupper() else str.lower, phones))
                    for phones in rule.realizations
                ),
            )
            for rule in self.rules
        )
        return replace(self, rules=tuple(rules))

    def phones(self, phonemes: Iterable[str]) -> list[str]:
        """Every phone that `phonemes` can become, sorted."""
        phones: set[str] = set()
        for phoneme in phonemes:
            for rule in self.rules:
                if phoneme in rule.targets:
                    phones.update(*rule.realize(phoneme))
                    if not (rule.left or rule.right or rule.word_initial or rule.word_final):
                        break
            else:
                phones.add(phoneme)
        return sorted(phones)
