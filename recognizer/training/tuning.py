"""Chooses the weights of the search on speakers that the models were not trained on."""

from collections.abc import Collection, Sequence
from dataclasses import astuple

import numpy as np

from acoustic.model import AcousticModel
from decoder.decoding_graph import Graph, compile_graph
from decoder.paths import best_links
from decoder.pronunciations import Pronunciations
from decoder.search import search
from decoder.settings import Beams, Weights
from decoder.trellis import Trellis
from lexicon.normalization import is_noise
from recognizer.parallel import parallel_map
from recognizer.scoring.edit import count_errors
from recognizer.training.ngrams import transcript_ngram
from recognizer.training.shards import Corpus, Shard
from recognizer.words.transcripts import Transcripts

_BEAMS = Beams(beam=11.0, max_tokens=2500, lattice_beam=4.0)
# The standard deviation of the first trials, for each field of Weights. That of the first is relative.
_SPREAD = (0.25, 0.3, 1.0, 0.4)
_LOWEST = (1.0, 0.0, -np.inf, -np.inf)
_NARROWING = (1.0, 0.7)
_TRIALS = 100
_MOST_TUNED_ON = 1000  # utterances, whose trellises are all in memory
_MOST_BIGRAM_TEXT = 15_000  # utterances


def tune_on_held_out(
    corpus: Corpus,
    held: Collection[str],
    model: AcousticModel,
    start: Weights,
    pronunciations: Pronunciations,
    transcripts: Transcripts,
    rng: np.random.Generator,
) -> Weights:
    """Decodes the utterances whose IDs are `held`, with a bigram of the others' transcripts."""
    originals = corpus.where(lambda row: not row.copy)
    held_out = originals.where(lambda row: row.utterance.id in held).at_most(_MOST_TUNED_ON)
    if not held_out.shards:
        return start
    others = originals.where(lambda row: row.utterance.id not in held).at_most(_MOST_BIGRAM_TEXT)
    graph = corpus_graph(others, 2, model.phones, pronunciations, transcripts)

    def decode(shard: Shard) -> list[Trellis]:
        return [search(graph.search, model, speech, start, _BEAMS) for speech in shard.speech()]

    trellises = [trellis for found in held_out.map(decode, "Decoding held-out speakers") for trellis in found]
    references = [
        [word for word in transcripts.words[row.utterance.text or ""] if not is_noise(word)]
        for row in held_out.rows()
    ]
    weights, wer = best_weights(trellises, references, graph.words, start, rng, held_out.jobs)
    corpus.reporter.note(f"Held-out WER {wer:.1f}% with a bigram of the training text, at {weights}")
    return weights


def corpus_graph(
    corpus: Corpus,
    order: int,
    phones: Sequence[str],
    pronunciations: Pronunciations,
    transcripts: Transcripts,
) -> Graph:
    """R for an n-gram of the transcripts of `corpus`, over the words of all `transcripts`."""
    return compile_graph(phones, pronunciations, *transcript_ngram(corpus, transcripts, order))


def best_weights(
    trellises: Sequence[Trellis],
    references: Sequence[Sequence[str]],
    words: Sequence[str],
    start: Weights,
    rng: np.random.Generator,
    jobs: int | None,
) -> tuple[Weights, float]:
    """Tries random weights around `start` on the trellises, and then around the outcome.

    The best trial on a small set is mostly luck, so a round's outcome is the mean of its trials, with
    each counted by how near the best it comes. A segment weight of 0 stays 0.
    """

    def errors_at(trials: np.ndarray) -> np.ndarray:
        pairs = zip(trellises, references, strict=True)
        return np.sum(list(parallel_map(lambda pair: _errors(*pair, words, trials), pairs, jobs)), axis=0)

    centre = np.array(astuple(start))
    spread = np.array(_SPREAD) * (start.lm_weight, start.segment_weight > 0, 1, 1)
    for narrowing in _NARROWING:
        steps = narrowing * spread * rng.standard_normal((_TRIALS // 2, len(centre)))
        trials = np.maximum(centre + np.vstack([steps, -steps]), _LOWEST)
        errors = errors_at(trials)
        shares = np.exp((errors.min() - errors) / max(2.0, 0.3 * np.sqrt(errors.min())))
        centre = np.round(shares @ trials / shares.sum(), 2)
    return Weights(*centre.tolist()), 100 * errors_at(centre[None])[0] / max(sum(map(len, references)), 1)


def _errors(
    trellis: Trellis, reference: Sequence[str], words: Sequence[str], trials: np.ndarray
) -> list[int]:
    """The word errors of the trellis's best path under each row of weights."""
    known: dict[bytes, int] = {}
    errors = []
    for trial in trials.tolist():
        path = best_links(
            trellis.sources, trellis.targets, trellis.costs(Weights(*trial)), trellis.final_costs
        )
        labels = trellis.words[path]
        labels = labels[labels > 0]
        if labels.tobytes() not in known:
            known[labels.tobytes()] = count_errors(reference, [words[label] for label in labels])
        errors.append(known[labels.tobytes()])
    return errors
