"""Trains an RTN's weights on sentences, by EM over all their parses."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from lexicon.em.product import add_counts, product
from lexicon.errors import LexiconError
from lexicon.fst.arrays import linear
from lexicon.grammar.arcs import WORD
from lexicon.grammar.chart import forest
from lexicon.grammar.rtn import NotExpandable, Rtn, expand, to_flat

_PRECISION = 1e-10  # of sums over cycles that say no word
_MOST_ROUNDS = 20_000  # of such cycles


def train_rtn(
    rtn: Rtn,
    sentences: Iterable[Sequence[str]],
    weights: Iterable[float] | None = None,
    *,
    iterations: int = 30,
    floor: float = 0.01,
    tolerance: float = 1e-5,
) -> Rtn:
    """Re-estimates every choice, from the RTN's own weights on. A sentence counts `weights` times, or once.

    Sentences that the grammar rejects are passed over. No count falls below `floor`, so that the language
    stays the same. It stops when a step gains less than `tolerance` times the log likelihood's size.
    """
    return Parses(rtn, sentences, weights).train(iterations, floor, tolerance)


class Parses:
    """All parses of some sentences. A regular grammar's are paths, which `lexicon.em` counts much faster."""

    def __init__(
        self, rtn: Rtn, sentences: Iterable[Sequence[str]], weights: Iterable[float] | None = None
    ) -> None:
        given = [tuple(sentence) for sentence in sentences]
        self._rtn = rtn
        self._weights: dict[tuple[str, ...], float] = dict(Counter(given) if weights is None else {})
        for sentence, weight in () if weights is None else zip(given, weights, strict=True):
            self._weights[sentence] = self._weights.get(sentence, 0.0) + weight
        try:
            self._parses: _Paths | _Forests = _Paths(rtn, self._weights)
        except NotExpandable:
            self._parses = _Forests(rtn, self._weights)
        self.rejected = [sentence for sentence in self._weights if sentence not in self._parses.accepted]
        if not self._parses.accepted:
            raise LexiconError(f"{rtn.source}: the grammar accepts none of the sentences. Check their words.")

    def counts(self, costs: Sequence[float] | np.ndarray) -> tuple[np.ndarray, float]:
        """The expected count of each arc at these costs, and the accepted sentences' log likelihood."""
        counts, likelihood = self._parses.counts(np.append(costs, 0.0))  # the last is for "no arc"
        if np.isnan(likelihood):
            raise LexiconError(
                f"{self._rtn.source}: a repeat that says no word has a weight of about 1 or more. Lighten it."
            )
        return counts[:-1], likelihood

    def train(self, iterations: int = 30, floor: float = 0.01, tolerance: float = 1e-5) -> Rtn:
        arcs = self._rtn.arcs
        owners, costs = np.array([arc.source for arc in arcs]), np.array([arc.cost for arc in arcs])
        usable, previous = [number for own in self._rtn.leaving for number in own], -np.inf
        for _ in range(iterations):
            counts, likelihood = self.counts(costs)
            if likelihood - previous <= tolerance * abs(likelihood):
                break
            seen = [
                n
                for n, total in zip(usable, np.bincount(owners, counts)[owners[usable]], strict=True)
                if total
            ]
            mass = np.maximum(counts[seen], max(floor, 1e-300))
            costs[seen] = np.log(np.bincount(owners[seen], mass)[owners[seen]]) - np.log(mass)
            previous = likelihood
        trained = (arc._replace(cost=cost) for arc, cost in zip(arcs, costs.tolist(), strict=True))
        return replace(self._rtn, arcs=tuple(trained))


class _Paths:
    """Forward-backward through the expanded grammar, whose copies of an arc share its count."""

    def __init__(self, rtn: Rtn, sentences: dict[tuple[str, ...], float]) -> None:
        labels, steps = {word: k for k, word in enumerate(rtn.words, 1)}, expand(rtn)
        says = [labels[arc.label] if arc.kind == WORD else 0 for arc in rtn.arcs] + [0]
        rows = [(step.source, says[step.origin], 0, 0.0, step.target) for step in steps]
        fst = to_flat(rows, 1 + max(step.target for step in steps))
        origins = np.array([step.origin for step in steps] + [-1] * len(fst.finals), np.int32) % len(says)
        by_label, self.accepted = np.lexsort((fst.arcs["label"], fst.sources)), {}
        for sentence, weight in sentences.items():
            string = linear([labels.get(word, len(labels) + 1) for word in sentence])
            if paths := product(string, fst, by_label, linear([])):
                self.accepted[sentence] = paths._replace(events=origins[paths.events]), weight

    def counts(self, costs: np.ndarray) -> tuple[np.ndarray, float]:
        counts, own, likelihood = np.zeros(len(costs)), np.zeros(len(costs)), 0.0
        for paths, weight in self.accepted.values():
            likelihood -= weight * add_counts(paths, costs, own)
            counts[paths.events] += weight * own[paths.events]
            own[paths.events] = 0
        return counts, likelihood


class _Forests:
    """Inside-outside on the sentences' forests, laid side by side. Sums are log probabilities."""

    def __init__(self, rtn: Rtn, sentences: dict[tuple[str, ...], float]) -> None:
        self.accepted: dict[tuple[str, ...], tuple[int, float]] = {}
        blocks, self._items = [np.zeros((0, 4), int)], 1
        for sentence, weight in sentences.items():
            if found := forest(rtn, sentence):
                edges, shift = np.array(found[0]), self._items - 1
                edges[:, :3] += shift * (edges[:, :3] > 0)
                blocks.append(edges)
                self.accepted[sentence], self._items = (found[1] + shift, weight), edges[:, 0].max() + 1
        self._edges, self._largest = np.concatenate(blocks).T, max(map(len, blocks))

    def counts(self, costs: np.ndarray) -> tuple[np.ndarray, float]:
        heads, befores, inners, arcs = self._edges
        goals, weights = map(np.array, zip(*self.accepted.values(), strict=True))
        inside = np.full(self._items, -np.inf)
        for _ in range(self._largest + _MOST_ROUNDS):
            last, inside = inside, np.full(self._items, -np.inf)
            inside[0] = 0
            np.logaddexp.at(inside, heads, last[befores] + last[inners] - costs[arcs])
            if np.allclose(inside, last, 0, _PRECISION):
                break
        else:
            return np.zeros(len(costs)), np.nan
        # An item's expected uses, inside × outside / total, flow down its edges in proportion.
        shares = np.exp(inside[befores] + inside[inners] - costs[arcs] - inside[heads])
        arriving, flows = np.bincount(goals, weights, self._items), np.zeros(len(heads))
        while (flow := arriving[heads] * shares).max() > _PRECISION * weights.max():
            flows += flow
            arriving = np.bincount(befores, flow, self._items) + np.bincount(inners, flow, self._items)
        return np.bincount(arcs % len(costs), flows, len(costs)), float(weights @ inside[goals])
