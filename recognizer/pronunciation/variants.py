"""A lexicon's variants as words of their own, so that a path's labels tell which were used."""

from collections.abc import Iterable, Mapping

import numpy as np

from decoder.pronunciations import Pronunciations
from lexicon.dictionary import Lexicon, Pronunciation
from lexicon.fst.arrays import ARC, FstArrays
from lexicon.grammar.automaton import BackoffAutomaton


class Variants:
    """Numbers the variants of `words` from 1, a word's variants in a row."""

    def __init__(self, lexicon: Lexicon, words: Iterable[str]) -> None:
        self._source = lexicon.source
        self.entries: list[tuple[str, Pronunciation]] = []
        self.of_word: dict[str, range] = {}
        for word in words:
            first = len(self.entries) + 1
            self.entries += [(word, variant) for variant in lexicon.entries[word]]
            self.of_word[word] = range(first, len(self.entries) + 1)
        self.labels = {f"{word} {label}": label for label, (word, _) in enumerate(self.entries, 1)}

    @property
    def costs(self) -> np.ndarray:
        return -np.log([variant.probability for _, variant in self.entries])

    def separate(self, pronunciations: Pronunciations, weighted: bool = True) -> Pronunciations:
        """The same pronunciations, for the words of `labels`."""
        named = dict(zip(self.labels, self.entries, strict=True))
        entries = {name: (v if weighted else Pronunciation(v.phonemes),) for name, (_, v) in named.items()}
        given = pronunciations.corrections
        corrections = {name: given[word] for name, (word, _) in named.items() if weighted and word in given}
        return Pronunciations(Lexicon(entries, self._source), pronunciations.rules, corrections)

    def sentence(self, words: list[str]) -> FstArrays:
        """The acceptor of every way to say `words`."""
        arcs = [
            (label, label, 0, place) for place, word in enumerate(words, 1) for label in self.of_word[word]
        ]
        offsets = np.cumsum([0, *(len(self.of_word[word]) for word in words), 0])
        return FstArrays(offsets, np.array(arcs, ARC), np.array([np.inf] * len(words) + [0], np.float32), 0)

    def grammar(self, automaton: BackoffAutomaton) -> BackoffAutomaton:
        """Gives each variant its word's arcs. The automaton's label k must be the k-th word."""
        firsts = np.array([0, *(own.start for own in self.of_word.values())])[automaton.labels]
        copies = np.array([0, *map(len, self.of_word.values())])[automaton.labels]
        bounds = np.concatenate([[0], np.cumsum(copies)])
        return automaton._replace(
            offsets=bounds[automaton.offsets].astype(np.int32),
            labels=(np.repeat(firsts - bounds[:-1], copies) + np.arange(bounds[-1])).astype(np.int32),
            costs=np.repeat(automaton.costs, copies),
            targets=np.repeat(automaton.targets, copies),
        )

    def reweighted(self, lexicon: Lexicon, probabilities: Mapping[int, float]) -> Lexicon:
        """`lexicon` with these probabilities by label. A variant with 0 is dropped."""
        entries = dict(lexicon.entries)
        for word in (word for word in self.of_word if word in entries):
            own = ((self.entries[k - 1][1], probabilities[k]) for k in self.of_word[word])
            entries[word] = tuple(variant._replace(probability=p) for variant, p in own if p > 0)
        return Lexicon(entries, lexicon.source)
