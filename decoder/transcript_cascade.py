"""What alignment asks of C, P and L besides a transcript's own graph."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from decoder.cascade import Cascade
from decoder.graph import FST_BACKOFF, FST_WORD_END, SearchGraph
from decoder.pronunciations import Pronunciations
from lexicon.dictionary import PAUSE
from lexicon.fst.arrays import linear, project, relabel
from lexicon.fst.builder import Builder
from lexicon.fst.operations import compose
from lexicon.fst.paths import shortest_path
from lexicon.grammar.garbage import GARBAGE, with_garbage_word

_LEAVE = 3.0  # the cost of a pair of words that the transcript does not have, beyond the second's unigram
_PHONEME = 1.5  # of a lone phoneme, beyond that and the word penalty
_LATER_VARIANT = 1e-4  # of variants that explain the same phones equally well, the lexicon's first wins

Realized = list[tuple[str, list[str]]]  # a word's phonemes, each with its phones


class TranscriptCascade(Cascade):
    """`words` must have the labels from 1 on. The label after them is a word for any lone phoneme."""

    def __init__(
        self, phones: Sequence[str], pronunciations: Pronunciations, words: Mapping[str, int]
    ) -> None:
        larger, self._lone = (
            replace(pronunciations, lexicon=with_garbage_word(pronunciations.lexicon)),
            len(words) + 1,
        )
        super().__init__(phones, larger, {**words, GARBAGE: self._lone})

    def compile_bigram(self, labels: Sequence[int]) -> SearchGraph:
        """Builds R for any parts of a transcript, in any order, and with lone phonemes for other speech."""
        counts = Counter(labels)
        states = {label: state for state, label in enumerate(counts, 1)}
        grammar = Builder(1 + len(states))
        grammar.finals[0] = 0
        grammar.add_arc(0, self._lone, self._lone, _LEAVE + _PHONEME, 0)
        for label, state in states.items():
            grammar.add_arc(0, label, label, _LEAVE + math.log(len(labels) / counts[label]), state)
            grammar.add_arc(state, FST_BACKOFF, 0, 0, 0)
        for (first, second), count in Counter(pairwise(labels)).items():
            grammar.add_arc(states[first], second, second, math.log(counts[first] / count), states[second])
        return self.compile(grammar.build())

    def realizations(self, labels: Sequence[int], phones: Sequence[Sequence[str]]) -> list[Realized] | None:
        """The likeliest way for L and P to give each word its `phones`, which may begin with a pause."""
        alphabet = self.alphabet
        surface = [k for own in phones for k in (*(alphabet.phones[phone] for phone in own), FST_WORD_END)]
        one_end = dict.fromkeys(alphabet.word_boundaries, FST_WORD_END)
        variants = compose(self._lexicon, linear(labels))
        ranks = np.arange(len(variants.arcs)) - variants.offsets[variants.sources]
        variants.arcs["cost"] += _LATER_VARIANT * ranks * (variants.arcs["output"] > 0)
        allowed = project(relabel(variants, "label", one_end), "label")
        if not (best := shortest_path(compose(linear(surface), compose(self._rules, allowed)))):
            return None
        phone_names = {label: name for name, label in alphabet.phones.items()}
        phoneme_names = {label: name for name, label in alphabet.phonemes.items()}
        words: list[Realized] = [[]]
        for phone, phoneme, _, _ in best[0].tolist():
            if phoneme == FST_WORD_END:
                words.append([])
            elif phoneme:
                words[-1].append((phoneme_names[phoneme], []))
            if phone in phone_names:
                words[-1][-1][1].append(phone_names[phone])
        return [own[1:] if len(own) > 1 and own[0][0] == PAUSE else own for own in words[:-1]]
