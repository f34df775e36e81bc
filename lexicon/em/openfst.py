"""The trainer for pynini's transducers, with their symbol tables and semirings."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lexicon.em.examples import Example, Side, as_example, side_arrays
from lexicon.em.training import Counts, Trained, count_arcs, train_arrays
from lexicon.errors import LexiconError
from lexicon.fst.arrays import FstArrays
from lexicon.fst.determinize import determinize
from lexicon.fst.openfst import OpenFst, Symbols, from_arrays, to_arrays

_DELTA = 1e-9  # the precision of sums over ε cycles


def expected_counts(fst: OpenFst, examples: Iterable["Example | Side"]) -> Counts:
    """How often the examples use each arc, with the FST's weights as −log probabilities."""
    return count_arcs(to_arrays(fst), _labelled(examples, fst))


def train_fst(
    fst: OpenFst,
    examples: Iterable["Example | Side"] | Callable[[np.ndarray], Counts],
    *,
    iterations: int = 30,
    floor: float = 0.01,
    tolerance: float = 1e-5,
    warm_start: bool = False,
) -> Trained[OpenFst]:
    """Trains the weights of any FST, as `train_arrays` says. The result has its arc type and its symbols."""
    given = examples if callable(examples) else _labelled(examples, fst)
    trained = train_arrays(
        to_arrays(fst), given, iterations=iterations, floor=floor, tolerance=tolerance, warm_start=warm_start
    )
    result = _mapped(from_arrays(trained.fst), fst.arc_type())
    result.set_input_symbols(fst.input_symbols()).set_output_symbols(fst.output_symbols())
    return replace(trained, fst=result)


def through_cascade(
    example: Example, before: "OpenFst | None" = None, after: "OpenFst | None" = None
) -> Example:
    """Turns an example of `before`∘T∘`after` into one of T: the lattices that its neighbours allow."""
    upper, lower = example
    if before is not None:
        given = _acceptor(upper, before.input_symbols())
        upper = (_in_log(before) if given is None else given @ _in_log(before)).project("output")
    if after is not None:
        given = _acceptor(lower, after.output_symbols())
        lower = (_in_log(after) if given is None else _in_log(after) @ given).project("input")
    return Example(upper, lower)


def conditional(joint: OpenFst, semiring: str = "tropical", max_states: int = 100_000) -> OpenFst:
    """Divides each path by the marginal of its output. The result has the arc type of `joint`.

    That is P(x | y) = P(x, y) ∘ [det(project_y P(x, y))]⁻¹.

    In the "log" semiring the inputs of each output then sum to 1. In the "tropical" the best of them
    costs 0, which suits a Viterbi search. Not every marginal can be determinized, hence `max_states`.
    """
    if semiring not in ("tropical", "log"):
        raise ValueError(f'The semiring is "tropical" or "log", not {semiring!r}.')
    marginal = _mapped(joint, "log64" if semiring == "log" else "standard").project("output")
    arrays = determinize(to_arrays(marginal.connect().rmepsilon(delta=_DELTA)), semiring == "log", max_states)
    if arrays is None:
        raise LexiconError(
            f"Determinizing the marginal passed {max_states} states, and may never end. "
            "Raise --max-states, or keep the joint weights."
        )
    arrays.arcs["cost"] *= -1
    inverse = from_arrays(arrays._replace(finals=np.where(arrays.finals < np.inf, -arrays.finals, np.inf)))
    symbols = joint.output_symbols()
    return joint @ _mapped(inverse, joint.arc_type()).set_input_symbols(symbols).set_output_symbols(symbols)


def _mapped(fst: OpenFst, arc_type: str) -> OpenFst:
    import pynini

    return pynini.arcmap(fst, map_type="to_std" if arc_type == "standard" else f"to_{arc_type}")


def _in_log(fst: OpenFst) -> OpenFst:
    """A copy in the log semiring, without symbol tables."""
    return _mapped(fst, "log").set_input_symbols(None).set_output_symbols(None)


def _acceptor(side: Side, symbols: "Symbols | None") -> "OpenFst | None":
    """The side as an acceptor in the log semiring."""
    if side is None or _is_openfst(side):
        return None if side is None else _in_log(side)
    return from_arrays(side_arrays(_labels(side, symbols)), "log")


def _labelled(examples: Iterable["Example | Side"], fst: OpenFst) -> Iterator[Example]:
    for upper, lower in map(as_example, examples):
        yield Example(_labels(upper, fst.input_symbols()), _labels(lower, fst.output_symbols()))


def _labels(side: Side, symbols: "Symbols | None") -> FstArrays | list[int] | None:
    if side is None:
        return None
    if _is_openfst(side):
        arrays = to_arrays(side)
        if (arrays.arcs["label"] != arrays.arcs["output"]).any():
            raise LexiconError("An example is a transducer. Project it on the side that you mean.")
        return to_arrays(_in_log(side).rmepsilon(delta=_DELTA).arcsort())
    if isinstance(side, str):
        side = side.split() if symbols else list(side.encode())
    return [_label(item, symbols) for item in side]


def _label(item: Any, symbols: "Symbols | None") -> int:
    if not isinstance(item, str):
        return int(item)
    if symbols is None or not symbols.member(item):
        raise LexiconError(f'"{item}" is not in the transducer\'s symbol table.')
    return symbols.find(item)


def _is_openfst(side: Side) -> bool:
    import pynini

    return isinstance(side, pynini.Fst)
