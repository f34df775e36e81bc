"""The EM trainer. It learns a joint distribution: each state's arcs and its final weight sum to 1."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from lexicon.em.examples import Example, Side, as_example, side_arrays
from lexicon.em.product import Product, add_counts, product
from lexicon.errors import LexiconError
from lexicon.fst.arrays import FstArrays, with_columns

Fst = TypeVar("Fst")


@dataclass(frozen=True)
class Counts:
    """Expected counts. Arcs are in the FST's order: state by state, as `fst.arcs(state)` gives them."""

    arcs: np.ndarray
    finals: np.ndarray
    log_likelihood: float
    rejected: tuple[int, ...]  # the places of the examples that no path fits


@dataclass(frozen=True)
class Trained(Generic[Fst]):
    """The weighted FST, the counts under it, and the examples' log likelihood at the start and each step."""

    fst: Fst
    counts: Counts
    log_likelihoods: tuple[float, ...]


def count_arcs(fst: FstArrays, examples: Iterable["Example | Side"]) -> Counts:
    """How often the examples use each arc, with the FST's weights as −log probabilities."""
    return Products.of(fst, examples).counts(_event_costs(fst))


def train_arrays(
    fst: FstArrays,
    examples: Iterable["Example | Side"] | Callable[[np.ndarray], Counts],
    *,
    iterations: int = 30,
    floor: float = 0.01,
    tolerance: float = 1e-5,
    warm_start: bool = False,
) -> Trained[FstArrays]:
    """Trains the weights of any FST, ε arcs and cycles included. A lone string or lattice is an input.

    It starts from equal weights at each state, or with `warm_start` from the FST's own. No count falls
    below `floor`, so that unseen paths stay possible. It stops when a step gains less than `tolerance`
    times the log likelihood's size. Examples that are kept elsewhere come as a function that does what
    `Products.counts` does.
    """
    if not callable(examples):
        data = Products.of(fst, examples)
        if not data.products:
            raise LexiconError(
                "No example fits the transducer. Check their symbols, and which side is which."
            )
        examples = data.counts
    count, given = examples, _event_costs(fst)
    owners, possible = np.concatenate([fst.sources, np.arange(len(fst.finals))]), np.isfinite(given)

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

    arcs, finals = np.split(costs.astype(np.float32), [len(fst.arcs)])
    trained = with_columns(fst, cost=arcs)._replace(finals=finals)
    return Trained(trained, counts, tuple(history))


def _event_costs(fst: FstArrays) -> np.ndarray:
    return np.concatenate([fst.arcs["cost"], fst.finals]).astype(np.float64)


@dataclass(frozen=True)
class Products:
    """The examples' products with an FST of so many `arcs`, by place. No change of weights alters them."""

    arcs: int
    products: dict[int, Product]
    rejected: tuple[int, ...] = ()

    @classmethod
    def of(cls, fst: FstArrays, examples: Iterable["Example | Side"]) -> "Products":
        by_label = np.lexsort((fst.arcs["label"], fst.sources))
        products, rejected = {}, []
        for place, example in enumerate(examples):
            upper, lower = map(side_arrays, as_example(example))
            if found := product(upper, fst, by_label, lower):
                products[place] = found
            else:
                rejected.append(place)
        return cls(len(fst.arcs), products, tuple(rejected))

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
