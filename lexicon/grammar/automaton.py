"""An n-gram model as a deterministic automaton with back-off arcs, in flat arrays."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lexicon.grammar.ngram import END, START, NgramModel, cheapest_of_each

# The final cost of a history whose </s> is listed as impossible. Inf would mean "back off".
FORBIDDEN = float(np.finfo(np.float32).max)
_BLOCK = 200_000  # n-grams that are compiled at once, which bounds the memory for that


class BackoffAutomaton(NamedTuple):
    """A state is a history, and state 0 is the empty one. Costs are −ln. numba kernels can take it whole."""

    offsets: np.ndarray  # int32[states + 1]: a state's arcs are offsets[state]:offsets[state + 1]
    labels: np.ndarray  # int32[arcs], ascending within each state
    costs: np.ndarray  # float32[arcs]; inf where the model lists the word as impossible
    targets: np.ndarray  # int32[arcs]
    backoff_targets: np.ndarray  # int32[states]; -1 at state 0
    backoff_costs: np.ndarray  # float32[states]
    final_costs: np.ndarray  # float32[states]: of the history's own </s> n-gram, or inf if it has none
    start: int

    def named_arrays(self, prefix: str) -> dict[str, np.ndarray]:
        """Every field but `start`, under the names by which it is stored."""
        return {f"{prefix}_{name}": getattr(self, name) for name in self._fields[:-1]}

    @classmethod
    def from_named_arrays(
        cls, arrays: Mapping[str, np.ndarray], prefix: str, start: int
    ) -> "BackoffAutomaton":
        return cls._make([*(arrays[f"{prefix}_{name}"] for name in cls._fields[:-1]), start])


def build_automaton(model: NgramModel, labels: Mapping[str, int]) -> BackoffAutomaton:
    """Compiles the n-grams whose words all have `labels`, which are positive.

    A history that nothing continues gets no state. Its back-off weight is paid on the way in, so a single
    arc may cost more than its n-gram while every sentence costs what the model says.
    Where two spellings with one label follow the same history, the likelier is kept.
    """
    start, end = model.words.index(START), model.words.index(END)
    word_labels = np.array([labels.get(word, -1) for word in model.words], np.int32)
    if not word_labels.all():
        raise ValueError("Word labels must be positive: 0 is ε.")
    word_labels[[start, end]] = -1
    usable = _usable(model, word_labels > 0, start, end)
    states = _number_states(model, usable, start)

    count = 1 + sum(int((numbers >= 0).sum()) for numbers in states[1:])
    backoff_targets = np.full(count, -1, np.int32)
    backoff_costs = np.zeros(count, np.float32)
    final_costs = np.full(count, np.inf, np.float32)
    room, written = sum(int(own.sum()) for own in usable[1:]), 0
    arcs = np.empty(room, np.int32), np.empty(room, np.float32), np.empty(room, np.int32)
    offsets = np.zeros(count + 1, np.int32)
    for order, rows in _blocks(model, usable):
        level = model.levels[order - 1]
        ngrams, costs, own = model.ngrams(order, rows), level.costs[rows], states[order][rows]
        sources = states[order - 1][level.keys[rows] // len(model.words)]
        shorter, skipped = _longest_state(model, states, ngrams[:, 1:])
        backoffs = level.backoffs[rows] + skipped
        has_state, ends, own_labels = own >= 0, ngrams[:, -1] == end, word_labels[ngrams[:, -1]]
        backoff_targets[own[has_state]] = shorter[has_state]
        backoff_costs[own[has_state]] = backoffs[has_state]
        final_costs[sources[ends]] = np.minimum(costs[ends], FORBIDDEN)
        kept = np.flatnonzero(own_labels > 0)
        kept = kept[cheapest_of_each(sources[kept].astype(np.int64) << 32 | own_labels[kept], costs[kept])]
        columns = own_labels, np.where(has_state, costs, costs + backoffs), np.where(has_state, own, shorter)
        for array, column in zip(arcs, columns, strict=True):
            array[written : written + len(kept)] = column[kept]
        offsets[sources[kept] + 1] = np.searchsorted(sources[kept], sources[kept], "right") + written
        written += len(kept)
    arc_labels, arc_costs, targets = (array[:written] for array in arcs)
    return BackoffAutomaton(
        np.maximum.accumulate(offsets),
        arc_labels,
        arc_costs,
        targets,
        backoff_targets,
        backoff_costs,
        final_costs,
        start=max(int(states[1][start]), 0),
    )


def _blocks(model: NgramModel, usable: list[np.ndarray]) -> Iterator[tuple[int, np.ndarray]]:
    """An order and some of its usable rows, in the order of their states. No history is in two blocks."""
    for order, level in enumerate(model.levels, 1):
        cuts = np.searchsorted(level.keys, level.keys[::_BLOCK] // len(model.words) * len(model.words))
        for first, last in pairwise([*np.unique(cuts).tolist(), len(level.keys)]):
            yield order, first + np.flatnonzero(usable[order][first:last])


def _usable(model: NgramModel, labelled: np.ndarray, start: int, end: int) -> list[np.ndarray]:
    """For each order from 0, the n-grams that can occur: labelled words, <s> only first, </s> only last."""
    usable = [np.ones(1, bool)]
    continuable = usable[0]
    for order, level in enumerate(model.levels, 1):
        histories, words = np.divmod(level.keys, len(model.words))
        allowed = labelled[words] | (words == end) | ((words == start) & (order == 1))
        usable.append(continuable[histories] & allowed)
        continuable = usable[-1] & (words != end)
    return usable


def _number_states(model: NgramModel, usable: list[np.ndarray], start: int) -> list[np.ndarray]:
    """For each order from 0, every n-gram's state, or -1 if no usable n-gram continues it."""
    states, count = [np.zeros(1, np.int32)], 1
    for order, size in enumerate(model.counts, 1):
        continued = np.zeros(size, bool)
        if order < model.order:
            continued[model.histories(order + 1)[usable[order + 1]]] = True
            if order == 1:
                continued[start] = True  # no arc leads here that could pay its back-off weight
        states.append(np.where(continued, count + np.cumsum(continued) - 1, -1).astype(np.int32))
        count += int(continued.sum())
    return states


def _longest_state(
    model: NgramModel, states: list[np.ndarray], histories: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The state of each history's longest suffix that has one, and the back-off costs of the longer ones."""
    found, skipped = np.zeros(len(histories), np.int32), np.zeros(len(histories))
    for order in range(histories.shape[1], 0, -1):
        pending = np.flatnonzero(found == 0)
        rows = model.find(histories[pending, -order:])
        pending, rows = pending[rows >= 0], rows[rows >= 0]
        found[pending] = states[order][rows].clip(min=0)
        skipped[pending] += np.where(found[pending] == 0, model.levels[order - 1].backoffs[rows], 0.0)
    return found, skipped


def with_unigrams(lm: BackoffAutomaton, labels: Sequence[int] | np.ndarray, cost: float) -> BackoffAutomaton:
    """Lets the empty history take new `labels`, given in ascending order, and stay where it is."""
    places = np.searchsorted(lm.labels[: lm.offsets[1]], labels)
    return lm._replace(
        offsets=np.concatenate([lm.offsets[:1], lm.offsets[1:] + len(places)]),
        labels=np.insert(lm.labels, places, labels),
        costs=np.insert(lm.costs, places, cost),
        targets=np.insert(lm.targets, places, 0),
    )
