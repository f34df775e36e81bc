"""Lexical access with no model of articulation. Ties go to the word that is earlier in the dictionary."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import extractOne

from lexicon.dictionary import PAUSE
from lexicon.fst.arrays import FstArrays, linear, sort_arcs
from lexicon.fst.builder import Builder
from lexicon.fst.operations import compose
from rules.articulatory.articulation import Dictionary
from rules.articulatory.features import FeatureTable, Surface
from rules.compiler import Alphabet, rule_arrays
from rules.ruleset import RuleSet


class Baselines:
    """Each method gives a word for a surface form, or None."""

    def __init__(self, dictionary: Dictionary, features: FeatureTable, rules: RuleSet) -> None:
        self._features = features
        self._entries = [(word, phonemes) for word, own in dictionary.items() for phonemes, _ in own]
        self._phonemes = sorted({phoneme for _, phonemes in self._entries for phoneme in phonemes})
        self._rules = rules.in_case_of(self._phonemes)
        self._spelled = [self._spell(phonemes) for _, phonemes in self._entries]
        self._exact = dict(zip(self._spelled[::-1], [word for word, _ in self._entries[::-1]], strict=True))

    def baseform(self, surface: Surface) -> str | None:
        """The word that has just these phonemes."""
        return self._exact.get(self._spell([phone for phone, _ in surface]))

    def with_rules(self, surface: Surface) -> str | None:
        """That word, or else one that the rules let sound just so."""
        return self.baseform(surface) or self._by_rules([phone for phone, _ in surface])

    def nearest(self, surface: Surface) -> str:
        """The word whose phonemes are the fewest edits away."""
        spelled = self._spell([phone for phone, _ in surface])
        return self._entries[extractOne(spelled, self._spelled, scorer=Levenshtein.distance)[2]][0]

    def _spoken(self, phones: Sequence[str]) -> list[tuple[int, ...]]:
        """The stages of each phone that does not have the features of a pause."""
        table = self._features
        pause = table.stages[list(table.find(PAUSE))]
        return [
            own for own in map(table.stages_of, phones) if not np.array_equal(table.stages[list(own)], pause)
        ]

    def _spell(self, phones: Sequence[str]) -> str:
        """A character for each of the dictionary's phonemes, so that a finer transcription costs nothing.

        Pauses go, as does a closure before its own release. Any other phone is read as the nearest phoneme.
        """
        table = self._features
        stages = self._spoken(phones)
        kept = [
            own
            for own, following in zip(stages, [*stages[1:], ()], strict=False)
            if not (
                len(own) == 1 < len(following) and (table.stages[own[0]] == table.stages[following[0]]).all()
            )
        ]
        return "".join(self._characters[own] for own in kept)

    @cached_property
    def _characters(self) -> dict[tuple[int, ...], str]:
        """Phones are compared by their first stages, so a closure alone is read as a stop that has it."""
        table = self._features
        known = sorted({table.stages_of(phoneme) for phoneme in self._phonemes})
        firsts, sizes = table.stages[[own[0] for own in known]], np.array([len(own) for own in known])
        characters = {}
        for own in table.phones.values():
            distances = abs(firsts - table.stages[own[0]]).sum(axis=1)
            nearest = known.index(own) if own in known else np.lexsort((abs(sizes - len(own)), distances))[0]
            characters[own] = chr(ord("A") + nearest)
        return characters

    def _by_rules(self, phones: Sequence[str]) -> str | None:
        labels, transducer = self._transducer
        spoken = [labels[own] for own in self._spoken(phones)]
        numbers = compose(linear(spoken), transducer).arcs["output"]
        return self._entries[numbers[numbers > 0].min() - 1][0] if numbers.any() else None

    @cached_property
    def _transducer(self) -> tuple[dict[tuple[int, ...], int], FstArrays]:
        """Labels for the feature table's phones, and P∘L from those to the entries' numbers."""
        boundary, table = 1, self._features
        labels = {own: label for label, own in enumerate(table.phones.values(), 2)}
        phones = {phone: labels[table.stages_of(phone)] for phone in self._rules.phones(self._phonemes)}
        phonemes = {phoneme: label for label, phoneme in enumerate(self._phonemes, 2)}
        tree, children = Builder(2), {}
        tree.finals[1] = 0
        for number, (_, own) in enumerate(self._entries, 1):
            state = 0
            for label in (phonemes[phoneme] for phoneme in own):
                if (state, label) not in children:
                    children[state, label] = tree.add_state()
                    tree.add_arc(state, label, 0, 0, children[state, label])
                state = children[state, label]
            tree.add_arc(state, 0, number, 0, 1)
        rules = rule_arrays(self._rules, Alphabet(phonemes, phones, [boundary]))
        return labels, sort_arcs(compose(rules, tree.build()))
