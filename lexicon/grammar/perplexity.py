"""Measures how well an n-gram model predicts a text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from lexicon.errors import LexiconError
from lexicon.grammar.ngram import UNKNOWN, NgramModel
from lexicon.grammar.tokens import number_tokens


@dataclass(frozen=True)
class Perplexity:
    """A perplexity is inf if the model makes one of its tokens impossible."""

    sentences: int
    tokens: int  # the words, and the end of each sentence
    unknown_words: int
    perplexity: float  # over all tokens, with each unknown word scored as <unk>
    perplexity_without_unknown: float  # over the other tokens


def measure_perplexity(model: NgramModel, sentences: Iterable[Sequence[str]]) -> Perplexity:
    """Scores `sentences`, in any letter case. Class members are found as in training, and pay their share."""
    member_costs, merged_words = 0.0, 0

    def tagged(sentence: Sequence[str]) -> Sequence[str]:
        nonlocal member_costs, merged_words
        names, cost = model.classes.tag(sentence) if model.classes else (sentence, 0.0)
        member_costs += cost
        merged_words += len(sentence) - len(names)
        return names

    text = number_tokens(map(tagged, sentences))
    if not len(text.numbers):
        raise LexiconError("There are no sentences to measure perplexity on. Give at least one.")
    unknown = next((number for number, word in enumerate(model.words) if word.lower() == UNKNOWN), -1)
    ngrams = text.ngrams(model.words, unknown, model.order)
    costs, known = model.costs(ngrams), ngrams[:, -1] != unknown
    tokens, unknown_words = len(ngrams) + merged_words, int((~known).sum())
    return Perplexity(
        sentences=len(text.numbers) - len(ngrams),
        tokens=tokens,
        unknown_words=unknown_words,
        perplexity=float(np.exp((costs.sum() + member_costs) / tokens)),
        perplexity_without_unknown=float(
            np.exp((costs[known].sum() + member_costs) / (tokens - unknown_words))
        ),
    )
