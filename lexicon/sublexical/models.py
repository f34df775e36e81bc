"""M and V, whose composition is L for one word, after Mou and Zue (2001)."""

from collections.abc import Mapping, Sequence

import numpy as np

from lexicon.dictionary import Lexicon
from lexicon.fst.arrays import with_columns
from lexicon.fst.builder import Builder
from lexicon.fst.openfst import OpenFst, from_arrays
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
) -> OpenFst:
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
        return from_arrays(phoneme_ngram(phonemes.values(), labelled(tokens, phonemes), order))
    if kind == "angie":
        return train_angie(lexicon, tokens).to_fst(phonemes)
    known = phoneme_network(labelled(types, phonemes), labelled(tokens, phonemes))
    if kind == "lexicon":
        return from_arrays(known)
    if kind == "fillers":
        unknown = phoneme_loop(phonemes.values(), labelled(types, phonemes))
    else:
        unknown = train_angie(lexicon).to_arrays(phonemes)
    return from_arrays(mixture(known, unknown, unknown_weight))


def vocabulary_fst(
    lexicon: Lexicon,
    phonemes: Mapping[str, int],
    words: Mapping[str, int],
    unknown_label: int,
    unknown_weight: float = UNKNOWN_WEIGHT,
) -> OpenFst:
    """Builds V, which writes one of `words` for its phonemes, or `unknown_label` for any phonemes.

    A path costs only its branch's weight. M says how likely the phonemes are.
    """
    known = Builder()
    for word, output in words.items():
        for variant in lexicon.entries[word]:
            state = 0
            for phoneme in variant.phonemes:
                following = known.add_state()
                known.add_arc(state, phonemes[phoneme], 0 if state else output, 0, following)
                state = following
            known.finals[state] = 0
    unknown = at_least(1, speech_labels(phonemes).values())
    unknown = with_columns(unknown, output=np.where(unknown.sources, 0, unknown_label))
    return from_arrays(mixture(known.build(), unknown, unknown_weight))
