"""Recursive transition networks: a weighted automaton for each rule, whose arcs may call other rules."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lexicon.errors import LexiconError
from lexicon.fst.arrays import ARC, FstArrays
from lexicon.grammar.arcs import CALL, SKIP, TAG, WORD, Arc, Rule
from lexicon.grammar.left_corner import NOT_EMPTY, left_corners, transformed
from lexicon.limits import GRAMMAR_STATES

if TYPE_CHECKING:
    from lexicon.fst.openfst import OpenFst

ROOT = ""  # the rule that chooses among the public ones


@dataclass(frozen=True, eq=False, repr=False)
class Rtn:
    """A grammar. Its sentences are the paths through `rules[ROOT]`. Costs are −ln, and never negative."""

    rules: Mapping[str, Rule]
    arcs: tuple[Arc, ...]
    source: str = "grammar"

    @cached_property
    def words(self) -> dict[str, str]:
        """Each word, and where it first stands."""
        found: dict[str, str] = {}
        for arc in self.arcs:
            if arc.kind == WORD:
                found.setdefault(arc.label, arc.where or self.source)
        return found

    @cached_property
    def size(self) -> int:
        """One more than the highest state."""
        return 1 + max(*map(max, self.rules.values()), *(max(arc[:2]) for arc in self.arcs))

    @cached_property
    def ends(self) -> dict[int, str]:
        """The rule that ends at each end state."""
        return {rule.end: name for name, rule in self.rules.items()}

    @cached_property
    def leaving(self) -> list[list[int]]:
        """The numbers of each state's arcs, less those that no path can finish."""
        viable, leaving = self._costs_to_end(with_words=True), [list[int]() for _ in range(self.size)]
        for number, arc in enumerate(self.arcs):
            callable_ = arc.kind != CALL or self.rules[arc.label].start in viable
            if arc.cost < math.inf and arc.target in viable and callable_:
                leaving[arc.source].append(number)
        return leaving

    @cached_property
    def empty_costs(self) -> dict[str, float]:
        """The cost of saying nothing, for each rule that allows it."""
        costs = self._costs_to_end(with_words=False)
        return {name: costs[rule.start] for name, rule in self.rules.items() if rule.start in costs}

    @cached_property
    def ranks(self) -> dict[str, int]:
        """Ranks each rule after those that can call it before their first word, left recursion aside."""
        return self._ranks or self._without_left_recursion._ranks

    @cached_property
    def _ranks(self) -> dict[str, int]:
        """Empty if there is left recursion."""
        callers: dict[str, dict[str, None]] = {name: {} for name in self.rules}
        for name, rule in self.rules.items():
            for arc in left_corners(rule.start, self._arcs_leaving, self.empty_costs):
                if arc.kind == CALL:
                    callers[arc.label][name] = None
        try:
            return {name: rank for rank, name in enumerate(TopologicalSorter(callers).static_order())}
        except CycleError:
            return {}

    @cached_property
    def _arcs_leaving(self) -> list[list[Arc]]:
        return [[self.arcs[number] for number in own] for own in self.leaving]

    @cached_property
    def _without_left_recursion(self) -> "Rtn":
        """The same sentences at the same costs, for what expands rules from the top down."""
        if self._ranks:
            return self
        rules, arcs = transformed(self.rules, self._arcs_leaving, self.empty_costs, self.source)
        return replace(self, rules=rules, arcs=(*self.arcs, *arcs))

    def checked(self) -> "Rtn":
        """The network itself, unless it accepts nothing."""
        if not self.leaving[self.rules[ROOT].start] or not self.ranks:
            raise LexiconError(
                f"{self.source}: the grammar accepts no sentence. "
                "Give a public rule a way to end that avoids <VOID> and endless recursion."
            )
        return self

    def coast(self, state: int) -> tuple[int, list[str]]:
        """Follows free, wordless arcs for as long as there is no choice. Also gives the tags passed."""
        tags = []
        while len(self.leaving[state]) == 1:
            arc = self.arcs[self.leaving[state][0]]
            if arc.cost or arc.kind in (WORD, CALL):
                break
            state = arc.target
            tags += [arc.label] * (arc.kind == TAG)
        return state, tags

    def respelled(self, spell: Callable[[str], Sequence[str]]) -> "Rtn":
        """The network with each word replaced by the run of words that `spell` gives for it."""
        spellings, size, arcs = {word: spell(word) for word in self.words}, self.size, []
        for arc in self.arcs:
            arcs += chain(arc, spellings[arc.label], size) if arc.kind == WORD else [arc]
            size += len(spellings[arc.label][1:]) if arc.kind == WORD else 0
        return replace(self, arcs=tuple(arcs))

    def with_readings(self, readings: Mapping[str, Sequence[Sequence[Sequence[str]]]]) -> "Rtn":
        """Each word of `readings` becomes its parts in turn, and each part any of its runs of words."""
        size, arcs = self.size, []
        for arc in self.arcs:
            if arc.kind != WORD or arc.label not in readings:
                arcs.append(arc)
                continue
            for k, part in enumerate(parts := readings[arc.label], 1):
                target, size = (arc.target, size) if k == len(parts) else (size, size + 1)
                for words in part:
                    arcs += chain(arc._replace(target=target), words, size)
                    size += len(words[1:])
                arc = arc._replace(source=target, cost=0.0)
        return replace(self, arcs=tuple(arcs))

    def with_phrases(self, name: str, phrases: Iterable[tuple[Sequence[str], str | None]]) -> "Rtn":
        """Adds alternatives to a rule: words, and a tag or None. Each is as likely as the average one."""
        if name not in self.rules:
            known = ", ".join(f"<{rule}>" for rule in list(filter(None, self.rules))[:8])
            raise LexiconError(
                f"{self.source}: there is no rule <{name}>. Its rules include: {known or 'none'}."
            )
        (start, end), size, phrases = self.rules[name], self.size, list(phrases)
        old = sum(arc.source == start for arc in self.arcs)
        cost = math.log(max(old + len(phrases), 1))
        arcs = [
            arc._replace(cost=arc.cost + cost - math.log(old)) if arc.source == start else arc
            for arc in self.arcs
        ]
        for words, tag in phrases:
            arcs += chain(Arc(start, size if tag else end, WORD, cost=cost), words, size + 1)
            arcs += [Arc(size, end, TAG, tag)] if tag else []
            size += len(words) + 1
        return replace(self, arcs=tuple(arcs)).checked()

    def to_fst(
        self,
        labels: Mapping[str, int] | None = None,
        *,
        brackets: bool = False,
        tags: bool = False,
        max_states: int | None = None,
    ) -> "OpenFst":
        """Expands a grammar that has no centre recursion into a tropical transducer, with ε arcs.

        Words take `labels`, and are left out if they have none; by default they count from 1 in the order
        of `words`. The output is the words, with `<rule>`, `</rule>` and `{tag}` if asked for. Symbol tables
        name both sides. A left or right recursion comes out as a loop within one pair of brackets.
        `max_states` is by default the limit `grammar-states`.
        """
        from lexicon.fst.openfst import from_arrays, symbol_table

        labels = {word: k for k, word in enumerate(self.words, 1)} if labels is None else labels
        arrays, outputs = self.to_arrays(labels, brackets, tags, max_states)
        fst = from_arrays(arrays).set_input_symbols(symbol_table({"<eps>": 0, **labels}))
        return fst.set_output_symbols(symbol_table(outputs))

    def to_arrays(
        self,
        labels: Mapping[str, int],
        brackets: bool = False,
        tags: bool = False,
        max_states: int | None = None,
    ) -> tuple[FstArrays, dict[str, int]]:
        """What `to_fst` returns, and the labels of its output symbols."""
        if not self._ranks:
            return self._without_left_recursion.to_arrays(labels, brackets, tags, max_states)
        from lexicon.fst.operations import trim  # numba is slow to import, and reading a grammar needs none

        outputs, steps, rows = {"<eps>": 0, **labels}, expand(self, max_states), []
        spare = 1 + max(outputs.values()) - len(outputs)  # with which the marks' labels follow the highest
        states = 1 + max(step.target for step in steps)
        for source, target, origin, marks in steps:
            arc = self.arcs[origin]
            cost = arc.cost if origin >= 0 else 0.0
            if origin >= 0 and arc.kind == WORD:
                if arc.label in labels:
                    rows.append((source, labels[arc.label], labels[arc.label], cost, target))
                continue
            wanted = (mark for mark in marks if (tags if mark[0] == "{" else brackets))
            shown = [outputs.setdefault(mark, spare + len(outputs)) for mark in wanted]
            for output in shown[:-1]:
                rows.append((source, 0, output, 0.0, states))
                source, states = states, states + 1
            rows.append((source, 0, shown[-1] if shown else 0, cost, target))
        return trim(to_flat(sorted(rows), states)), outputs

    def _costs_to_end(self, with_words: bool) -> dict[int, float]:
        """The cheapest way from each state that has one to the end of its rule."""
        waiting: dict[int, list[tuple[Arc, int]]] = defaultdict(list)
        for arc in self.arcs:
            if arc.kind == CALL:
                waiting[arc.target].append((arc, self.rules[arc.label].start))
                waiting[self.rules[arc.label].start].append((arc, arc.target))
            elif with_words or arc.kind != WORD:
                waiting[arc.target].append((arc, -1))
        costs, heap = {-1: 0.0}, sorted((0.0, end) for end in self.ends)
        while heap:
            cost, state = heappop(heap)
            if state not in costs:
                costs[state] = cost
                for arc, other in waiting[state]:
                    if other in costs and arc.source not in costs and arc.cost < math.inf:
                        heappush(heap, (cost + arc.cost + costs[other], arc.source))
        return costs


