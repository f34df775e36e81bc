"""Phonological rules as data."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from rules.limits import RuleLimits

Phones = tuple[str, ...]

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


class Context(NamedTuple):
    """A phoneme's place. A neighbour is None at a pause."""

    left: str | None
    right: str | None
    word_initial: bool
    word_final: bool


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
    start: int = 0  # where the rule begins in the text
    context_names: tuple[str, str] = ("", "")  # the left and the right one, as written
    counts: tuple[float, ...] | None = None  # of the realizations, if training gave them

    @cached_property
    def costs(self) -> list[float]:
        """The likeliest realization is free, so that a phoneme does not pay for having many."""
        shares = self.probabilities or [1.0] * len(self.realizations)
        best = math.log(max(shares))
        return [best - math.log(share) for share in shares]

    @property
    def target(self) -> str:
        """That of a rule which has only one."""
        (phoneme,) = self.targets
        return phoneme

    @property
    def unconditional(self) -> bool:
        return not (self.left or self.right or self.word_initial or self.word_final)

    @property
    def shares(self) -> dict[Phones, float]:
        """The probability of each realization, which is the same for all if the rule has no weights."""
        given = self.probabilities or [1.0] * len(self.realizations)
        return {phones: p / sum(given) for phones, p in zip(self.realizations, given, strict=True)}

    def weighted_by(self, shares: Mapping[Phones, float]) -> "Rule":
        """The rule with these realizations, whose probabilities are in proportion to their shares."""
        total = sum(shares.values())
        probabilities = tuple(float(share / total) for share in shares.values())
        return replace(self, realizations=tuple(shares), probabilities=probabilities, counts=None)

    def applies(self, context: Context) -> bool:
        return (
            (not self.left or context.left in self.left)
            and (not self.right or context.right in self.right)
            and (context.word_initial or not self.word_initial)
            and (context.word_final or not self.word_final)
        )

    def covers(self, other: "Rule") -> bool:
        """Whether this rule's targets and contexts include those of `other`."""
        sides = ((self.left, other.left), (self.right, other.right))
        return (
            self.targets >= other.targets
            and all(not ours or (theirs and ours >= theirs) for ours, theirs in sides)
            and self.word_initial <= other.word_initial
            and self.word_final <= other.word_final
        )

    def shares_for(self, phoneme: str) -> dict[Phones, float]:
        """`shares` at one of its targets, where a class's name may turn out as another alternative."""
        shares: dict[Phones, float] = {}
        for phones, share in zip(self.realize(phoneme), self.shares.values(), strict=True):
            shares[phones] = shares.get(phones, 0) + share
        return shares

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

    def number_for(self, phoneme: str, context: Context) -> int | None:
        """The place of the first rule that applies."""
        own = (k for k, rule in enumerate(self.rules) if phoneme in rule.targets and rule.applies(context))
        return next(own, None)

    def by_phoneme(self, phonemes: Iterable[str]) -> list[Rule]:
        """The same rules with one target each. Every phoneme ends in an unconditional one."""
        found = []
        for phoneme in phonemes:
            only = frozenset([phoneme])
            for rule in (*self.rules, Rule(frozenset(), only, frozenset(), ((phoneme,),))):
                if phoneme in rule.targets:
                    found.append(replace(rule.weighted_by(rule.shares_for(phoneme)), targets=only))
                    if rule.unconditional:
                        break
        return found

    def phones(self, phonemes: Iterable[str]) -> list[str]:
        """Every phone that `phonemes` can become, sorted."""
        phones: set[str] = set()
        for phoneme in phonemes:
            for rule in self.rules:
                if phoneme in rule.targets:
                    phones.update(*rule.realize(phoneme))
                    if rule.unconditional:
                        break
            else:
                phones.add(phoneme)
        return sorted(phones)
