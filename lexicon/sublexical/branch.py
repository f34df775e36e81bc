"""The unknown-word branch in the form that a search graph can afford: small, ε-free and deterministic."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from lexicon.dictionary import Lexicon
from lexicon.em.training import train_arrays
from lexicon.errors import LexiconError
from lexicon.fst.arrays import FstArrays, sort_arcs, with_columns
from lexicon.fst.determinize import determinize
from lexicon.fst.openfst import OpenFst, from_arrays
from lexicon.fst.operations import keep_arcs, minimize, remove_epsilons
from lexicon.fst.paths import forward_costs, normalized
from lexicon.sublexical.acceptors import (
    FLOOR,
    Labels,
    acceptor,
    no_shorter,
    phoneme_loop,
    phoneme_ngram,
)
from lexicon.sublexical.angie import english_words
from lexicon.sublexical.words import labelled, sample, speech_labels, word_types

BRANCHES = ("fillers", "ngram", "angie")
_WORDS = 10_000
_OWN_STATES = 100  # this many of the most frequent contexts keep a state to themselves

# A state of the grammar's subset automaton, the same in the minimal automaton, and the last phoneme.
_Context: TypeAlias = tuple[int, int, int]


def unknown_branch(
    kind: str,
    lexicon: Lexicon,
    phonemes: Mapping[str, int],
    *,
    min_length: int = 3,
    max_arcs: int = 5000,
    tokens: Sequence[Sequence[str]] | None = None,
) -> OpenFst:
    """`branch_arrays`, for pynini."""
    return from_arrays(branch_arrays(kind, lexicon, phonemes, min_length, max_arcs, tokens))


def branch_arrays(
    kind: str,
    lexicon: Lexicon,
    phonemes: Mapping[str, int],
    min_length: int,
    max_arcs: int,
    tokens: Sequence[Sequence[str]] | None,
) -> FstArrays:
    """Trains a distribution over strings of `min_length` or more of `phonemes`, on a sample of the lexicon.

    `kind` is one of `BRANCHES`, and "ngram" is a bigram. The arcs are sorted and the paths sum to 1.
    Beyond `max_arcs`, the least used arcs are dropped. `tokens` are pronunciations to learn from instead.
    """
    if kind not in BRANCHES:
        raise ValueError(f'There is no unknown-word branch "{kind}". Choose from {", ".join(BRANCHES)}.')
    if min_length < 1:
        raise ValueError(f"The minimum length must be at least 1 phoneme, not {min_length}.")
    phonemes = speech_labels(phonemes)
    words = labelled(sample(word_types(lexicon) if tokens is None else tokens, _WORDS), phonemes)
    long_words = [word for word in words if len(word) >= min_length]
    if not long_words:
        raise LexiconError(f"{lexicon.source}: no word has {min_length} phonemes. Lower the minimum length.")
    labels = phonemes.values()
    if kind == "fillers":
        branch = no_shorter(phoneme_loop(labels, words), min_length, labels)
    elif kind == "ngram":
        branch = no_shorter(phoneme_ngram(labels, words, 2), min_length, labels)
    else:
        shape = no_shorter(_with_contexts(english_words(phonemes), words), min_length, labels)
        branch = train_arrays(shape, long_words, iterations=1, floor=FLOOR).fst
    return sort_arcs(_most_used(normalized(branch), max_arcs))


def _with_contexts(grammar: FstArrays, words: Sequence[Labels]) -> FstArrays:
    """A deterministic automaton of the grammar's strings, with as much of its structure as is worth keeping.

    An ambiguous grammar's weights cannot be determinized, so this drops them, to be learned anew. A state
    is the set of places in the grammar that the phonemes so far can reach, with the last phoneme. A rare one
    gives way to the most frequent that has the same last phoneme and allows the same continuations.
    """
    free = np.where(grammar.finals < np.inf, np.float32(0), grammar.finals)
    subsets = determinize(remove_epsilons(with_columns(grammar, cost=0)._replace(finals=free)))
    assert subsets is not None
    minimal = minimize(with_columns(subsets))
    fine, coarse = (
        [dict(own[["label", "target"]].tolist()) for own in np.split(fst.arcs, fst.offsets[1:-1])]
        for fst in (subsets, minimal)
    )

    def after(context: _Context, label: int) -> _Context:
        return fine[context[0]][label], coarse[context[1]][label], label

    start = (subsets.start, minimal.start, 0)
    visits: Counter[_Context] = Counter()
    for word in words:
        context = start
        for label in word:
            if label not in fine[context[0]]:
                break
            context = after(context, label)
            visits[context] += 1
    own = {context for context, _ in visits.most_common(_OWN_STATES)}
    stand_ins = {context[1:]: context for context, _ in reversed(visits.most_common())}
    contexts, states, arcs = [start], {start: 0}, []
    for state, context in enumerate(contexts):
        for label in fine[context[0]]:
            target = after(context, label)
            target = target if target in own else stand_ins.setdefault(target[1:], target)
            if states.setdefault(target, len(contexts)) == len(contexts):
                contexts.append(target)
            arcs.append((state, label, 0.0, states[target]))
    ends = np.isfinite(minimal.finals)
    return acceptor(arcs, {state: 0.0 for context, state in states.items() if ends[context[1]]})


def _most_used(fst: FstArrays, max_arcs: int) -> FstArrays:
    """Keeps the arcs that a word drawn from the normalized `fst` is expected to take most often."""
    if len(fst.arcs) <= max_arcs:
        return fst
    costs, kept = forward_costs(fst)[fst.sources] + fst.arcs["cost"], np.zeros(len(fst.arcs), bool)
    kept[np.argsort(costs, kind="stable")[:max_arcs]] = True
    if (pruned := keep_arcs(fst, kept)).start < 0:
        raise LexiconError(f"No whole word fits into {max_arcs} arcs. Allow the unknown-word branch more.")
    return normalized(pruned)