def chain(arc: Arc, words: Sequence[str], first_state: int) -> list[Arc]:
    """Arcs that say `words` in place of `arc`, through new states from `first_state` on."""
    states = [arc.source, *range(first_state, first_state + len(words) - 1), arc.target]
    return [
        Arc(states[k], states[k + 1], WORD, word, 0.0 if k else arc.cost, arc.where)
        for k, word in enumerate(words)
    ] or [arc._replace(kind=SKIP, label="")]


class NotExpandable(LexiconError):
    """The grammar has centre recursion, or its automaton would be too large."""


class Step(NamedTuple):
    """An arc of an expanded RTN. `origin` is the RTN's arc, or −1 for a return from a rule."""

    source: int
    target: int
    origin: int
    marks: tuple[str, ...]


def expand(rtn: Rtn, max_states: int | None = None) -> list[Step]:
    """One finite automaton, with a copy of a rule for each call. State 0 is the start, and 1 the end."""
    if not rtn._ranks:
        raise NotExpandable(f"{rtn.source}: a left-recursive rule has no copy for each call.")
    limit = GRAMMAR_STATES.value if max_states is None else max_states
    places: list[tuple[int, tuple[int, ...]]] = [(state, ()) for state in rtn.rules[ROOT]]
    numbers, steps = {place: number for number, place in enumerate(places)}, []

    def step(source: int, state: int, calls: tuple[int, ...], origin: int, *marks: str) -> None:
        if (state, calls) not in numbers:
            numbers[state, calls] = len(places)
            places.append((state, calls))
        shown = tuple(mark if mark[0] == "{" else mark.replace(f"{NOT_EMPTY}>", ">") for mark in marks)
        steps.append(Step(source, numbers[state, calls], origin, shown))

    for source, (state, calls) in enumerate(places):
        if len(places) > limit and max_states is None:
            raise NotExpandable(GRAMMAR_STATES.refusal(f"{rtn.source}: expanding the rules", "Simplify them"))
        if len(places) > limit:
            raise NotExpandable(
                f"{rtn.source}: the rules expand to more than {max_states} states. Raise max_states."
            )
        if calls and state in rtn.ends:
            step(source, rtn.arcs[calls[-1]].target, calls[:-1], -1, f"</{rtn.ends[state]}>")
        for number in rtn.leaving[state]:
            arc = rtn.arcs[number]
            if arc.kind != CALL:
                step(source, arc.target, calls, number, *[f"{{{arc.label}}}"] * (arc.kind == TAG))
            elif arc.label in (active := [rtn.arcs[call].label for call in calls]):
                depth = active.index(arc.label) + 1
                marks = _unwind(rtn, (*calls[depth:], number))
                step(source, rtn.rules[arc.label].start, calls[:depth], number, *marks)
            else:
                step(source, rtn.rules[arc.label].start, (*calls, number), number, f"<{arc.label}>")
    return steps


def _unwind(rtn: Rtn, calls: tuple[int, ...]) -> list[str]:
    """The tags and brackets that close a round of recursive calls, which must each be last in its rule."""
    marks = []
    for arc in (rtn.arcs[call] for call in reversed(calls)):
        state, tags = rtn.coast(arc.target)
        if state not in rtn.ends:
            raise NotExpandable(
                f"{arc.where or rtn.source}: <{arc.label}> is centre-recursive, so no finite transducer "
                "holds it. Move the recursion to the end of the rule."
            )
        marks += [*(f"{{{tag}}}" for tag in tags), f"</{rtn.ends[state]}>"]
    return marks[:-1]


def to_flat(rows: list[tuple[int, int, int, float, int]], states: int) -> "FstArrays":
    """Rows of source, label, output, cost and target, in order of source. State 1 is final."""
    finals = np.full(states, np.inf, np.float32)
    finals[1] = 0
    offsets = np.searchsorted([row[0] for row in rows], np.arange(states + 1))
    return FstArrays(offsets, np.array([row[1:] for row in rows], ARC), finals, 0)
