"""Adds words, phrases and class members to a graph whose grammar is composed on the fly."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from decoder.decoding_graph import Graph, Kind, with_words
from lexicon.dictionary import Lexicon, Pronunciation, parse_lexicon
from lexicon.grammar.automaton import with_unigrams
from lexicon.grammar.rtn import ROOT
from lexicon.normalization import Normalizer
from recognizer.errors import InputError
from recognizer.model.model import Model
from recognizer.progress import Reporter, some
from recognizer.words.g2p_fallback import with_g2p
from recognizer.words.lexicons import in_phones_of, respelled_like
from recognizer.words.subset import lexicon_subset

_EACH, _ALL = 1e-4, 1e-2  # the most probability that a lexicon's new words get


def add_words(
    model: Model,
    graph: Graph,
    phrases: str | Iterable[str] | Mapping[str, str],
    to: str | None,
    pronunciations: Mapping[str, str | Sequence[str]],
    probability: float,
    g2p: bool,
    reporter: Reporter | None,
) -> tuple[Graph, Lexicon]:
    """A copy of `graph` that also knows `phrases`, and what it gained. See `Recognizer.add_words`."""
    tags = phrases if isinstance(phrases, Mapping) else {}
    texts = [
        text for text in dict.fromkeys([phrases] if isinstance(phrases, str) else phrases) if text.split()
    ]
    _check(graph, to, bool(tags), probability)
    given = _given(pronunciations)
    words = [*(word for text in texts for word in text.split()), *given]
    subset = lexicon_subset(model, words)
    finders = [Normalizer(own).spelling for own in (graph.words[1:], given, subset.lexicon.words)]
    spellings: dict[str, str] = {}
    for word in words:
        spellings[word] = next(filter(None, (find(word) for find in finders)), word)
    entries = {spellings[word]: variants for word, variants in given.items()}
    needed = sorted(set(spellings.values()).difference(graph.words, entries))
    lexicon = subset.lexicon
    if g2p and not all(word in lexicon.entries for word in needed):
        lexicon = with_g2p(model, lexicon, needed, reporter)
    if missing := [word for word in needed if word not in lexicon.entries]:
        raise InputError(f"{lexicon.source} lacks {some(missing)}. Give their phonemes in pronunciations=.")
    entries |= {word: lexicon.entries[word] for word in needed}

    fresh = in_phones_of(model, Lexicon(entries, "pronunciations="))
    graph = _spliced(subset, graph, fresh, probability) if entries else graph
    if graph.rtn:
        added = [([spellings[word] for word in text.split()], tags.get(text)) for text in texts]
        graph = replace(graph, rtn=graph.rtn.with_phrases((to or ROOT).strip("<>"), added))
    return graph, fresh


def with_lexicon(model: Model, graph: Graph, added: Lexicon) -> Graph:
    """The graph with more pronunciations. In an n-gram model, their new words become unigrams."""
    _check(replace(graph, rtn=None), None, False, _EACH)
    added = respelled_like(Lexicon(dict.fromkeys(graph.words[1:], ())), added)
    return _spliced(lexicon_subset(model, ()), graph, added, _probability(added))


def with_names(model: Model, graph: Graph, names: Lexicon) -> Graph:
    """`with_lexicon`, but a word that the graph has already becomes at least as likely as a new one."""
    graph = with_lexicon(model, graph, names)
    assert graph.grammar
    known, costs = Normalizer(graph.words[1:]).spelling, np.array(graph.grammar.costs)
    wanted = set(map(known, names.words))
    unigrams = np.isin(
        graph.grammar.labels[: graph.grammar.offsets[1]],
        [k for k, w in enumerate(graph.words) if w in wanted],
    )
    places = np.flatnonzero(unigrams)
    costs[places] = np.minimum(costs[places], -math.log(_probability(names)))
    return replace(graph, grammar=graph.grammar._replace(costs=costs))


def _probability(added: Lexicon) -> float:
    return min(_EACH, _ALL / len(added.words))


def _spliced(model: Model, graph: Graph, lexicon: Lexicon, probability: float) -> Graph:
    known, cost = len(graph.words), -math.log(probability)
    graph = with_words(graph, model.pronunciations(lexicon), 0.0 if graph.kind is Kind.RTN else cost)
    labels = np.arange(known, len(graph.words))
    first, second = (lm and with_unigrams(lm, labels, cost) for lm in (graph.grammar, graph.second_pass))
    return replace(graph, grammar=first, second_pass=second)


def _check(graph: Graph, to: str | None, tagged: bool, probability: float) -> None:
    if not graph.kind.is_open:
        raise InputError(
            "This graph has its grammar compiled in, and takes no words. "
            "Build one with `segrec graph --on-the-fly`."
        )
    if graph.kind is Kind.ON_THE_FLY and (to or tagged):
        raise InputError("This graph's language model has no classes or rules. Give plain words, and no to=.")
    if graph.rtn and not to and len(graph.rtn.rules) > 1:
        raise InputError(
            f"Say which rule or class takes the words, with to=: {some(list(graph.rtn.rules)[1:])}."
        )
    if not 0 < probability <= 1:
        raise InputError(f"{probability} is not a probability. Give one above 0, such as 1e-4.")


def _given(pronunciations: Mapping[str, str | Sequence[str]]) -> dict[str, tuple[Pronunciation, ...]]:
    if spaced := [repr(word) for word in pronunciations if len(word.split()) != 1]:
        raise InputError(f"pronunciations= takes single words, not {some(spaced)}. Give each word its own.")
    lines = [
        f"{word}\t{variant}"
        for word, variants in pronunciations.items()
        for variant in ([variants] if isinstance(variants, str) else variants)
    ]
    return dict(parse_lexicon(lines, "pronunciations=").entries) if lines else {}
