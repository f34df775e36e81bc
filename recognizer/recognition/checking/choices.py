"""The grammar of one utterance: a row of stretches, each with its ways to have been said."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lexicon.fst.arrays import FstArrays
from lexicon.fst.builder import Builder
from recognizer.words.readings import Part, Spoken

_LATER_READING = 0.05  # so that of readings that sound alike, the likeliest wins


class Choice(NamedTuple):
    """One written word. `origin` is the caller's, and comes back with each of its spoken words."""

    parts: Sequence[Part]
    origin: Any


class Way(NamedTuple):
    """What may have been said from the start of stretch `first` to that of stretch `stop`."""

    first: int
    stop: int
    words: Sequence[Choice]
    cost: float


def choice_grammar(ways: Sequence[Way]) -> tuple[FstArrays, list[tuple[Spoken, Choice]]]:
    """An acceptor, and what each of its labels from 1 on stands for.

    A way's cost is spread over its words, so that the beam does not drop it before they have been heard.
    """
    fst, labels = Builder(1 + max(way.stop for way in ways)), list[tuple[Spoken, Choice]]()
    fst.finals[fst.states - 1] = 0
    for first, stop, words, cost in ways:
        parts = [(part, choice) for choice in words for part in choice.parts]
        for part, choice in parts:
            source, first = first, fst.add_state()
            for rank, reading in enumerate(part):
                states, own = [source, *(fst.add_state() for _ in reading[1:]), first], cost / len(parts)
                for k, word in enumerate(reading):
                    labels.append((word, choice))
                    fst.add_arc(
                        states[k],
                        len(labels),
                        len(labels),
                        0 if k else own + _LATER_READING * rank,
                        states[k + 1],
                    )
                if not reading:
                    fst.add_arc(source, 0, 0, own, first)
        fst.add_arc(first, 0, 0, 0 if parts else cost, stop)
    return fst.build(), labels
