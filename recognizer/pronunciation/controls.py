"""Chooses controls: places in a corpus where it is known which alternative of a rule was said.

A phantom phoneme is a control for deletion, and a phoneme that no rule deletes is one for its own sound.
An aligner's errors depend on the neighbours, so each control is matched to one of the rule's own tokens.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lexicon.dictionary import SPECIAL_PHONEMES
from recognizer.pronunciation.tokens import Planted, Sentence, Site, Token
from rules.ruleset import Context, Phones, Rule, RuleSet

# How badly a control matches is a sum of these, and of its neighbours' distances from the token's.
# Distances are shares of that between two usual phonemes.
_PAUSE = 2.0  # for a pause in place of a neighbour
_EDGE = 0.5  # for a word's edge on one side only
_OTHER_PHONEME = 2.0  # times its distance from the token's, which is at most `_FARTHEST`
_FARTHEST = 0.8
_IN_QUESTION = 2.0  # where another added rule offers a choice
_REUSE = 0.3  # for each time that all places of its kind have been taken
_CHANCE = 0.05  # the scale of the noise that parts near ties
_LEAST_WEIGHT = 0.1  # of a token as a model for the controls of an alternative that it did not take
_MOST_UNMATCHED = 0.5


class Control(NamedTuple):
    """`truth` is the place in its rule of the alternative that was said."""

    rule: int
    truth: int
    sentence: int
    planted: Planted


class _Kinds:
    """Places by their phoneme and context. A gap between two phonemes has "" for its own."""

    def __init__(self, places: Mapping[Site, list[tuple[int, int, int]]], numbers: Mapping[str | None, int]):
        self.sites, self.places = list(places), list(places.values())
        rows = [(numbers.get(s.phoneme, 0), *map(numbers.get, s.context[:2]), *s.context[2:]) for s in places]
        self.phoneme, self.left, self.right, self.initial, self.final = np.array(rows, int).reshape(-1, 5).T
        self.sizes = np.array([len(own) for own in self.places])


class Controls:
    """The first `added` of `rules` are those in question. The others say where a phoneme is sure."""

    def __init__(
        self,
        sentences: Sequence[Sentence],
        rules: RuleSet,
        added: int,
        distances: Mapping[tuple[str, str], float],
    ) -> None:
        said, gaps = defaultdict(list), defaultdict(list)
        for s, w, word in ((s, w, word) for s, own in enumerate(sentences) for w, word in enumerate(own)):
            if word[0].phoneme not in SPECIAL_PHONEMES:
                for k, site in enumerate(word):
                    said[site].append((s, w, k))
                for k, context in enumerate(_gaps(word)):
                    gaps[Site("", context)].append((s, w, k))
        phonemes = sorted({site.phoneme for site in said})
        self._numbers: dict[str | None, int] = {None: 0} | {p: k for k, p in enumerate(phonemes, 1)}
        self._said, self._gaps, self._rules = _Kinds(said, self._numbers), _Kinds(gaps, self._numbers), rules
        apart = np.array([[distances.get((a, b), a != b) for b in phonemes] for a in phonemes], float)
        self._apart = np.pad(apart / (np.median(apart) or 1), (1, 0), constant_values=_PAUSE)
        self._apart[0, 0] = 0
        own = RuleSet(rules.rules[added:])
        self._plain = {rule.target: rule.realizations[0] for rule in own.by_phoneme(phonemes)}
        self._ways = [_ways(own, site) for site in said]
        self._in_question = np.array([len(_ways(RuleSet(rules.rules[:added]), site)) > 1 for site in said])

    def dispensable(self, rule: Rule) -> list[int]:
        """The alternatives that may have no sure place in any speech, as a flap has none."""
        if any(self._is_deletion(rule, target) for target in rule.targets & self._plain.keys()):
            return []
        return [k for k, phones in enumerate(rule.realizations) if phones]

    def choose(self, number: int, tokens: Sequence[Token], count: int) -> Iterator[Control]:
        """So many for each alternative of a rule, unless most of its tokens have no match."""
        rule, rng = self._rules.rules[number], np.random.default_rng(number)
        for choice in range(len(rule.realizations)):
            weights = np.array([token.posteriors[choice] for token in tokens]) + _LEAST_WEIGHT
            drawn = [tokens[k].site for k in rng.choice(len(tokens), count, p=weights / weights.sum())]
            found, uses = list[tuple[int, Planted]](), Counter[tuple[bool, int]]()
            for phoneme in sorted({site.phoneme for site in drawn}):
                own = [site for site in drawn if site.phoneme == phoneme]
                found += self._matched(rule, choice, own, uses, rng)
            if len(found) >= (1 - _MOST_UNMATCHED) * count:
                yield from (Control(number, choice, *each) for each in found)

    def _matched(
        self,
        rule: Rule,
        choice: int,
        sites: Sequence[Site],
        uses: Counter[tuple[bool, int]],
        rng: np.random.Generator,
    ) -> Iterator[tuple[int, Planted]]:
        """A sentence and what to plant in it, for each of `sites` that has a match. They share a phoneme."""
        phoneme, apart = sites[0].phoneme, self._apart
        phantom, own = not rule.realize(phoneme)[choice], self._numbers[phoneme]
        kinds = self._gaps if phantom else self._said
        fixed = np.zeros(len(kinds.sites)) if phantom else self._fitness(rule, choice, phoneme)
        usable = np.flatnonzero(np.isfinite(fixed))
        lefts, rights, sizes = kinds.left[usable], kinds.right[usable], kinds.sizes[usable]
        middles = own if phantom else kinds.phoneme[usable]
        taken = np.array([uses[phantom, k] for k in usable.tolist()] if uses else np.zeros(len(usable)), int)
        for _, (left, right, initial, final) in sites if len(usable) else ():
            before, after = self._numbers[left], self._numbers[right]
            costs = fixed[usable] + apart[before, lefts] + apart[after, rights] + _REUSE * (taken // sizes)
            costs += _EDGE * (kinds.initial[usable] != initial) + _EDGE * (kinds.final[usable] != final)
            # A sound beside its like is another matter than one between strangers.
            costs[((lefts == middles) != (before == own)) | ((rights == middles) != (after == own))] = np.inf
            best = int(np.argmin(costs + _CHANCE * rng.random(len(costs))))
            if np.isfinite(costs[best]):
                kind = int(usable[best])
                sentence, word, place = kinds.places[kind][_scattered(taken[best], sizes[best])]
                taken[best] += 1
                uses[phantom, kind] += 1
                yield sentence, Planted(word, place, phantom, self._offered(rule, phoneme, kinds.sites[kind]))

    def _fitness(self, rule: Rule, choice: int, phoneme: str) -> np.ndarray:
        """What each kind of phoneme costs as a control for an alternative that has a sound."""
        phones, kinds = rule.realize(phoneme)[choice], self._said
        if self._is_deletion(rule, phoneme):  # any way of saying it will do, and so will a like phoneme
            apart = self._apart[self._numbers[phoneme], kinds.phoneme]
            sure = np.array([() not in ways for ways in self._ways]) & (apart <= _FARTHEST)
            sure &= (apart == 0) | np.array([len(ways) == 1 for ways in self._ways])
            costs = np.where(sure, _OTHER_PHONEME * apart, np.inf)
        else:
            sound = self._sound_of(phones)
            pairs = zip(kinds.sites, self._ways, strict=True)
            sure = [
                s.phoneme == sound and ways in ([phones], [self._plain[sound]]) for s, ways in pairs if sound
            ]
            costs = np.where(sure or False, 0.0, np.full(len(kinds.sites), np.inf))
        for k in np.flatnonzero(np.isfinite(costs)):
            if kinds.sites[k].phoneme in rule.targets and rule.applies(kinds.sites[k].context):
                costs[k] = np.inf
        return costs + _IN_QUESTION * self._in_question

    def _sound_of(self, phones: Phones) -> str | None:
        """The phoneme that is plainly said so, or written so."""
        return next((p for p, plain in self._plain.items() if phones in (plain, (p,))), None)

    def _is_deletion(self, rule: Rule, phoneme: str) -> bool:
        return set(rule.realize(phoneme)) in ({(), self._plain[phoneme]}, {(), (phoneme,)})

    def _offered(self, rule: Rule, phoneme: str, site: Site) -> tuple[tuple[Phones, float], ...]:
        """A like phoneme is offered its own sound, written as the rule writes the token's."""
        ways, other = rule.realize(phoneme), site.phoneme
        if other and other != phoneme and self._is_deletion(rule, phoneme):
            plain = self._plain[other]
            own = plain if self._plain[phoneme] in ways else plain[-1:]
            ways = [own if phones else () for phones in ways]
        return tuple(zip(ways, rule.costs, strict=True))


def _gaps(word: Sequence[Site]) -> Iterator[Context]:
    yield Context(word[0].context.left, word[0].phoneme, True, False)
    yield from (Context(first.phoneme, second.phoneme, False, False) for first, second in pairwise(word))
    yield Context(word[-1].phoneme, word[-1].context.right, False, True)


def _ways(rules: RuleSet, site: Site) -> list[Phones]:
    number = rules.number_for(*site)
    return [(site.phoneme,)] if number is None else rules.rules[number].realize(site.phoneme)


def _scattered(count: int, size: int) -> int:
    """Goes through all of `size` places, in steps that do not stay with one speaker."""
    step = next(k for k in range(int(0.618 * size) or 1, 2 * size + 1) if np.gcd(k, size) == 1)
    return int((count + 1) * step % size)
