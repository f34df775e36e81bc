"""Recursive transition networks: a weighted automaton for each rule, whose arcs may call other rules."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from typing import TYPE_CHECKING, NamedTuple

from lexicon.errors import LexiconError

if TYPE_CHECKING:
    import pynini

WORD, CALL, TAG, SKIP = KINDS = ("word", "call", "tag", "skip")
ROOT = ""  # the rule that chooses among the public ones


class Arc(NamedTuple):
    """`label` is a word, a rule's name or a tag, as `kind` says. `where` is a file and line."""

    source: int
    target: int
    kind: str
    label: str = ""
    cost: float = 0.0
    where: str = ""


class Rule(NamedTuple):
    """No arc enters `start`, and none leaves `end`."""

    start: int
    end: int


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
        """Ranks each rule after those that can call it before their first word. Refuses left recursion."""
        callers: dict[str, dict[str, str]] = {name: {} for name in self.rules}
        for name, rule in self.rules.items():
            states, seen = [rule.start], {rule.start}
            for arc in (self.arcs[number] for state in states for number in self.leaving[state]):
                if arc.kind == CALL:
                    callers[arc.label][name] = arc.where or self.source
                silent = arc.label in self.empty_costs if arc.kind == CALL else arc.kind != WORD
                if silent and arc.target not in seen:
                    seen.add(arc.target)
                    states.append(arc.target)
        try:
            return {name: rank for rank, name in enumerate(TopologicalSorter(callers).static_order())}
        except CycleError as error:
            cycle = error.args[1]
            raise LexiconError(
                f"{callers[cycle[1]][cycle[0]]}: left recursion: {' → '.join(f'<{n}>' for n in cycle)} "
                "with no word between. Use * or +, or put the recursion after a word."
            ) from None

    def checked(self) -> "Rtn":
        """The network itself, unless it accepts nothing or is left-recursive."""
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
    ) -> "pynini.Fst":
        """Expands a grammar that has no centre recursion into a tropical transducer, with ε arcs.

        Words take `labels`, and are left out if they have none; by default they count from 1 in the order
        of `words`. The output is the words, with `<rule>`, `</rule>` and `{tag}` if asked for. Symbol tables
        name both sides. A right recursion comes out as a loop within one pair of brackets. `max_states` is
        by default the limit `grammar-states`.
        """
        from lexicon.grammar.expansion import expanded_fst

        return expanded_fst(self, labels, brackets, tags, max_states)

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
