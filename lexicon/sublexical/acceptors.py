"""Distributions over one word's phonemes, as acceptors whose costs are −log probabilities."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import product
from typing import TypeAlias

import numpy as np

from lexicon.em.training import train_arrays
from lexicon.fst.arrays import FstArrays, sort_arcs, with_columns
from lexicon.fst.builder import Builder
from lexicon.fst.operations import compose, remove_epsilons
from lexicon.fst.paths import normalized
from lexicon.grammar.kneser_ney import train_ngram
from lexicon.grammar.ngram import END, START

Labels: TypeAlias = tuple[int, ...]
FLOOR = 0.1  # the count that an arc gets where no example takes it


def acceptor(arcs: Iterable[tuple[int, int, float, int]], finals: dict[int, float]) -> FstArrays:
    """From arcs of (source, label, cost, target), and final costs. State 0 is the start."""
    rows = list(arcs)
    fst = Builder(1 + max([*finals, *(max(row[0], row[3]) for row in rows)]))
    fst.finals = finals
    for source, label, cost, target in rows:
        fst.add_arc(source, label, label, cost, target)
    return sort_arcs(fst.build())


def at_least(length: int, labels: Collection[int]) -> FstArrays:
    """Every string of `length` labels or more, at no cost."""
    arcs = [(k, label, 0.0, min(k + 1, length)) for k in range(length + 1) for label in labels]
    return acceptor(arcs, {length: 0.0})


def no_shorter(fst: FstArrays, length: int, labels: Collection[int]) -> FstArrays:
    """The paths of a sorted acceptor that have `length` labels or more."""
    return compose(fst, at_least(length, labels))


def shortened(fst: FstArrays, cost: float) -> FstArrays:
    """Favours short strings: each arc of an ε-free acceptor pays `cost`, and the paths sum to 1 again."""
    return normalized(with_columns(fst, cost=fst.arcs["cost"] + cost))


def mixture(known: FstArrays, unknown: FstArrays, unknown_weight: float) -> FstArrays:
    """The union, with the first branch scaled by 1 − `unknown_weight` and the second by `unknown_weight`."""
    if not 0 <= unknown_weight <= 1:
        raise ValueError(f"The unknown branch's weight is a probability from 0 to 1, not {unknown_weight}.")
    union = Builder(2)
    union.finals[1] = 0
    for fst, share in (known, 1 - unknown_weight), (unknown, unknown_weight):
        if share:
            union.add_fst(0, fst, 1, -math.log(share))
    return sort_arcs(remove_epsilons(union.build()))


def phoneme_network(words: Iterable[Labels], examples: Iterable[Labels]) -> FstArrays:
    """A prefix tree of exactly `words`, each as likely as it is frequent among `examples`."""
    children: dict[tuple[int, int], int] = {}
    finals = {}
    for word in words:
        state = 0
        for label in word:
            state = children.setdefault((state, label), len(children) + 1)
        finals[state] = 0.0
    tree = acceptor(((source, label, 0.0, target) for (source, label), target in children.items()), finals)
    return train_arrays(
        tree, examples, iterations=1, floor=FLOOR
    ).fst  # one path for each word: one step is all


def phoneme_loop(labels: Collection[int], examples: Iterable[Labels]) -> FstArrays:
    """The fillers: a first phoneme, and then a loop that knows nothing of what came before."""
    return train_arrays(at_least(1, labels), examples, iterations=1, floor=FLOOR).fst


def phoneme_ngram(labels: Collection[int], examples: Iterable[Sequence[int]], order: int) -> FstArrays:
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
    ngram = acceptor(arcs, {state: row[-1] for state, row in enumerate(costs)})
    return normalized(no_shorter(ngram, 1, labels))
