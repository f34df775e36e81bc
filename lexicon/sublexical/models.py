"""M and V, whose composition is L for one word, after Mou and Zue (2001)."""

from collections.abc import Mapping, Sequence

import pynini

from lexicon.dictionary import Lexicon
from lexicon.sublexical.acceptors import at_least, mixture, phoneme_loop, phoneme_network, phoneme_ngram
from lexicon.sublexical.angie import train_angie
from lexicon.sublexical.words import labelled, speech_labels, word_types

MODELS = ("lexicon", "fillers", "ngram", "angie", "hybrid")
UNKNOWN_WEIGHT = 0.05


def sublexical_fst(
    kind: str,
    lexicon: Lexicon,
    phonemes: Mapping[str, int],
    tokens: Sequence[Sequence[str]] | None = None,
    *,
    unknown_weight: float = UNKNOWN_WEIGHT,
    order: int = 2,
) -> pynini.Fst:
    """Trains M, an acceptor of one word's phonemes whose paths sum to 1. `kind` is one of `MODELS`.

    `tokens` are the pronunciations of running text; without them, each of the lexicon's counts once.
    The unknown branches of "fillers" and "hybrid" always learn from the lexicon, since a new word is
    more like a rare word than like a frequent one.
    """
    if kind not in MODELS:
        raise ValueError(f'There is no sub-lexical model "{kind}". Choose from {", ".join(MODELS)}.')
    phonemes, types = speech_labels(phonemes), word_types(lexicon)
    tokens = types if tokens is None else tokens
    if kind == "ngram":
        return phoneme_ngram(phonemes.values(), labelled(tokens, phonemes), order)
    if kind == "angie":
        return train_angie(lexicon, tokens).to_fst(phonemes)
    network = phoneme_network(labelled(types, phonemes), labelled(tokens, phonemes))
    if kind == "fillers":
        return mixture(network, phoneme_loop(phonemes.values(), labelled(types, phonemes)), unknown_weight)
    if kind == "hybrid":
        return mixture(network, train_angie(lexicon).to_fst(phonemes), unknown_weight)
    return network


def vocabulary_fst(
    lexicon: Lexicon,
    phonemes: Mapping[str, int],
    words: Mapping[str, int],
    unknown_label: int,
    unknown_weight: float = UNKNOWN_WEIGHT,
) -> pynini.Fst:
    """Builds V, which writes one of `words` for its phonemes, or `unknown_label` for any phonemes.

    A path costs only its branch's weight. M says how likely the phonemes are.
    """
    known = pynini.Fst()
    known.set_start(known.add_state())
    for word, output in words.items():
        for variant in lexicon.entries[word]:
            state = 0
            for phoneme in variant.phonemes:
                following = known.add_state()
                known.add_arc(state, pynini.Arc(phonemes[phoneme], 0 if state else output, 0, following))
                state = following
            known.set_final(state)
    unknown = at_least(1, speech_labels(phonemes).values())
    for state in unknown.states():
        arcs = unknown.mutable_arcs(state)
        for arc in arcs:
            arcs.set_value(pynini.Arc(arc.ilabel, 0 if state else unknown_label, arc.weight, arc.nextstate))
    return mixture(known, unknown, unknown_weight)
