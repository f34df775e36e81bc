"""Search through a cascade of transducers whose composition is never built.

The decoder's search cannot serve: it takes one compiled graph over segments, and at most a grammar beside it.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rules.articulatory import kernel
from rules.articulatory.network import NetworkError
from rules.articulatory.transducer import Transducer

_LARGEST_INDEX = 1 << 24  # keys; a cascade with more finds its arcs by bisection
_MOST_TOKENS = 1 << 20  # at one time
_REMEMBERED_INPUTS = 100_000
_WIDENINGS = (1, 3, 10, math.inf)  # of the beams, until a search reaches the end


@dataclass(frozen=True)
class Pruning:
    """After each label, paths stay if they are within `beam` of the best, and among about `max_tokens`."""

    beam: float = math.inf
    max_tokens: int = _MOST_TOKENS


class Path(NamedTuple):
    """`arcs` has a row for each move and a column for each factor: a place in the cascade's costs, or −1."""

    inputs: tuple[int, ...]
    cost: float
    arcs: np.ndarray


class Cascade:
    """F₁∘…∘Fₙ, searched from an output string back to inputs. Any factor may read or write ε.

    `costs` has every arc's cost, those of factor k from `bounds[k]`, and may be changed between searches.
    """

    def __init__(self, factors: Sequence[Transducer]) -> None:
        self.factors = tuple(factors)
        self.bounds = np.cumsum([0, *(len(factor.costs) for factor in factors)])
        self.costs = np.concatenate([factor.costs for factor in factors], dtype=np.float64)
        first = factors[0]
        arcs = np.column_stack([first.inputs, first.outputs, first.targets, np.arange(len(first.costs))])
        self._head = _head(first.sources, arcs, first.finals)
        self._tail, self._starts = self._lay_out_tail()
        self._highest_output = int(factors[-1].outputs.max(initial=0))
        self._narrowed: dict[tuple[int, ...], kernel.Head | None] = {}

    def search(self, observed: Sequence[int], count: int = 1, pruning: Pruning | None = None) -> list[Path]:
        """The best path of each of the `count` best input strings, or of as many as pruning leaves."""
        pruning = pruning or Pruning()
        for times in _WIDENINGS:
            wider = Pruning(pruning.beam * times, int(min(pruning.max_tokens * times, _MOST_TOKENS)))
            paths = self._paths(self._head, self.factors[0].start, observed, count, wider)
            if paths or wider == Pruning():
                break
        return paths

    def align(self, inputs: Sequence[int], observed: Sequence[int]) -> Path | None:
        """The best path from `inputs` to `observed`, found with no pruning. None if there is no path."""
        key = tuple(inputs)
        if (head := self._narrowed.get(key)) is None:
            head = self._narrow(key)
            if len(self._narrowed) < _REMEMBERED_INPUTS:
                self._narrowed[key] = head
        paths = self._paths(head, 0, observed, 1, Pruning()) if head else []
        return paths[0] if paths else None

    def most_moved(self, count: int, factors: Collection[int] | None = None) -> list[tuple[int, int]]:
        """The factor and number of the arcs whose `costs` are furthest from the factors' own, in order."""
        given = np.concatenate([factor.costs for factor in self.factors])
        owners = np.repeat(np.arange(len(self.factors)), np.diff(self.bounds))
        arcs = np.flatnonzero((self.costs != given) & (factors is None or np.isin(owners, list(factors))))
        arcs = arcs[np.argsort(-abs(self.costs[arcs] - given[arcs]), kind="stable")[:count]]
        return list(zip(owners[arcs].tolist(), (arcs - self.bounds[owners[arcs]]).tolist(), strict=True))

    def _paths(
        self, head: kernel.Head, start: int, observed: Sequence[int], count: int, pruning: Pruning
    ) -> list[Path]:
        labels = np.fromiter(observed, np.int64)
        if len(labels) and not 0 < labels.min() <= labels.max() <= self._highest_output:
            return []
        width = 1 << (13 if len(head.arcs) > 1000 else 9)
        while True:
            trace = self._trace(start, width, len(labels))
            first, end = kernel.sweep(
                head,
                self._tail,
                self.costs,
                labels,
                float(pruning.beam),
                pruning.max_tokens,
                count,
                trace,
            )
            if end >= 0:
                break
            if end == kernel.ENDLESS:
                raise NetworkError("The cascade has a cycle that writes ε and costs less than 0. Remove it.")
            if (width := 4 * width) > 2 * _MOST_TOKENS:
                raise NetworkError(f"The search needs over {_MOST_TOKENS:,} tokens at once. Narrow its beam.")
        paths: dict[int, Path] = {}
        for token in first + np.lexsort((trace.histories[first:end], trace.costs[first:end])):
            if len(paths) == count or trace.costs[token] == np.inf:
                break
            if (history := int(trace.histories[token])) not in paths:
                paths[history] = self._path(trace, token)
        return list(paths.values())

    def _trace(self, start: int, width: int, length: int) -> kernel.Trace:
        """Room for `width` tokens after each label, of which only what is used gets touched."""
        size, depth = width * (length + 1), len(self.factors)
        trace = kernel.Trace(
            np.empty(size),
            np.empty(size, np.int32),
            np.empty(size, np.int64),
            np.empty((size, depth), np.int32),
            np.empty((size, depth), np.int32),
            np.empty(size, bool),
            np.full(2 * width, -1, np.int32),
        )
        trace.costs[0], trace.histories[0], trace.fresh[0] = 0, 0, True
        trace.states[0] = [start, *self._starts]
        return trace

    def _path(self, trace: kernel.Trace, last: int) -> Path:
        tokens, token = [], last
        while token:
            tokens.append(token)
            token = trace.previous[token]
        arcs = trace.arcs[tokens[::-1]]
        labels = self.factors[0].inputs[arcs[arcs[:, 0] >= 0, 0]]
        return Path(tuple(labels[labels > 0].tolist()), float(trace.costs[last]), arcs)

    def _lay_out_tail(self) -> tuple[kernel.Tail, list[int]]:
        depth = len(self.factors)
        bases, strides, inputs = np.zeros((3, depth), np.int64)
        keys, arcs, starts = [np.zeros(0, np.int64)], [np.zeros((0, 4), np.int32)], []
        room = states = 0
        for k, factor in enumerate(self.factors[1:], 1):
            inputs[k] = 1 + max(factor.inputs.max(initial=0), self.factors[k - 1].outputs.max(initial=0))
            outputs = factor.outputs.astype(np.int64) * (k == depth - 1)
            strides[k] = inputs[k] * (1 + outputs.max(initial=0))
            bases[k] = room - states * strides[k]
            own = room + factor.sources * strides[k] + outputs * inputs[k] + factor.inputs
            order = np.argsort(own, kind="stable")
            columns = (factor.inputs[order], factor.outputs[order], states + factor.targets[order])
            keys.append(own[order])
            arcs.append(np.stack([*columns, self.bounds[k] + order], axis=1, dtype=np.int32))
            starts.append(states + factor.start)
            room, states = room + len(factor.finals) * int(strides[k]), states + len(factor.finals)
        all_keys = np.concatenate(keys)
        counts = np.bincount(all_keys + 1, minlength=room + 1) if room <= _LARGEST_INDEX else all_keys[:0]
        tail = kernel.Tail(
            all_keys,
            counts.cumsum(dtype=np.int32),
            np.concatenate(arcs),
            np.concatenate([np.zeros(0), *(factor.finals for factor in self.factors[1:])]),
            bases,
            strides,
            inputs,
            np.array([not factor.inputs.all() for factor in self.factors]),
            not all(factor.outputs.all() for factor in self.factors),
        )
        return tail, starts

    def _narrow(self, inputs: tuple[int, ...]) -> kernel.Head | None:
        """inputs∘F₁, starting in state 0. It is built from the end, so it has no path that leads nowhere."""
        first = self.factors[0]
        ends = {state for label in (0, *inputs[-1:]) for state in self._finals_after.get(label, ())}
        pending = [(state, len(inputs)) for state in sorted(ends)]
        seen, found = set(pending), []
        while pending:
            state, place = target = pending.pop()
            for label, before in [(0, place), *([(inputs[place - 1], place - 1)] if place else [])]:
                for origin, arc in self._arcs_into.get((state, label), ()):
                    found.append((source := (origin, before), arc, target))
                    if source not in seen:
                        seen.add(source)
                        pending.append(source)
        if (first.start, 0) not in seen:
            return None
        numbers = {(first.start, 0): 0}
        rows = [
            (numbers.setdefault(source, len(numbers)), arc, numbers.setdefault(target, len(numbers)))
            for source, arc, target in found
        ]
        sources, arcs, targets = np.array(rows, int).reshape(-1, 3).T
        finals = np.array([first.finals[s] if place == len(inputs) else np.inf for s, place in numbers])
        return _head(
            sources, np.column_stack([first.inputs[arcs], first.outputs[arcs], targets, arcs]), finals
        )

    @cached_property
    def _finals_after(self) -> dict[int, list[int]]:
        """F₁'s final states, by the input of an arc into them. The start is reached by ε."""
        first, states = self.factors[0], defaultdict(list)
        for state, label in [(first.start, 0), *self._arcs_into]:
            if first.finals[state] < np.inf:
                states[label].append(state)
        return states

    @cached_property
    def _arcs_into(self) -> dict[tuple[int, int], list[tuple[int, int]]]:
        """The source and number of F₁'s arcs, by their target and input."""
        first, arcs = self.factors[0], defaultdict(list)
        columns = (first.sources.tolist(), first.inputs.tolist(), first.targets.tolist())
        for arc, (source, label, target) in enumerate(zip(*columns, strict=True)):
            arcs[target, label].append((source, arc))
        return arcs


def _head(sources: np.ndarray, arcs: np.ndarray, finals: np.ndarray) -> kernel.Head:
    order = np.lexsort((arcs[:, kernel.INPUT], sources))
    offsets = np.searchsorted(sources[order], np.arange(len(finals) + 1))
    return kernel.Head(offsets, np.ascontiguousarray(arcs[order], np.int32), finals.astype(np.float64))
