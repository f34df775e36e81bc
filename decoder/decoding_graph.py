"""A decoding graph: R, with the words and grammars that give its labels their meaning."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from decoder.fillers import filler_numbers
from decoder.graph import FST_BACKOFF, WORD_END, SearchGraph
from decoder.pronunciations import Pronunciations
from decoder.splice import splice
from decoder.unknown import Branch, Unknown
from lexicon.dictionary import UNKNOWN_WORD
from lexicon.grammar.automaton import BackoffAutomaton, build_automaton, with_unigrams
from lexicon.grammar.garbage import with_garbage_loops
from lexicon.grammar.lazy import LazyAutomaton
from lexicon.grammar.ngram import NgramModel
from lexicon.grammar.rtn import Rtn

_LEAST_LIKELY = 20.0  # the look-ahead of a word that has no unigram probability
_FEW_WORDS = 300  # up to here, asking the grammar about every word costs less than following wrong ones
_MOST_KEPT_ARCS = 500_000  # of an RTN's automaton, from one search to the next

_thread = threading.local()  # each thread expands an automaton of its own, for the RTN that it used last


class Kind(Enum):
    """Where a graph keeps G."""

    COMPILED = auto()  # in R, and apart as `grammar` too, for rescoring
    CLASSES = auto()  # in R alone, with the members of its classes
    ON_THE_FLY = auto()  # as `grammar`, which the search composes with R, a loop over the words
    RTN = auto()  # likewise, as `rtn`

    @property
    def is_open(self) -> bool:
        """Whether G can change without compiling R again."""
        return self in (Kind.ON_THE_FLY, Kind.RTN)


@dataclass(frozen=True)
class Graph:
    """What a recognizer searches. It fits every model that has these `phones`.

    `words[label]` is an output label's spelling, and `words[0]` is empty. `kind` tells where G is. If that
    is outside R, then R holds only a `look_ahead` cost for each word. A `second_pass` grammar rescores the
    lattices. `unknown` is set if R has a branch for unknown words.
    """

    search: SearchGraph = field(repr=False)
    phones: tuple[str, ...]
    words: tuple[str, ...] = field(repr=False)
    grammar: BackoffAutomaton | None = field(default=None, repr=False)
    look_ahead: np.ndarray | None = field(default=None, repr=False)
    second_pass: BackoffAutomaton | None = field(default=None, repr=False)
    rtn: Rtn | None = field(default=None, repr=False)
    unknown: Unknown | None = field(default=None, repr=False)

    @property
    def kind(self) -> Kind:
        if self.look_ahead is None:
            return Kind.COMPILED if self.grammar else Kind.CLASSES
        return Kind.RTN if self.rtn else Kind.ON_THE_FLY

    @cached_property
    def searched_rtn(self) -> Rtn | None:
        """`rtn`, with a loop for each `[unk]`."""
        return self.rtn and with_garbage_loops(self.rtn)

    def late(self, shared: bool = True) -> tuple[BackoffAutomaton | LazyAutomaton, np.ndarray] | None:
        """The on-the-fly grammar, for `search`. If `shared`, the search must stay in this thread."""
        rtn = self.searched_rtn
        grammar = (self._expansion if shared else self._automaton)(rtn) if rtn else self.grammar
        return None if grammar is None or self.look_ahead is None else (grammar, self.look_ahead)

    def _expansion(self, rtn: Rtn) -> LazyAutomaton:
        if getattr(_thread, "rtn", None) is not rtn or _thread.automaton.arcs > _MOST_KEPT_ARCS:
            _thread.rtn, _thread.automaton = rtn, self._automaton(rtn)
        return _thread.automaton

    def _automaton(self, rtn: Rtn) -> LazyAutomaton:
        return LazyAutomaton(rtn, {word: label for label, word in enumerate(self.words)})


def compile_graph(
    phones: Sequence[str],
    pronunciations: Pronunciations,
    lm: NgramModel,
    spellings: Mapping[str, str],
    on_the_fly: bool = False,
    branch: Branch | None = None,
) -> Graph:
    """Builds R for an n-gram model. `spellings` takes its words to the lexicon's; the rest are left out."""
    from decoder.cascade import Cascade
    from lexicon.grammar.fst import grammar_arrays, with_members

    vocabulary = sorted(set(spellings.values())) + [UNKNOWN_WORD] * bool(branch)
    words = {word: label for label, word in enumerate(vocabulary, 1)}
    unknown = Unknown(len(words), branch.phonemes) if branch else None
    labels = {theirs: words[ours] for theirs, ours in spellings.items()}
    classes = lm.classes.names if lm.classes else ()
    labels |= {name: label for label, name in enumerate(classes, len(words) + 1)}
    grammar = compile_lm(lm, labels, unknown)
    look_ahead = _look_ahead(compile_lm(lm.truncated(1), labels, unknown), len(words)) if on_the_fly else None
    fst = grammar_arrays(grammar if look_ahead is None else _word_loop(look_ahead), FST_BACKOFF)
    if lm.classes:
        fst = with_members(fst, lm.classes, labels, FST_BACKOFF + 1)
    cascade = Cascade(phones, pronunciations, words, len(classes) + 2 if classes else 1, branch)
    first_pass = None if classes else grammar
    return Graph(cascade.compile(fst), tuple(phones), ("", *words), first_pass, look_ahead, unknown=unknown)


