"""A regular RTN as one finite automaton, with a copy of a rule for each place that calls it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pynini

from lexicon.errors import LexiconError
from lexicon.fst_arrays import ARC, FstArrays, from_arrays
from lexicon.grammar.rtn import CALL, ROOT, TAG, WORD, Rtn
from lexicon.limits import GRAMMAR_STATES


class NotExpandable(LexiconError):
    """The grammar has centre recursion, or its automaton would be too large."""


class Step(NamedTuple):
    """An arc of the automaton. `origin` is the RTN's arc, or −1 for a return from a rule."""

    source: int
    target: int
    origin: int
    marks: tuple[str, ...]


def expand(rtn: Rtn, max_states: int | None = None) -> list[Step]:
    """The automaton's arcs. State 0 is the start, and state 1 the end."""
    limit = GRAMMAR_STATES.value if max_states is None else max_states
    places: list[tuple[int, tuple[int, ...]]] = [(state, ()) for state in rtn.rules[ROOT]]
    numbers, steps = {place: number for number, place in enumerate(places)}, []

    def step(source: int, state: int, calls: tuple[int, ...], origin: int, *marks: str) -> None:
        if (state, calls) not in numbers:
            numbers[state, calls] = len(places)
            places.append((state, calls))
        steps.append(Step(source, numbers[state, calls], origin, marks))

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


def to_flat(rows: list[tuple[int, int, int, float, int]], states: int) -> FstArrays:
    """Rows of source, label, output, cost and target, in order of source. State 1 is final."""
    finals = np.full(states, np.inf, np.float32)
    finals[1] = 0
    offsets = np.searchsorted([row[0] for row in rows], np.arange(states + 1))
    return FstArrays(offsets, np.array([row[1:] for row in rows], ARC), finals, 0)


def expanded_fst(
    rtn: Rtn, labels: Mapping[str, int] | None, brackets: bool, tags: bool, max_states: int | None
) -> pynini.Fst:
    """See `Rtn.to_fst`."""
    labels = {word: k for k, word in enumerate(rtn.words, 1)} if labels is None else labels
    inputs = pynini.SymbolTable()
    for word, label in {"<eps>": 0, **labels}.items():
        inputs.add_symbol(word, label)
    outputs, steps, rows = inputs.copy(), expand(rtn, max_states), []
    states = 1 + max(step.target for step in steps)
    for source, target, origin, marks in steps:
        arc = rtn.arcs[origin]
        cost = arc.cost if origin >= 0 else 0.0
        if origin >= 0 and arc.kind == WORD:
            if arc.label in labels:
                rows.append((source, labels[arc.label], labels[arc.label], cost, target))
            continue
        shown = [outputs.add_symbol(mark) for mark in marks if (tags if mark[0] == "{" else brackets)]
        for output in shown[:-1]:
            rows.append((source, 0, output, 0.0, states))
            source, states = states, states + 1
        rows.append((source, 0, shown[-1] if shown else 0, cost, target))
    fst = from_arrays(to_flat(sorted(rows), states)).connect().arcsort("ilabel")
    return fst.set_input_symbols(inputs).set_output_symbols(outputs)
