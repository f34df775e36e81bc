"""R for keyword spotting: a loop over the keywords, with unknown words for all other speech."""

from collections.abc import Sequence
from dataclasses import replace

from decoder.cascade import Cascade
from decoder.decoding_graph import Graph
from decoder.pronunciations import Pronunciations
from decoder.unknown import Branch, Unknown
from lexicon.dictionary import UNKNOWN_WORD, Lexicon
from lexicon.sublexical.acceptors import acceptor


def compile_keywords(
    phones: Sequence[str],
    pronunciations: Pronunciations,
    phrases: Sequence[Sequence[str]],
    background: Branch,
    cost: float,
) -> Graph:
    """Each phrase costs `cost`. Word i of phrase k is spelled "k i", so a path shows which phrase it took."""
    names: dict[str, str] = {}
    arcs = []
    for k, phrase in enumerate(phrases):
        state = 0
        for i, word in enumerate(phrase):
            names[f"{k} {i}"] = word
            target = len(names) if i + 1 < len(phrase) else 0
            arcs.append((state, len(names), 0.0 if i else cost, target))
            state = target
    labels = {name: label for label, name in enumerate([*names, UNKNOWN_WORD], 1)}
    grammar = acceptor([*arcs, (0, len(labels), 0.0, 0)], {0: 0.0})

    lexicon, corrections = pronunciations.lexicon, pronunciations.corrections
    renamed = replace(
        pronunciations,
        lexicon=Lexicon({name: lexicon.entries[word] for name, word in names.items()}, lexicon.source),
        corrections={name: corrections[word] for name, word in names.items() if word in corrections},
    )
    search = Cascade(phones, renamed, labels, branch=background).compile(grammar)
    return Graph(search, tuple(phones), ("", *labels), unknown=Unknown(len(labels), background.phonemes))
