"""Search graphs whose paths tell which alternative of which rule each phoneme took."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder.cascade import Cascade
from decoder.graph import BACKOFF, FST_WORD_END, WORD_END, SearchGraph
from decoder.paths import best_links, distances
from decoder.pronunciations import Pronunciations
from decoder.search import search_widening
from decoder.settings import Beams, Weights
from decoder.trellis import Trellis
from lexicon.dictionary import SPECIAL_PHONEMES
from lexicon.fst.arrays import FstArrays, linear, sort_arcs
from lexicon.fst.builder import Builder
from lexicon.fst.operations import compose
from rules.ruleset import Context, Phones, RuleSet

_BEAMS = ((15.0, 1000), (40.0, 10000), (200.0, 100000))
_LINK = np.dtype([("source", "i4"), ("target", "i4"), ("label", "i4"), ("output", "i4"), ("cost", "f4")])
_NODE = np.dtype([("landmark", "i4"), ("final", "f8")])


class Alternative(NamedTuple):
    """One way to say a phoneme. `rule` is a place in the cascade's `rules`."""

    rule: int
    phoneme: str
    phones: Phones
    cost: float


class Step(NamedTuple):
    """An alternative on a path, between two landmarks, which are equal for a deletion."""

    word: int  # its place in the sentence
    number: int  # of the alternative
    context: Context
    first: int
    last: int


