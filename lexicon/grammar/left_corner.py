"""Removes left recursion from an RTN by the left-corner transform. Each sentence keeps its least cost.

A rule's *left corners* are the words and calls that can come before any word of its own. Rules that are each
other's left corners form a component. The new form of such a rule starts in whichever of them says the first
word. Whenever that one ends, it goes on behind a call of it that was a left corner, or else the rule ends.
"""

from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count

from lexicon.errors import LexiconError
from lexicon.grammar.arcs import CALL, SKIP, WORD, Arc, Rule
from lexicon.limits import GRAMMAR_STATES

Leaving = Sequence[Sequence[Arc]]  # the arcs of each state

NOT_EMPTY = " "  # after its name, a form of a rule that says at least one word


def left_corners(start: int, leaving: Leaving, empty_costs: Mapping[str, float]) -> Iterator[Arc]:
    """Each has the cost of the cheapest wordless way to it added to its own."""
    heap, seen = [(0.0, start)], set()
    while heap:
        cost, state = heappop(heap)
        if state not in seen:
            seen.add(state)
            for arc in leaving[state]:
                if arc.kind in (WORD, CALL):
                    yield arc._replace(cost=cost + arc.cost)
                if arc.kind != WORD and (arc.kind != CALL or arc.label in empty_costs):
                    own = empty_costs[arc.label] if arc.kind == CALL else 0.0
                    heappush(heap, (cost + arc.cost + own, arc.target))


def transformed(
    rules: Mapping[str, Rule], leaving: Leaving, empty_costs: Mapping[str, float], source: str
) -> tuple[dict[str, Rule], list[Arc]]:
    """The rules, and the arcs that they need beside the old ones. Tags before a left corner are lost."""
    corners = {name: list(left_corners(rule.start, leaving, empty_costs)) for name, rule in rules.items()}
    components, states = _components(corners), count(len(leaving))
    made, arcs = dict(rules), list[Arc]()
    waiting = [
        name
        for name, own in corners.items()
        if any(a.kind == CALL and a.label in components[name] for a in own)
    ]
    wanted = set(waiting)
    for name in waiting:
        original, made[name] = name.removesuffix(NOT_EMPTY), Rule(next(states), next(states))
        members, (start, end) = components[original], made[name]
        copies: dict[int, int] = {}

        def copy(state: int, copies: dict[int, int] = copies) -> int:
            """Of a state, and of all that follow it in its rule."""
            pending = [] if state in copies else [state]
            copies.update({each: next(states) for each in pending})
            for arc in (arc for each in pending for arc in leaving[each]):
                if arc.target not in copies:
                    copies[arc.target] = next(states)
                    pending.append(arc.target)
                arcs.append(arc._replace(source=copies[arc.source], target=copies[arc.target]))
            return copies[state]

        for arc in (arc for member in members for arc in corners[member]):
            if arc.kind == CALL and arc.label in members:
                arcs.append(Arc(copy(rules[arc.label].end), copy(arc.target), SKIP, "", arc.cost, arc.where))
                continue
            if arc.kind == CALL and arc.label in empty_costs:
                arc = arc._replace(label=arc.label + NOT_EMPTY)
                waiting += [] if arc.label in wanted else [arc.label]
                wanted.add(arc.label)
            arcs.append(arc._replace(source=start, target=copy(arc.target)))
        arcs.append(Arc(copy(rules[original].end), end, SKIP))
        if name in empty_costs:
            arcs.append(Arc(start, end, SKIP, cost=empty_costs[name]))
        if len(arcs) > GRAMMAR_STATES.value:
            raise LexiconError(GRAMMAR_STATES.refusal(f"{source}: removing the left recursion", "Use * or +"))
    return made, arcs


def _components(corners: Mapping[str, Sequence[Arc]]) -> dict[str, dict[str, None]]:
    """For each rule, the members of its strongly connected component."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    numbers = {name: k for k, name in enumerate(corners)}
    calls = [
        (numbers[name], numbers[a.label]) for name, own in corners.items() for a in own if a.kind == CALL
    ]
    graph = coo_array(([1] * len(calls), tuple(zip(*calls, strict=True))), shape=(len(numbers), len(numbers)))
    labels = connected_components(graph, connection="strong")[1]
    members: dict[int, dict[str, None]] = {}
    for name, label in zip(corners, labels, strict=True):
        members.setdefault(label, {})[name] = None
    return {name: members[label] for name, label in zip(corners, labels, strict=True)}
