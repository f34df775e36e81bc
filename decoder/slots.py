"""Aligns a sentence that is given as a row of slots, each with its own ways of being said.

Rules and a lexicon offer a choice wherever a context calls for it. A slot offers one at a single place.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acoustic.diphones import context_arrays
from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder.alternatives import Alternative, AlternativeLattice, aligned_trellis
from decoder.fillers import FILLER_COSTS, filler_numbers
from decoder.graph import FST_WORD_END, SearchGraph
from decoder.settings import Weights
from decoder.trellis import Trellis
from lexicon.dictionary import UNKNOWN
from lexicon.fst.builder import Builder
from lexicon.fst.operations import compose
from lexicon.transducer import REPEAT_COST
from rules.ruleset import Phones


class Way(NamedTuple):
    """Several ways may stand for one `choice`."""

    choice: int
    phones: Phones
    cost: float


Slot = Sequence[Way]


class Filled(NamedTuple):
    """What the best path does in a slot, between two landmarks, and the posterior of each choice."""

    way: Way
    posteriors: np.ndarray
    first: int
    last: int


class SlotAligner:
    def __init__(self, phones: Sequence[str], weights: Weights) -> None:
        self._labels, self._weights = {phone: label for label, phone in enumerate(phones, 1)}, weights
        self._context = context_arrays(len(phones), filler_numbers(phones), FST_WORD_END)

    def __call__(
        self, words: Sequence[Sequence[Slot]], acoustics: AcousticModel, speech: Speech, lattice_beam: float
    ) -> tuple[list[Filled], Trellis] | None:
        """Each slot in turn, and the best path. Pauses may stand between words. None if they never fit."""
        slots = [slot for word in words for slot in word]
        ways = [way for slot in slots for way in slot]
        costs = np.array([way.cost for way in ways])
        trellis = aligned_trellis(self._graph(words), acoustics, speech, self._weights, lattice_beam)
        lattice = AlternativeLattice.from_trellis(trellis, self._weights, costs)
        if not len(lattice.links):
            return None
        shares = np.split(lattice.counts(costs)[1], np.cumsum([len(slot) for slot in slots]))
        steps = lattice.steps([Alternative(0, "", way.phones, way.cost) for way in ways], costs)
        filled = [
            Filled(ways[step.number], np.bincount([way.choice for way in slot], own), step.first, step.last)
            for slot, own, step in zip(slots, shares[:-1], steps, strict=True)
        ]
        return filled, trellis.best_path(self._weights)

    def _graph(self, words: Sequence[Sequence[Slot]]) -> SearchGraph:
        """Its outputs number the ways from 1."""
        fst, labels, state, number = Builder(), self._labels, 0, 0
        for word in (*words, None):
            for filler in (filler for filler in FILLER_COSTS if filler in labels):
                fst.add_arc(state, labels[filler], 0, FILLER_COSTS[filler], state)
            if word is None:
                fst.finals[state] = 0
                break
            for slot in word:
                source, state = state, fst.add_state()
                for way in slot:
                    number += 1
                    through = [source, *(fst.add_state() for _ in way.phones[1:]), state]
                    for k, label in enumerate([labels[phone] for phone in way.phones] or [0]):
                        fst.add_arc(
                            through[k], label, 0 if k else number, 0 if k else way.cost, through[k + 1]
                        )
                if slot[0].phones == (UNKNOWN,):
                    fst.add_arc(state, labels[UNKNOWN], 0, REPEAT_COST, state)
            source, state = state, fst.add_state()
            fst.add_arc(source, FST_WORD_END, 0, 0, state)
        return SearchGraph.from_arrays(compose(self._context, fst.build()))
