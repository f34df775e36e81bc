"""Training examples: strings or weighted lattices, on one side of a transducer or on both."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pynini

from lexicon.errors import LexiconError
from lexicon.fst_arrays import ARC, FstArrays, from_arrays, linear, to_arrays

Side: TypeAlias = pynini.Fst | Sequence[int] | Sequence[str] | str | None
DELTA = 1e-9  # the precision of sums over ε cycles


class Example(NamedTuple):
    """What a transducer should read and write. None allows anything.

    A side is a weighted acceptor, labels, or symbols of the transducer's table. A string is split at
    spaces if there is a table, and is otherwise its bytes, as in pynini.
    """

    input: Side
    output: Side = None


def through_cascade(
    example: Example, before: pynini.Fst | None = None, after: pynini.Fst | None = None
) -> Example:
    """Turns an example of `before`∘T∘`after` into one of T: the lattices that its neighbours allow."""
    upper, lower = example
    if before is not None:
        given = acceptor(upper, before.input_symbols())
        upper = (in_log(before) if given is None else given @ in_log(before)).project("output")
    if after is not None:
        given = acceptor(lower, after.output_symbols())
        lower = (in_log(after) if given is None else in_log(after) @ given).project("input")
    return Example(upper, lower)


def in_log(fst: pynini.Fst) -> pynini.Fst:
    """A copy in the log semiring, without symbol tables."""
    return pynini.arcmap(fst, map_type="to_log").set_input_symbols(None).set_output_symbols(None)


def acceptor(side: Side, symbols: pynini.SymbolTableView | None) -> pynini.Fst | None:
    """The side as an acceptor in the log semiring."""
    if side is None:
        return None
    return in_log(side) if isinstance(side, pynini.Fst) else from_arrays(side_arrays(side, symbols), "log")


def side_arrays(side: Side, symbols: pynini.SymbolTableView | None) -> FstArrays:
    """The side with no ε and its arcs sorted. None becomes one state with an arc labelled −1: any label."""
    if side is None:
        return FstArrays(np.array([0, 1]), np.array([(-1, -1, 0, 0)], ARC), np.zeros(1, np.float32), 0)
    if isinstance(side, pynini.Fst):
        if side.properties(pynini.ACCEPTOR, True) != pynini.ACCEPTOR:
            raise LexiconError("An example is a transducer. Project it on the side that you mean.")
        return to_arrays(in_log(side).rmepsilon(delta=DELTA).arcsort())
    if isinstance(side, str):
        side = side.split() if symbols else list(side.encode())
    return linear([label for label in (_label(item, symbols) for item in side) if label])


def _label(item: int | str, symbols: pynini.SymbolTableView | None) -> int:
    if not isinstance(item, str):
        return int(item)
    if symbols is None or not symbols.member(item):
        raise LexiconError(f'"{item}" is not in the transducer\'s symbol table.')
    return symbols.find(item)
