"""Training examples: strings or weighted lattices, on one side of a transducer or on both."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from lexicon.fst.arrays import FstArrays, linear, loops
from lexicon.fst.openfst import OpenFst
from lexicon.fst.operations import remove_epsilons

Side: TypeAlias = "FstArrays | OpenFst | Sequence[int] | Sequence[str] | str | None"


class Example(NamedTuple):
    """What a transducer should read and write. None allows anything.

    A side is a weighted acceptor, labels, or symbols of the transducer's table. A string is split at
    spaces if there is a table, and is otherwise its bytes, as in pynini.
    """

    input: Side
    output: Side = None


def as_example(given: "Example | Side") -> Example:
    """A lone string or lattice is an input."""
    return given if isinstance(given, Example) else Example(given)


def side_arrays(side: Side) -> FstArrays:
    """The side with no ε. None becomes one state with an arc labelled −1: any label."""
    if side is None:
        return loops([(-1, -1)])
    if isinstance(side, FstArrays):
        return remove_epsilons(side, log=True)
    return linear([int(label) for label in side if label])
