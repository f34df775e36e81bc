"""Optimizes the lexicon for word error: reweights the variants, drops the weak ones, and repeats."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from decoder.dmc import SCORES, NBest, descend, total_errors
from decoder.settings import Weights
from lexicon.grammar.ngram import NgramModel
from recognizer.errors import InputError
from recognizer.graphs.build import match_words
from recognizer.model.model import Model
from recognizer.pronunciation.n_best import StoredLists, decode_n_best
from recognizer.pronunciation.variants import Variants
from recognizer.training.ngrams import transcript_ngram
from recognizer.training.shards import Corpus
from recognizer.words.transcripts import Transcripts

_MOST_ROUNDS = 5

Lists = Callable[[np.ndarray], Iterable[NBest]]  # takes which parameters have been dropped


def train_dmc(
    corpus: Corpus,
    model: Model,
    transcripts: Transcripts,
    lm: NgramModel | None,
    n_best: int,
    summed: bool,
    threshold: float,
) -> Model:
    """The model with new variant probabilities and search weights, starting from its own."""
    variants, lists = n_best_lists(corpus, model, transcripts, lm, n_best)
    return optimize(model, variants, lists, summed, threshold, corpus.reporter.note)


def n_best_lists(
    corpus: Corpus, model: Model, transcripts: Transcripts, lm: NgramModel | None, n_best: int
) -> tuple[Variants, Lists]:
    """Without `lm`, each half of the corpus is decoded with a bigram of the other half's transcripts."""
    if lm is None:
        known = [word for word in transcripts.lexicon.words if word in model.lexicon.entries]  # less G2P's
        ids = [row.utterance.id for row in corpus.rows()]
        first = set(ids[: len(ids) // 2])
        halves = [
            corpus.where(lambda row: row.utterance.id in first),
            corpus.where(lambda row: row.utterance.id not in first),
        ]
        (one, spellings), (other, _) = (transcript_ngram(half, transcripts, words=known) for half in halves)
        parts = [(halves[0], other), (halves[1], one)]
    elif lm.classes:
        raise InputError("DMC cannot use a language model with classes. Give a plain one, or none.")
    else:
        spellings, parts = (
            match_words(lm, model.lexicon.words, model.lexicon.source, corpus.reporter),
            [(corpus, lm)],
        )
    variants = Variants(model.lexicon, sorted(set(spellings.values())))
    for number, (part, grammar) in enumerate(parts):
        decode_n_best(part, model, variants, grammar, spellings, transcripts, n_best, f"n_best_{number}")
    stored = [(shard, f"n_best_{k}") for k, (part, _) in enumerate(parts) for shard in part.shards]
    return variants, partial(StoredLists, stored)


def optimize(
    model: Model,
    variants: Variants,
    lists_without: Lists,
    summed: bool,
    threshold: float,
    note: Callable[[str], None],
) -> Model:
    """A variant goes when its probability falls under `threshold` times that of its word's best."""
    given, scores = model.weights, len(SCORES)
    scale = 1 / given.lm_weight
    anchor = np.concatenate(
        [[1, scale, scale * given.segment_weight, given.word_penalty, given.phone_penalty], variants.costs]
    )
    firsts, sizes = np.array([(own.start - 1, len(own)) for own in variants.of_word.values()]).T
    parameters, dropped = anchor, np.zeros(len(anchor), bool)
    probabilities = np.exp(-variants.costs)
    for _ in range(_MOST_ROUNDS):
        if not any(lists := lists_without(dropped.copy())):
            break
        before = total_errors(lists, parameters, summed)[0]
        parameters = descend(lists, parameters, anchor, summed)
        probabilities = np.exp(-parameters[scores:] / parameters[0]) * ~dropped[scores:]
        weak = (
            probabilities < threshold * np.repeat(np.maximum.reduceat(probabilities, firsts), sizes)
        ) & ~dropped[scores:]
        after = total_errors(lists, parameters, summed)[0]
        note(f"Smoothed word errors from {before:.0f} to {after:.0f}; {weak.sum()} variants dropped")
        dropped[scores:] |= weak
        if not weak.any():
            break
    graph, boundary, segment, words, phones = parameters[:scores].tolist()
    weights = Weights(
        *(round(value, 3) for value in (graph / boundary, segment / boundary, words / graph, phones / graph))
    )
    lexicon = variants.reweighted(
        model.lexicon, dict(enumerate((probabilities * ~dropped[scores:]).tolist(), 1))
    )
    return replace(model, weights=weights, lexicon_text=lexicon.text())
