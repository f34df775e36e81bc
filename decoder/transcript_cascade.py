"""What alignment asks of C, P and L besides a transcript's own graph."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import pynini
import pywrapfst

from decoder.cascade import Cascade
from decoder.graph import FST_BACKOFF, FST_WORD_END, SearchGraph
from decoder.pronunciations import Pronunciations
from lexicon.dictionary import PAUSE, Lexicon, Pronunciation
from lexicon.fst_arrays import from_arrays, linear, to_arrays

_LEAVE = 3.0  # the cost of a pair of words that the transcript does not have, beyond the second's unigram
_PHONEME = 1.5  # of a lone phoneme, beyond that and the word penalty

Realized = list[tuple[str, list[str]]]  # a word's phonemes, each with its phones


class TranscriptCascade(Cascade):
    """`words` must have the labels from 1 on. Each phoneme becomes a word too, with a label after them."""

    def __init__(
        self, phones: Sequence[str], pronunciations: Pronunciations, words: Mapping[str, int]
    ) -> None:
        lexicon = pronunciations.lexicon
        lone = {f"phoneme {p}": (Pronunciation((p,)),) for p in lexicon.speech_phonemes}
        self._lone = range(len(words) + 1, len(words) + 1 + len(lone))
        larger = replace(pronunciations, lexicon=Lexicon({**lexicon.entries, **lone}, lexicon.source))
        super().__init__(phones, larger, {**words, **dict(zip(lone, self._lone, strict=True))})
        self._rules_by_phone = self._rules.copy().arcsort("ilabel")

    def compile_bigram(self, labels: Sequence[int]) -> SearchGraph:
        """Builds R for any parts of a transcript, in any order, and with lone phonemes for other speech."""
        counts, grammar = Counter(labels), pynini.Fst()
        states = {label: state for state, label in enumerate(counts, 1)}
        grammar.add_states(1 + len(states))
        grammar.set_start(0)
        grammar.set_final(0)
        for label in self._lone:
            grammar.add_arc(0, pynini.Arc(label, label, _LEAVE + _PHONEME, 0))
        for label, state in states.items():
            grammar.add_arc(
                0, pynini.Arc(label, label, _LEAVE + math.log(len(labels) / counts[label]), state)
            )
            grammar.add_arc(state, pynini.Arc(FST_BACKOFF, 0, 0, 0))
        for (first, second), count in Counter(pairwise(labels)).items():
            cost = math.log(counts[first] / count)
            grammar.add_arc(states[first], pynini.Arc(second, second, cost, states[second]))
        return self.compile(grammar)

    def realizations(self, labels: Sequence[int], phones: Sequence[Sequence[str]]) -> list[Realized] | None:
        """The likeliest way for L and P to give each word its `phones`, which may begin with a pause."""
        alphabet = self.alphabet
        surface = [k for own in phones for k in (*(alphabet.phones[phone] for phone in own), FST_WORD_END)]
        allowed = pywrapfst.compose(self._lexicon, from_arrays(linear(labels))).project("input")
        allowed.relabel_pairs(*[[(end, FST_WORD_END) for end in alphabet.word_boundaries]] * 2)
        possible = pywrapfst.compose(from_arrays(linear(surface)), self._rules_by_phone)
        best = pywrapfst.shortestpath(pywrapfst.compose(possible, allowed.arcsort("ilabel")))
        if best.start() < 0:
            return None
        phone_names = {label: name for name, label in alphabet.phones.items()}
        phoneme_names = {label: name for name, label in alphabet.phonemes.items()}
        words: list[Realized] = [[]]
        for phone, phoneme, _, _ in to_arrays(best.topsort()).arcs.tolist():
            if phoneme == FST_WORD_END:
                words.append([])
            elif phoneme:
                words[-1].append((phoneme_names[phoneme], []))
            if phone in phone_names:
                words[-1][-1][1].append(phone_names[phone])
        return [own[1:] if len(own) > 1 and own[0][0] == PAUSE else own for own in words[:-1]]
