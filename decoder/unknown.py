"""V's unknown branch in R: one copy, which the empty history enters and returns to.

`<unk>` is a unigram that costs nothing in G. Its weight lies on the timeless arcs that enter the branch, and
so can change without compiling. Within the branch, an arc that begins phoneme k has −k as its word.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from decoder.graph import SearchGraph
from lexicon.fst.arrays import FstArrays


class Branch(NamedTuple):
    """A deterministic acceptor of one unknown word, in which label k stands for `phonemes[k - 1]`."""

    fst: FstArrays
    phonemes: tuple[str, ...]


class Unknown(NamedTuple):
    """What a compiled graph keeps of its branch. At weight 0.5, entering is free."""

    label: int
    phonemes: tuple[str, ...]
    weight: float = 0.5


def reweighted(graph: SearchGraph, unknown: Unknown, weight: float) -> SearchGraph:
    """Charges the odds of `weight` for entering the branch, so that known words keep their costs."""
    arcs = np.array(graph.arcs)
    arcs["cost"][arcs["word"] == unknown.label] += _cost(weight) - _cost(unknown.weight)
    return replace(graph, arcs=arcs)


def _cost(weight: float) -> float:
    return math.log((1 - weight) / weight)
