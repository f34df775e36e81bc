"""A decoding graph: R, with the words and grammars that give its labels their meaning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from decoder.graph import FST_BACKOFF, SearchGraph
from decoder.pronunciations import Pronunciations
from lexicon.grammar.automaton import BackoffAutomaton, build_automaton
from lexicon.grammar.ngram import NgramModel

_LEAST_LIKELY = 20.0  # the look-ahead of a word that has no unigram probability


@dataclass(frozen=True)
class Graph:
    """What a recognizer searches. It fits every model that has these `phones`.

    `words[label]` is an output label's spelling, and `words[0]` is empty. `grammar` is the first pass's,
    unless that has classes. If there is a `look_ahead`, R holds only that cost for each word, and the
    search composes `grammar` on the fly. A `second_pass` grammar rescores the lattices.
    """

    search: SearchGraph = field(repr=False)
    phones: tuple[str, ...]
    words: tuple[str, ...] = field(repr=False)
    grammar: BackoffAutomaton | None = field(default=None, repr=False)
    look_ahead: np.ndarray | None = field(default=None, repr=False)
    second_pass: BackoffAutomaton | None = field(default=None, repr=False)


def compile_graph(
    phones: Sequence[str],
    pronunciations: Pronunciations,
    lm: NgramModel,
    spellings: Mapping[str, str],
    on_the_fly: bool = False,
) -> Graph:
    """Builds R for an n-gram model. `spellings` takes its words to the lexicon's; the rest are left out."""
    from decoder.cascade import Cascade
    from lexicon.grammar.fst import expand_classes, grammar_fst

    words = {word: label for label, word in enumerate(sorted(set(spellings.values())), 1)}
    labels = {theirs: words[ours] for theirs, ours in spellings.items()}
    classes = lm.classes.names if lm.classes else ()
    labels |= {name: label for label, name in enumerate(classes, len(words) + 1)}
    grammar = build_automaton(lm, labels)
    look_ahead = _look_ahead(build_automaton(lm.truncated(1), labels), len(words)) if on_the_fly else None
    fst = grammar_fst(grammar if look_ahead is None else _word_loop(look_ahead), FST_BACKOFF)
    if lm.classes:
        fst = expand_classes(fst, lm.classes, labels, FST_BACKOFF + 1)
    cascade = Cascade(phones, pronunciations, words, markers=len(classes) + 2 if classes else 1)
    return Graph(cascade.compile(fst), tuple(phones), ("", *words), None if classes else grammar, look_ahead)


def _look_ahead(unigrams: BackoffAutomaton, words: int) -> np.ndarray:
    costs = np.full(1 + words, _LEAST_LIKELY, np.float32)
    costs[unigrams.labels] = np.minimum(unigrams.costs, _LEAST_LIKELY)
    return costs


def _word_loop(costs: np.ndarray) -> BackoffAutomaton:
    """One state, which takes each word at its cost and ends for free."""
    count, zero = len(costs) - 1, np.zeros(1, np.float32)
    labels = np.arange(1, count + 1, dtype=np.int32)
    return BackoffAutomaton(
        np.array([0, count], np.int32), labels, costs[1:], 0 * labels, np.full(1, -1, np.int32), zero, zero, 0
    )