class AlternativeLattice(NamedTuple):
    """A trellis whose links hold every cost but those of the alternatives, which training changes."""

    links: np.ndarray
    nodes: np.ndarray

    @classmethod
    def from_trellis(cls, trellis: Trellis, weights: Weights, costs: np.ndarray) -> "AlternativeLattice":
        """`costs` are those that the graph held. The lattice of an incomplete trellis is empty."""
        fixed = trellis.costs(weights) - np.append(0, costs)[trellis.words]
        links = np.rec.fromarrays(
            [trellis.sources, trellis.targets, trellis.labels, trellis.words, fixed], _LINK
        )
        nodes = np.rec.fromarrays([trellis.landmarks, trellis.final_costs], _NODE)
        return cls(np.asarray(links[: len(links) * trellis.complete]), np.asarray(nodes))

    def counts(self, costs: np.ndarray, scale: float = 1.0) -> tuple[float, np.ndarray]:
        """The cost of all paths together, and each alternative's expected count, with costs times `scale`."""
        sources, targets, own, finals = self._graph(costs)
        before, after = distances(sources, targets, scale * own, scale * finals, True)
        shares = np.exp(after[0] - before[sources] - scale * own - after[targets])
        return after[0], np.bincount(self.links["output"], shares, 1 + len(costs))[1:]

    def steps(self, alternatives: Sequence[Alternative], costs: np.ndarray) -> list[Step]:
        """The phonemes of the best path. A noise or an unknown word has none, and a back-off skips a word."""
        path, landmarks = self.links[best_links(*self._graph(costs))], self.nodes["landmark"].tolist()
        spans: list[list[int]] = []  # word, number, first, last
        word = owed = 0
        for source, target, label, output, _ in path.tolist():
            if output:
                spans.append([word, output - 1, landmarks[source], landmarks[source]])
                owed = len(alternatives[output - 1].phones)
            if label > 0 and owed:
                spans[-1][3], owed = landmarks[target], owed - 1
            word += label in (WORD_END, BACKOFF)
        steps, edge = [], [-1] * 4
        for before, own, after in zip([edge, *spans], spans, [*spans[1:], edge], strict=False):
            left = alternatives[before[1]].phoneme if before[3] == own[2] else None
            right = alternatives[after[1]].phoneme if after[2] == own[3] else None
            context = Context(left, right, before[0] != own[0], after[0] != own[0])
            steps.append(Step(own[0], own[1], context, own[2], own[3]))
        return steps

    def _graph(self, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        links = self.links
        own = links["cost"] + np.append(0, costs)[links["output"]]
        return links["source"].copy(), links["target"].copy(), own, self.nodes["final"].copy()


class AlternativeCascade(Cascade):
    """Its graphs write 1 + the number of an alternative in place of words. Word-dependent costs are left out.

    P is factored into a transducer that picks each phoneme's rule, and one with a loop for each alternative.
    `rules` has one target a rule, and a rule for every phoneme in every context.
    """

    def __init__(
        self,
        phones: Sequence[str],
        pronunciations: Pronunciations,
        words: Mapping[str, int],
        markers: int = 0,
    ) -> None:
        lexicon = pronunciations.lexicon
        phonemes = {p for word in words for variant in lexicon.entries[word] for p in variant.phonemes}
        self.rules = pronunciations.rules.by_phoneme(sorted(phonemes.difference(SPECIAL_PHONEMES)))
        self.alternatives = [
            Alternative(number, rule.target, realization, cost)
            for number, rule in enumerate(self.rules)
            for realization, cost in zip(rule.realizations, rule.costs, strict=True)
        ]
        self.costs = np.array([own.cost for own in self.alternatives])
        names = [f"rule {number}" for number in range(len(self.rules))]
        picking = (
            replace(rule, realizations=((name,),), probabilities=None)
            for rule, name in zip(self.rules, names, strict=True)
        )
        super().__init__([*phones, *names], Pronunciations(lexicon, RuleSet(tuple(picking))), words, markers)
        labels, passed = self.alphabet.phones, [FST_WORD_END, *self.alphabet.markers]
        passed += [labels[phone] for phone in SPECIAL_PHONEMES if phone in labels]
        self._first = len(labels)  # after which the labels of the alternatives begin
        choose, spell = _loops(passed), _loops(passed)
        for label, own in enumerate(self.alternatives, self._first + 1):
            choose.add_arc(0, label, labels[names[own.rule]], own.cost, 0)
            _add_cycle(spell, [labels[phone] for phone in own.phones], label)
        self._choose, self._spell = (sort_arcs(own.build(), "output") for own in (choose, spell))
        self._phones = phones  # for C, which knows no rules

    def compile(self, grammar: FstArrays, share_prefixes: bool = True) -> SearchGraph:
        picked = self._spoken(grammar, share_prefixes)
        np.minimum(picked.arcs["label"], FST_WORD_END, out=picked.arcs["label"])
        chosen = compose(self._choose, picked)
        chosen.arcs["output"] = chosen.arcs["label"]
        graph = SearchGraph.from_arrays(compose(self._context, compose(self._spell, chosen)))
        numbers = graph.arcs["word"] - self._first
        graph.arcs["word"] = np.where((numbers > 0) & (numbers <= len(self.alternatives)), numbers, 0)
        return graph

    def compile_transcript(self, labels: Sequence[int]) -> SearchGraph:
        return self.compile(linear(labels), share_prefixes=False)


def aligned_trellis(
    graph: SearchGraph, acoustics: AcousticModel, speech: Speech, weights: Weights, lattice_beam: float
) -> Trellis:
    """That of a transcript's graph, which is not complete if the graph never fits."""
    ever_wider = (Beams(beam, tokens, lattice_beam) for beam, tokens in _BEAMS)
    return search_widening(graph, acoustics, speech, weights, ever_wider)


def _loops(labels: Sequence[int]) -> Builder:
    fst = Builder()
    fst.finals[0] = 0
    for label in labels:
        fst.add_arc(0, label, label, 0, 0)
    return fst


def _add_cycle(fst: Builder, inputs: Sequence[int], output: int) -> None:
    """From state 0 back to it, with the output on its first arc."""
    states = [0, *(fst.add_state() for _ in inputs[1:]), 0]
    for place, label in enumerate(inputs or [0]):
        fst.add_arc(states[place], label, 0 if place else output, 0, states[place + 1])
