"""From a joint distribution P(x, y) to the conditional P(x | y) = P(x, y) ∘ [det(project_y P(x, y))]⁻¹."""

import numpy as np
import pynini

from lexicon.determinize import determinize
from lexicon.em.examples import DELTA
from lexicon.errors import LexiconError
from lexicon.fst_arrays import from_arrays, to_arrays


def conditional(joint: pynini.Fst, semiring: str = "tropical", max_states: int = 100_000) -> pynini.Fst:
    """Divides each path by the marginal of its output. The result has the arc type of `joint`.

    In the "log" semiring the inputs of each output then sum to 1. In the "tropical" the best of them
    costs 0, which suits a Viterbi search. Not every marginal can be determinized, hence `max_states`.
    """
    if semiring not in ("tropical", "log"):
        raise ValueError(f'The semiring is "tropical" or "log", not {semiring!r}.')
    marginal = pynini.arcmap(joint, map_type="to_log64" if semiring == "log" else "to_std").project("output")
    arrays = determinize(to_arrays(marginal.connect().rmepsilon(delta=DELTA)), semiring == "log", max_states)
    if arrays is None:
        raise LexiconError(
            f"Determinizing the marginal passed {max_states} states, and may never end. "
            "Raise --max-states, or keep the joint weights."
        )
    arrays.arcs["cost"] *= -1
    inverse = from_arrays(arrays._replace(finals=np.where(arrays.finals < np.inf, -arrays.finals, np.inf)))
    if joint.arc_type() != "standard":
        inverse = pynini.arcmap(inverse, map_type=f"to_{joint.arc_type()}")  # type: ignore[arg-type,unused-ignore]
    return joint @ inverse.set_input_symbols(joint.output_symbols()).set_output_symbols(
        joint.output_symbols()
    )
