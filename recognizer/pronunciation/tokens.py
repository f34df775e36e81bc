"""Reads from an utterance which alternative each of its phonemes took, how surely, and when."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from acoustic.settings import Seconds
from acoustic.speech import Speech
from decoder.phone_loop import scoring_once
from decoder.slots import Filled, Slot, SlotAligner, Way
from recognizer.alignment.edges import foreign_kinds, phone_kinds, refined
from recognizer.alignment.pronounced import Pronounced
from recognizer.alignment.releases import released
from recognizer.languages import get_language
from recognizer.pronunciation.places import PlaceFinder
from recognizer.words.written import Unit
from rules.ruleset import Context, Phones

_LATTICE_BEAM = 9.0  # so that a posterior is right to about four places
_APART = 4  # slots, between controls that are planted in one search
_NOWHERE = Context(None, None, True, True)


class Site(NamedTuple):
    phoneme: str
    context: Context


Sentence = list[list[Site]]  # a noise or an unknown word is its one special phoneme


class Token(NamedTuple):
    """A phoneme at which a rule offers a choice. `choice` is the place of a realization in that rule.

    `words` are the one before, its own and the next. `heard` spans its word, and any that is its context.
    """

    site: Site
    rule: int
    choice: int
    posteriors: tuple[float, ...]
    start: Seconds
    end: Seconds
    words: tuple[str, str, str]
    heard: tuple[Seconds, Seconds]
    label: str  # the words that `heard` spans


class Planted(NamedTuple):
    """The `offered` alternatives in place of a word's phoneme, or if `inserted` before that place."""

    word: int
    place: int
    inserted: bool
    offered: tuple[tuple[Phones, float], ...]  # each with its cost


class TokenReader:
    """A first search settles the variants and the pauses, and so the rules. Later ones go by slots.

    It goes without the added rules, or it would favour the variants that have a phoneme to delete.
    """

    def __init__(self, pronounced: Pronounced) -> None:
        model, self._mapped, self._rules = pronounced.model, pronounced.mapped, pronounced.rules
        self._acoustics, self._entries = model.acoustics, pronounced.transcripts.lexicon.entries
        self._find = PlaceFinder(pronounced.without_added(), pronounced.transcripts)
        self._align = SlotAligner(model.acoustics.phones, model.weights)
        kinds = foreign_kinds if self._mapped else phone_kinds
        self._language = get_language(model.language)
        self._kinds = kinds(model.acoustics.phones, self._language)
        self._slots: dict[Site, Slot] = {}

    def read(self, units: Sequence[Unit], speech: Speech) -> tuple[Sentence, list[Token]] | None:
        """None if the words do not fit."""
        acoustics, names = scoring_once(self._acoustics, speech), [unit.name for unit in units]
        if (places := self._find(names, acoustics, speech)) is None:
            return None
        sentence: Sentence = [[] for _ in units]
        for place in places:
            sentence[place.word].append(Site(place.phoneme, place.context))
        for word, name in zip(sentence, names, strict=True):
            word[:] = word or [Site(self._entries[name][0].phonemes[0], _NOWHERE)]
        words = self._words(sentence)
        if not (found := self._align(words, acoustics, speech, _LATTICE_BEAM)):
            return None
        filled, path = found
        times = refined(speech, path, acoustics, self._kinds, bool(self._mapped)).times.round(3).tolist()
        slots = (slot for word in words for slot in word)
        rights = (site.context.right for word in sentence for site in word)
        filled = [self._heard(*each, speech, times) for each in zip(filled, slots, rights, strict=True)]
        edges = np.cumsum([0, *map(len, sentence)]).tolist()
        texts, tokens = ["", *(unit.word for unit in units), ""], []
        for (k, site), own in zip(
            ((k, s) for k, word in enumerate(sentence) for s in word), filled, strict=True
        ):
            number = self._rules.number_for(*site)
            if number is None or len((rule := self._rules.rules[number]).realizations) < 2:
                continue
            left, right, initial, final = site.context
            first = k - bool(initial and left and rule.left)
            last = k + bool(final and right and (rule.right or rule.word_final))
            heard = times[filled[edges[first]].first], times[filled[edges[last + 1] - 1].last]
            choice = own.way.choice, tuple(own.posteriors.tolist()), times[own.first], times[own.last]
            around, label = (texts[k], texts[k + 1], texts[k + 2]), " ".join(texts[first + 1 : last + 2])
            tokens.append(Token(site, number, *choice, around, heard, label))
        return sentence, tokens

    def choices(self, sentence: Sentence, planted: Sequence[Planted], speech: Speech) -> list[int | None]:
        """What the search takes at each planted slot. Those that lie far enough apart share a search."""
        acoustics, edges = scoring_once(self._acoustics, speech), np.cumsum([0, *map(len, sentence)])
        places = [int(edges[each.word]) + each.place for each in planted]
        rounds: list[list[int]] = []
        for k in sorted(range(len(planted)), key=places.__getitem__):
            if own := next((own for own in rounds if places[k] - places[own[-1]] >= _APART), None):
                own.append(k)
            else:
                rounds.append([k])
        chosen: list[int | None] = [None] * len(planted)
        for own in rounds:
            words = self._words(sentence)
            for word, place, inserted, offered in (planted[k] for k in reversed(own)):
                words[word][place : place + (not inserted)] = [self._slot(offered)]
            if found := self._align(words, acoustics, speech, 0.0):
                shifts = np.cumsum([0, *(planted[k].inserted for k in own)])
                for k, shift in zip(own, shifts, strict=False):
                    word, place, inserted, offered = planted[k]
                    right = [*(s.phoneme for s in sentence[word]), sentence[word][-1].context.right][
                        place + (not inserted)
                    ]
                    filled = found[0][places[k] + shift]
                    chosen[k] = self._heard(
                        filled, self._slot(offered), right, speech, speech.times
                    ).way.choice
        return chosen

    def _heard(self, filled: Filled, slot: Slot, right: str | None, speech: Speech, times: Any) -> Filled:
        """With any release that the signal shows, which then has the posterior of what it replaces too."""
        ways, span = {way.phones: way for way in slot}, (times[filled.first], times[filled.last])
        if self._mapped or not (
            found := released(filled.way.phones, ways, right, speech, span, self._language)
        ):
            return filled
        way, posteriors = ways[found[0]], filled.posteriors.copy()
        posteriors[[way.choice, filled.way.choice]] = posteriors[[way.choice, filled.way.choice]].sum(), 0
        return filled._replace(way=way, posteriors=posteriors)

    def _words(self, sentence: Sentence) -> list[list[Slot]]:
        for site in (site for word in sentence for site in word if site not in self._slots):
            number = self._rules.number_for(*site)
            rule = None if number is None else self._rules.rules[number]
            offered = (
                zip(rule.realize(site.phoneme), rule.costs, strict=True) if rule else [((site.phoneme,), 0)]
            )
            self._slots[site] = self._slot(tuple(offered))
        return [[self._slots[site] for site in word] for word in sentence]

    def _slot(self, offered: Sequence[tuple[Phones, float]]) -> Slot:
        ways = [Way(choice, phones, cost) for choice, (phones, cost) in enumerate(offered)]
        if not self._mapped or not set(ways[0].phones) <= self._mapped.phones.keys():
            return ways
        return [
            Way(choice, sum(parts, ()), cost - math.log(share))
            for choice, phones, cost in ways
            for parts, share in self._mapped.strings(phones).items()
        ]
