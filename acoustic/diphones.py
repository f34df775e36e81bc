"""Diphone labels, and C, the transducer from them to phones.

A label stands for one segment: its phone, the phone before it, and whether a word ended in between.
The segment's first landmark is the transition t(left|phone), and the rest are internal, i(phone).
"""

from collections.abc import Collection, Sequence
from itertools import product
from typing import Any

import numpy as np

from lexicon.fst.arrays import FstArrays, sort_arcs
from lexicon.fst.builder import Builder
from lexicon.fst.openfst import OpenFst, from_arrays

__all__ = ["context_fst", "diphone_label", "diphone_parts"]

POSITIONS = 3  # a landmark is its segment's transition, its first internal landmark, or a later one


def label_count(phones: int) -> int:
    """The size of a table indexed by label. Label 0 is ε."""
    return 1 + 2 * phones * phones


def phone_count(labels: int) -> int:
    """The inverse of `label_count`."""
    return round((labels // 2) ** 0.5)


def diphone_label(left: Any, phone: Any, cross_word: Any, phones: int) -> Any:
    """The label of a diphone, or an array of them. Phones are numbered from 0."""
    return 1 + 2 * (left * phones + phone) + cross_word


def diphone_parts(labels: np.ndarray, phones: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The left phone, phone and cross-word flag of each label."""
    pairs, cross_word = np.divmod(np.maximum(labels - 1, 0), 2)
    return pairs // phones, pairs % phones, cross_word


def landmark_contexts(labels: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each landmark of each segment in turn, `label * POSITIONS + position`."""
    lengths = ends - starts
    steps = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return np.repeat(labels, lengths) * POSITIONS + np.minimum(steps, POSITIONS - 1)


def context_arrays(
    phones: int, fillers: Sequence[int], word_end: int, markers: Collection[int] = ()
) -> FstArrays:
    """Builds C, whose output for phone p is p + 1. An utterance starts as if after `fillers[0]`.

    `word_end` and `markers` pass through. Two word ends need a phone between them, so that no path
    can gather words without taking time.
    """
    states = {key: state for state, key in enumerate(product(range(phones), (False, True)))}
    fst = Builder(len(states))
    for (left, word_ended), state in states.items():
        fst.finals[state] = 0
        for phone in range(phones):
            cross_word = word_ended or left in fillers or phone in fillers
            label = diphone_label(left, phone, cross_word, phones)
            fst.add_arc(state, label, phone + 1, 0, states[phone, False])
        if not word_ended:
            fst.add_arc(state, word_end, word_end, 0, states[left, True])
        for marker in markers:
            fst.add_arc(state, marker, marker, 0, state)
    return sort_arcs(fst.build()._replace(start=states[fillers[0], True]), "output")


def context_fst(phones: int, fillers: Sequence[int], word_end: int, markers: Collection[int] = ()) -> OpenFst:
    """`context_arrays`, for pynini."""
    return from_arrays(context_arrays(phones, fillers, word_end, markers))
