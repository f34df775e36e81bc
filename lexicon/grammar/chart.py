"""Earley's parser for an RTN: all parses of a sentence as a forest, and the best of them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import NamedTuple

from lexicon.grammar.arcs import CALL, TAG, WORD
from lexicon.grammar.rtn import ROOT, Rtn

_ASSIGNMENT = re.compile(
    r"""\s*(?:(?:out|\$)\.)?([^\s=:;"']+)\s*[=:]\s*(?:"([^"]*)"|'([^']*)'|([^;]*?))\s*(?:;|$)"""
)
_UNNAMED = "tag"  # the slot of a phrase list's tags


class Edge(NamedTuple):
    """Item `head` follows from item `before` by `arc`. If that is a call, item `inner` ends the rule called.

    An item is a state, with the span of words since its rule began. Item 0 stands for nothing, at no cost.
    """

    head: int
    before: int
    inner: int
    arc: int  # −1 where a rule begins


@dataclass(frozen=True)
class Parse:
    """`text` is the words within `<rule>` and `</rule>`, and `tags` are in the order in which they end.

    A tag such as {room=kitchen} fills that one of the `slots`. Any other fills the slot of its rule's name.
    """

    tags: tuple[str, ...]
    text: str
    cost: float
    slots: dict[str, str] = field(default_factory=dict, compare=False)


def forest(rtn: Rtn, words: Sequence[str]) -> tuple[list[Edge], int] | None:
    """The edges, and the item that spans the sentence. None if the grammar rejects it."""
    edges: list[Edge] = []
    items: dict[tuple[int, int, int], int] = {}
    agendas: list[list[tuple[int, int, int]]] = [[] for _ in range(len(words) + 1)]
    callers: dict[tuple[str, int], list[tuple[int, int, int]]] = defaultdict(list)

    def derive(state: int, origin: int, place: int, before: int, inner: int, arc: int) -> None:
        if (state, origin, place) not in items:
            items[state, origin, place] = len(items) + 1
            agendas[place].append((state, origin, len(items)))
        edges.append(Edge(items[state, origin, place], before, inner, arc))

    derive(rtn.rules[ROOT].start, 0, 0, 0, 0, -1)
    for place, agenda in enumerate(agendas):
        empty: dict[str, int] = {}  # the rules that have begun and ended here
        for state, origin, item in agenda:
            if state in rtn.ends:
                for caller, began, number in callers[rtn.ends[state], origin]:
                    derive(rtn.arcs[number].target, began, place, caller, item, number)
                if origin == place:
                    empty[rtn.ends[state]] = item
            for number in rtn.leaving[state]:
                arc = rtn.arcs[number]
                if arc.kind == CALL:
                    if not callers[arc.label, place]:
                        derive(rtn.rules[arc.label].start, place, place, 0, 0, -1)
                    callers[arc.label, place].append((item, origin, number))
                    if arc.label in empty:
                        derive(arc.target, origin, place, item, empty[arc.label], number)
                elif arc.kind != WORD:
                    derive(arc.target, origin, place, item, 0, number)
                elif place < len(words) and arc.label == words[place]:
                    derive(arc.target, origin, place + 1, item, 0, number)
    goal = items.get((rtn.rules[ROOT].end, 0, len(words)))
    return (edges, goal) if goal else None


def best_parse(rtn: Rtn, words: Sequence[str]) -> Parse | None:
    """The likeliest parse of `words`, or None if the grammar rejects them."""
    if not (found := forest(rtn, words)):
        return None
    edges, goal = found
    costs, best = _cheapest(rtn, edges)
    tags, text, pending = [], [], list[int | str]([goal])
    within, owners = [_UNNAMED], []
    while pending:  # from the last word to the first
        top = pending.pop()
        if isinstance(top, str):
            text.append(top)
            within = [*within, top[2:-1]] if top.startswith("</") else within[:-1]
        elif (edge := best[top]).arc >= 0:
            arc = rtn.arcs[edge.arc]
            pending.append(edge.before)
            if arc.kind == CALL:
                pending += [f"<{arc.label}>", edge.inner, f"</{arc.label}>"]
            elif arc.kind == WORD:
                text.append(arc.label)
            elif arc.kind == TAG:
                tags.append(arc.label)
                owners.append(within[-1])
    slots = dict(pair for each in zip(owners[::-1], tags[::-1], strict=True) for pair in _slots(*each))
    return Parse(tuple(reversed(tags)), " ".join(reversed(text)), costs[goal], slots)


def _slots(rule: str, tag: str) -> list[tuple[str, str]]:
    if not _ASSIGNMENT.match(tag):
        return [(rule, tag)]
    return [(name, "".join(values)) for name, *values in _ASSIGNMENT.findall(tag)]


def _cheapest(rtn: Rtn, edges: list[Edge]) -> tuple[dict[int, float], dict[int, Edge]]:
    """Each item's least cost and the edge that gives it, by Knuth's form of Dijkstra's algorithm."""
    uses = defaultdict(list)
    for edge in edges:
        for item in {edge.before, edge.inner}:
            uses[item].append(edge)
    costs, best, heap = {}, {}, [(0.0, Edge(0, 0, 0, -1))]
    while heap:
        cost, edge = heappop(heap)
        if edge.head not in costs:
            costs[edge.head], best[edge.head] = cost, edge
            for use in uses[edge.head]:
                if use.before in costs and use.inner in costs:
                    own = rtn.arcs[use.arc].cost if use.arc >= 0 else 0.0
                    heappush(heap, (costs[use.before] + costs[use.inner] + own, use))
    return costs, best
