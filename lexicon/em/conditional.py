"""From a joint distribution P(x, y) to the conditional P(x | y) = P(x, y) ∘ [det(project_y P(x, y))]⁻¹."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable

import pynini

from lexicon.em.examples import DELTA
from lexicon.errors import LexiconError
from lexicon.fst_arrays import to_arrays

_DECIMALS = 5  # subsets whose remaining weights agree this far are one state


def conditional(joint: pynini.Fst, semiring: str = "tropical", max_states: int = 100_000) -> pynini.Fst:
    """Divides each path by the marginal of its output. The result has the arc type of `joint`.

    In the "log" semiring the inputs of each output then sum to 1. In the "tropical" the best of them
    costs 0, which suits a Viterbi search. Not every marginal can be determinized, hence `max_states`.
    """
    if semiring not in ("tropical", "log"):
        raise ValueError(f'The semiring is "tropical" or "log", not {semiring!r}.')
    marginal = pynini.arcmap(joint, map_type="to_log64" if semiring == "log" else "to_std").project("output")
    plus = _log_sum if semiring == "log" else min
    inverse = _inverse(marginal.connect().rmepsilon(delta=DELTA), plus, joint.arc_type(), max_states)
    return joint @ inverse.set_input_symbols(joint.output_symbols()).set_output_symbols(
        joint.output_symbols()
    )


def _log_sum(costs: Iterable[float]) -> float:
    low, *others = sorted(costs)
    return low - math.log1p(sum(math.exp(low - cost) for cost in others))


def _inverse(
    acceptor: pynini.Fst, plus: Callable[[Iterable[float]], float], arc_type: str, limit: int
) -> pynini.Fst:
    """Determinizes an ε-free acceptor and negates its costs.

    OpenFst can cap this only in the tropical semiring, and then prunes in silence.
    """
    arrays, result = to_arrays(acceptor), pynini.Fst(arc_type)
    if arrays.start < 0:
        return result
    offsets, arcs, finals = arrays.offsets.tolist(), arrays.arcs.tolist(), arrays.finals.tolist()
    subsets: list[tuple[tuple[int, float], ...]] = [((arrays.start, 0.0),)]
    numbers = {subsets[0]: result.add_state()}
    result.set_start(0)
    for number, subset in enumerate(subsets):
        if ends := [rest + finals[state] for state, rest in subset if finals[state] < math.inf]:
            result.set_final(number, -plus(ends))
        moves: dict[int, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
        for state, rest in subset:
            for label, _, cost, target in arcs[offsets[state] : offsets[state + 1]]:
                if cost < math.inf:
                    moves[label][target].append(rest + cost)
        for label, targets in moves.items():
            costs = {target: plus(ways) for target, ways in sorted(targets.items())}
            total = plus(costs.values())
            following = tuple((target, round(cost - total, _DECIMALS)) for target, cost in costs.items())
            if following not in numbers:
                if len(subsets) >= limit:
                    raise LexiconError(
                        f"Determinizing the marginal passed {limit} states, and may never end. "
                        "Raise --max-states, or keep the joint weights."
                    )
                numbers[following] = result.add_state()
                subsets.append(following)
            result.add_arc(
                number,
                pynini.Arc(label, label, pynini.Weight(result.weight_type(), -total), numbers[following]),
            )
    return result