def compile_lm(lm: NgramModel, labels: Mapping[str, int], unknown: Unknown | None) -> BackoffAutomaton:
    """The automaton of `lm` for a graph with these `labels`, and with its unknown word if it has one."""
    automaton = build_automaton(lm, labels)
    return with_unigrams(automaton, [unknown.label], 0.0) if unknown else automaton


def compile_rtn(phones: Sequence[str], pronunciations: Pronunciations, rtn: Rtn) -> Graph:
    """Builds R as a loop over the words of `rtn`, which is left to the search. The lexicon must have them."""
    rtn = replace(rtn)  # its identity stands for these labels
    words = {word: label for label, word in enumerate(sorted(rtn.words), 1)}
    look_ahead = np.full(1 + len(words), math.log(len(words)) * (len(words) > _FEW_WORDS), np.float32)
    loop = _compile_loop(phones, pronunciations, words, look_ahead)
    return Graph(loop, tuple(phones), ("", *words), look_ahead=look_ahead, rtn=rtn)


def with_words(graph: Graph, pronunciations: Pronunciations, look_ahead: float) -> Graph:
    """Splices a whole lexicon into a graph that has a look-ahead. The grammars stay as they were."""
    assert graph.look_ahead is not None
    labels = {word: k for k, word in enumerate(dict.fromkeys([*graph.words, *pronunciations.lexicon.words]))}
    costs = np.append(graph.look_ahead, np.full(len(labels) - len(graph.words), look_ahead, np.float32))
    words = {word: labels[word] for word in pronunciations.lexicon.words}
    # With no prefix tree to spread it over, a word's whole cost would come first, and pass a narrow beam.
    deferred = np.float32(look_ahead / 2)
    loop = _compile_loop(graph.phones, pronunciations, words, costs - deferred)
    loop.arcs["cost"][loop.arcs["label"] == WORD_END] += deferred
    joined = splice(graph.search, loop, len(graph.phones), filler_numbers(graph.phones))
    return replace(graph, search=joined, words=tuple(labels), look_ahead=costs)


def _compile_loop(
    phones: Sequence[str], pronunciations: Pronunciations, words: Mapping[str, int], costs: np.ndarray
) -> SearchGraph:
    from decoder.cascade import Cascade
    from lexicon.grammar.fst import grammar_arrays

    # L has only `words`, so the loop's other arcs fall away.
    loop = grammar_arrays(_word_loop(costs), FST_BACKOFF)
    return Cascade(phones, pronunciations, words).compile(loop, share_prefixes=len(words) > _FEW_WORDS)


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
