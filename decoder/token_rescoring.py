"""Rescores a lattice with a neural model of tokens, by a beam search that takes a token at each step.

A hypothesis costs what the lattice's best path through its words does, plus a weight times its tokens' cost.
One step of the model prices every word that the lattice offers next, so the search sees far more paths than
an n-best list of the same expense. The model chooses each word's letter case and the punctuation as it goes.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from heapq import nsmallest
from typing import NamedTuple, Protocol

import numpy as np

from decoder.lattice import WordLattice
from decoder.paths import distances

_BEAM = 12.0  # nats of the total
_DEAREST_TOKEN = 14.0  # or a word that the model would spell otherwise, as with digits, could never win

Paths = list[tuple[float, np.ndarray]]  # the cost and links of each, best first
_Ways = dict[int, tuple[float, tuple[int, ...]]]  # to each node, the cheapest cost and its links


class TokenModel(Protocol):
    """For one utterance. A state stands for a sequence of tokens, and comes with every next token's log
    probability."""

    @property
    def marks(self) -> Sequence[int]:
        """The tokens of punctuation, one of which may follow a word."""

    @property
    def end(self) -> int: ...

    def spellings(self, label: int) -> Sequence[tuple[int, ...]]:
        """The ways to write one of the lattice's words as tokens."""

    def start(self) -> tuple[int, np.ndarray]: ...

    def advance(self, states: Sequence[int], tokens: Sequence[int]) -> tuple[Sequence[int], np.ndarray]: ...


class _Prefix:
    """A sequence of words, as the ways through the lattice that say it."""

    def __init__(
        self, lattice: WordLattice, leaving: list[list[int]], after: list[float], ways: _Ways
    ) -> None:
        self._shared, self.ways = (lattice, leaving, after), ways
        self.cost = min(cost + after[node] for node, (cost, _) in ways.items())

    @cached_property
    def following(self) -> dict[int, "_Prefix"]:
        """By the next word. Word 0 leads to the end."""
        (lattice, leaving, after), found = self._shared, dict[int, _Ways]()
        for node, (cost, links) in self.ways.items():
            if node == len(leaving) - 1:  # the audio ended within a word
                found.setdefault(0, {})[node] = cost, links
            for link in leaving[node]:
                ways = found.setdefault(int(lattice.words[link]), {})
                target, total = int(lattice.targets[link]), cost + float(lattice.costs[link])
                if target not in ways or total < ways[target][0]:
                    ways[target] = total, (*links, link)
        return {label: _Prefix(lattice, leaving, after, ways) for label, ways in found.items()}


class _Hypothesis(NamedTuple):
    total: float
    model_cost: float
    state: int  # before `token`
    token: int
    prefix: _Prefix
    rest: tuple[int, ...] | None  # of its last word's tokens. None where no punctuation may follow


def rescored_paths(lattice: WordLattice, model: TokenModel, weight: float, width: int) -> Paths:
    """The best paths with distinct words. `width` hypotheses stay alive."""
    leaving: list[list[int]] = [[] for _ in lattice.landmarks]
    for link, source in enumerate(lattice.sources.tolist()):
        leaving[source].append(link)
    after = distances(lattice.sources, lattice.targets, lattice.costs, lattice.final_costs)[1].tolist()
    root, (state, row) = _Prefix(lattice, leaving, after, {0: (0.0, ())}), model.start()
    live = [(_Hypothesis(root.cost, 0.0, -1, -1, root, None), state, row)]
    ended: dict[_Prefix, float] = {}
    while live:
        offers = []
        for old, state, row in live:
            for token, prefix, rest in _moves(old, model):
                cost = old.model_cost + min(-float(row[token]), _DEAREST_TOKEN)
                new = _Hypothesis(prefix.cost + weight * cost, cost, state, token, prefix, rest)
                if token == model.end:
                    ended[prefix] = min(new.total, ended.get(prefix, np.inf))
                else:
                    offers.append(new)
        best = nsmallest(width, offers, key=lambda each: each.total)
        limit = min([each.total for each in best[:1]] + [*ended.values()]) + _BEAM
        best = [each for each in best if each.total < limit]
        states, rows = model.advance([b.state for b in best], [b.token for b in best]) if best else ((), ())
        live = list(zip(best, states, rows, strict=True))
    ranked = sorted(ended.items(), key=lambda pair: pair[1])
    return [(cost, np.array(min(prefix.ways.values())[1], int)) for prefix, cost in ranked]


def agreement(lattice: WordLattice, paths: Paths, scale: float) -> list[float]:
    """For each word of the best path, the share of the paths that have it there, with costs times `scale`."""
    costs, best = np.array([cost for cost, _ in paths]), paths[0][1][lattice.words[paths[0][1]] > 0]
    shares, agreed = np.exp(scale * (costs[0] - costs)), np.zeros(len(best))
    starts, ends = lattice.landmarks[lattice.sources], lattice.landmarks[lattice.targets]
    for share, (_, own) in zip(shares / shares.sum(), paths, strict=True):
        overlapping = (starts[own] < ends[best, None]) & (starts[best, None] < ends[own])
        agreed += share * (overlapping & (lattice.words[own] == lattice.words[best, None])).any(axis=1)
    return agreed.tolist()


def _moves(old: _Hypothesis, model: TokenModel) -> Iterator[tuple[int, _Prefix, tuple[int, ...] | None]]:
    if old.rest:
        yield old.rest[0], old.prefix, old.rest[1:]
        return
    if old.rest is not None:
        yield from ((mark, old.prefix, None) for mark in model.marks)
    for label, prefix in old.prefix.following.items():
        for tokens in model.spellings(label) if label else [(model.end,)]:
            yield tokens[0], prefix, tokens[1:]
