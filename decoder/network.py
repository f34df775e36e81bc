"""A decoding graph: R, with the words and grammar that give its labels their meaning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from decoder.graph import FST_BACKOFF, SearchGraph
from lexicon.dictionary import Lexicon
from lexicon.grammar.automaton import build_automaton
from lexicon.grammar.ngram import NgramModel
from rules.ruleset import RuleSet


@dataclass(frozen=True)
class Graph:
    """What a recognizer searches. It fits every model that has these `phones`.

    `words[label]` is an output label's spelling, and `words[0]` is empty.
    """

    search: SearchGraph
    phones: tuple[str, ...]
    words: tuple[str, ...]


def compile_graph(
    phones: Sequence[str], rules: RuleSet, lexicon: Lexicon, grammar: NgramModel, spellings: Mapping[str, str]
) -> Graph:
    """Builds R for an n-gram model. `spellings` takes its words to the lexicon's; the rest are left out."""
    from decoder.cascade import Cascade
    from lexicon.grammar.fst import expand_classes, grammar_fst

    words = {word: label for label, word in enumerate(sorted(set(spellings.values())), 1)}
    labels = {theirs: words[ours] for theirs, ours in spellings.items()}
    classes = grammar.classes.names if grammar.classes else ()
    labels |= {name: label for label, name in enumerate(classes, len(words) + 1)}
    fst = grammar_fst(build_automaton(grammar, labels), FST_BACKOFF)
    if grammar.classes:
        fst = expand_classes(fst, grammar.classes, labels, FST_BACKOFF + 1)
    cascade = Cascade(phones, rules, lexicon, words, markers=len(classes) + 2 if classes else 1)
    return Graph(cascade.compile(fst), tuple(phones), ("", *words))
