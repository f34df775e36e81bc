"""Distributions over one word's phonemes, as acceptors whose costs are −log probabilities."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import product
from typing import TypeAlias

import numpy as np
import pynini

from lexicon.em import train_fst
from lexicon.fst_arrays import from_arrays, to_arrays
from lexicon.grammar.kneser_ney import train_ngram
from lexicon.grammar.ngram import END, START

Labels: TypeAlias = tuple[int, ...]
FLOOR = 0.1  # the count that an arc gets where no example takes it


def acceptor(arcs: Iterable[tuple[int, int, float, int]], finals: dict[int, float]) -> pynini.Fst:
    """From arcs of (source, label, cost, target), and final costs. State 0 is the start."""
    fst, rows = pynini.Fst(), list(arcs)
    fst.add_states(1 + max([*finals, *(max(row[0], row[3]) for row in rows)]))
    fst.set_start(0)
    for source, label, cost, target in rows:
        fst.add_arc(source, pynini.Arc(label, label, cost, target))
    for state, cost in finals.items():
        fst.set_final(state, cost)
    return fst.arcsort()


def at_least(length: int, labels: Collection[int]) -> pynini.Fst:
    """Every string of `length` labels or more, at no cost."""
    arcs = [(k, label, 0.0, min(k + 1, length)) for k in range(length + 1) for label in labels]
    return acceptor(arcs, {length: 0.0})


def normalized(fst: pynini.Fst) -> pynini.Fst:
    """Scales all paths alike, so that they sum to 1."""
    summed = pynini.arcmap(fst, map_type="to_log64").connect()
    pushed = pynini.push(summed, delta=1e-9, push_weights=True, remove_total_weight=True)
    return pynini.arcmap(pushed, map_type="to_std").arcsort()


def shortened(fst: pynini.Fst, cost: float) -> pynini.Fst:
    """Favours short strings: each arc of an ε-free acceptor pays `cost`, and the paths sum to 1 again."""
    arrays = to_arrays(fst)
    arrays.arcs["cost"] += cost
    return normalized(from_arrays(arrays))


def mixture(known: pynini.Fst, unknown: pynini.Fst, unknown_weight: float) -> pynini.Fst:
    """The union, with the first branch scaled by 1 − `unknown_weight` and the second by `unknown_weight`."""
    if not 0 <= unknown_weight <= 1:
        raise ValueError(f"The unknown branch's weight is a probability from 0 to 1, not {unknown_weight}.")
    shares = (known, 1 - unknown_weight), (unknown, unknown_weight)
    branches = [pynini.accep("", weight=-math.log(share)) + fst for fst, share in shares if share]
    return pynini.union(*branches).rmepsilon().arcsort()


def phoneme_network(words: Iterable[Labels], examples: Iterable[Labels]) -> pynini.Fst:
    """A prefix tree of exactly `words`, each as likely as it is frequent among `examples`."""
    children: dict[tuple[int, int], int] = {}
    finals = {}
    for word in words:
        state = 0
        for label in word:
            state = children.setdefault((state, label), len(children) + 1)
        finals[state] = 0.0
    tree = acceptor(((source, label, 0.0, target) for (source, label), target in children.items()), finals)
    return train_fst(tree, examples, iterations=1, floor=FLOOR).fst  # one path for each word: one step is all


def phoneme_loop(labels: Collection[int], examples: Iterable[Labels]) -> pynini.Fst:
    """The fillers: a first phoneme, and then a loop that knows nothing of what came before."""
    return train_fst(at_least(1, labels), examples, iterations=1, floor=FLOOR).fst


def phoneme_ngram(labels: Collection[int], examples: Iterable[Sequence[int]], order: int) -> pynini.Fst:
    """A Kneser-Ney model with every back-off spelled out, so that a word has one path and its exact cost."""
    model = train_ngram(([str(label) for label in word] for word in examples), order, map(str, labels))
    numbers = {label: model.words.index(str(label)) for label in labels}
    start, end = model.words.index(START), model.words.index(END)
    histories = [
        (*[-1] * (order - 2 - seen), start, *recent)[: order - 1] if seen < order - 1 else recent
        for seen in range(order)
        for recent in product(numbers.values(), repeat=seen)
    ]
    states = {history: state for state, history in enumerate(histories)}
    ngrams = np.array([(*history, last) for history in histories for last in (*numbers.values(), end)])
    costs = model.costs(ngrams).reshape(len(histories), -1).tolist()
    arcs = [
        (state, label, cost, states[(*history, number)[1:]])
        for history, state in states.items()
        for (label, number), cost in zip(numbers.items(), costs[state], strict=False)
    ]
    return normalized(
        acceptor(arcs, {state: row[-1] for state, row in enumerate(costs)}) @ at_least(1, labels)
    )
