"""The EM trainer. It learns a joint distribution: each state's arcs and its final weight sum to 1."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pynini

from lexicon.em.examples import Example, Side, side_arrays
from lexicon.em.product import Product, add_counts, product
from lexicon.errors import LexiconError
from lexicon.fst_arrays import FstArrays, from_arrays, to_arrays


@dataclass(frozen=True)
class Counts:
    """Expected counts. Arcs are in the FST's order: state by state, as `fst.arcs(state)` gives them."""

    arcs: np.ndarray
    finals: np.ndarray
    log_likelihood: float
    rejected: tuple[int, ...]  # the places of the examples that no path fits


@dataclass(frozen=True)
class Trained:
    """The weighted FST, the counts under it, and the examples' log likelihood at the start and each step."""

    fst: pynini.Fst
    counts: Counts
    log_likelihoods: tuple[float, ...]


def expected_counts(fst: pynini.Fst, examples: Iterable[Example | Side]) -> Counts:
    """How often the examples use each arc, with the FST's weights as −log probabilities."""
    return Products.of(fst, examples).counts(_event_costs(to_arrays(fst)))


def train_fst(
    fst: pynini.Fst,
    examples: Iterable[Example | Side] | Callable[[np.ndarray], Counts],
    *,
    iterations: int = 30,
    floor: float = 0.01,
    tolerance: float = 1e-5,
    warm_start: bool = False,
) -> Trained:
    """Trains the weights of any FST, ε arcs and cycles included. A lone string or lattice is an input.

    It starts from equal weights at each state, or with `warm_start` from the FST's own. No count falls
    below `floor`, so that unseen paths stay possible. It stops when a step gains less than `tolerance`
    times the log likelihood's size. Examples that are kept elsewhere come as a function that does what
    `Products.counts` does.
    """
    arrays = to_arrays(fst)
    if not callable(examples):
        data = Products.of(fst, examples)
        if not data.products:
            raise LexiconError(
                "No example fits the transducer. Check their symbols, and which side is which."
            )
        examples = data.counts
    count, given = examples, _event_costs(arrays)
    owners, possible = np.concatenate([arrays.sources, np.arange(len(arrays.finals))]), np.isfinite(given)

    def normalize(mass: np.ndarray) -> np.ndarray:
        mass = np.where(np.bincount(owners, mass)[owners] > 0, mass, possible)  # a state that nothing reached
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(possible, np.log(np.bincount(owners, mass)[owners] / mass), np.inf)

    costs = normalize(np.exp(-given) if warm_start else possible * 1.0)
    counts = count(costs)
    history = [counts.log_likelihood]
    for _ in range(iterations):
        new_costs = normalize(np.maximum(np.concatenate([counts.arcs, counts.finals]), floor) * possible)
        new_counts = count(new_costs)
        gain = new_counts.log_likelihood - history[-1]
        if gain < 0:  # only the floor, or rounding, can do this
            break
        costs, counts = new_costs, new_counts
        history.append(counts.log_likelihood)
        if gain <= tolerance * abs(history[-1]):
            break

    arcs = arrays.arcs.copy()
    arcs["cost"] = costs[: len(arcs)]
    trained = from_arrays(arrays._replace(arcs=arcs, finals=costs[len(arcs) :]))
    if fst.arc_type() != "standard":
        trained = pynini.arcmap(trained, map_type=f"to_{fst.arc_type()}")  # type: ignore[arg-type,unused-ignore]
    trained.set_input_symbols(fst.input_symbols()).set_output_symbols(fst.output_symbols())
    return Trained(trained, counts, tuple(history))


def _event_costs(arrays: FstArrays) -> np.ndarray:
    return np.concatenate([arrays.arcs["cost"], arrays.finals]).astype(np.float64)


@dataclass(frozen=True)
class Products:
    """The examples' products with an FST of so many `arcs`, by place. No change of weights alters them."""

    arcs: int
    products: dict[int, Product]
    rejected: tuple[int, ...] = ()

    @classmethod
    def of(cls, fst: pynini.Fst, examples: Iterable[Example | Side]) -> "Products":
        arrays = to_arrays(fst)
        by_label = np.lexsort((arrays.arcs["label"], arrays.sources))
        products, rejected = {}, []
        for place, example in enumerate(examples):
            upper, lower = example if isinstance(example, Example) else Example(example)
            sides = side_arrays(upper, fst.input_symbols()), side_arrays(lower, fst.output_symbols())
            if found := product(sides[0], arrays, by_label, sides[1]):
                products[place] = found
            else:
                rejected.append(place)
        return cls(len(arrays.arcs), products, tuple(rejected))

    def counts(self, costs: np.ndarray) -> Counts:
        """The E step, under the `costs` of the arcs and then of the states' final weights."""
        counts = np.zeros(len(costs))
        totals = {}
        for place, graph in self.products.items():
            totals[place] = add_counts(graph, costs, counts)
            if np.isnan(totals[place]):
                raise LexiconError(f"Example {place + 1} has a cycle of weight about 1 or more. Lighten it.")
        impossible = [place for place, total in totals.items() if total == np.inf]
        likelihood = -sum(total for total in totals.values() if total < np.inf)
        rejected = tuple(sorted([*self.rejected, *impossible]))
        return Counts(counts[: self.arcs], counts[self.arcs :], likelihood, rejected)
