"""Chooses the weights of the search on speakers that the models were not trained on."""

from collections.abc import Collection, Sequence
from dataclasses import astuple, replace

import numpy as np

from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder.decoding_graph import Graph, compile_graph
from decoder.paths import best_links
from decoder.pronunciations import Pronunciations
from decoder.search import search
from decoder.settings import Beams, Weights
from decoder.trellis import Trellis
from lexicon.normalization import comparable_words, is_noise
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.features.speakers import Skipped, map_speakers
from recognizer.model.model import Model
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import Setup
from recognizer.recognition.passes import Passes, check_phones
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


def tune(
    model: Model,
    utterances: Sequence[Utterance],
    graph: Graph,
    *,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
) -> tuple[Model, list[Skipped]]:
    """The model with the search weights at which its scorer errs least on `utterances`, and what was skipped.

    They are decoded once, and the weights are tried on the lattices. Give speakers whom it has not heard.
    """
    reporter, said = reporter or Reporter(), [each for each in utterances if each.text is not None]
    said = said[:: 1 + max(len(said) - 1, 0) // _MOST_TUNED_ON]
    check_phones(model, graph)
    passes = Passes(Setup(model, graph, _BEAMS))

    def decode(_group: Sequence[Utterance], speaker: Sequence[Speech]) -> list[Trellis]:
        return [passes.search(model.acoustics, speech, _BEAMS) for speech in speaker]

    found, skipped = map_speakers(decode, said, model.extractor, allow_pipes, jobs, reporter, "Decoding")
    references = [comparable_words(each.text or "") for each in said if each.id in found]
    if not any(references):
        raise InputError("There is no transcribed speech to tune on. Check the data with `segrec validate`.")
    words = [" ".join(comparable_words(word)) for word in graph.words]
    trellises, start = list(found.values()), np.array([astuple(model.weights)])
    errors = sum(_errors(*pair, words, start)[0] for pair in zip(trellises, references, strict=True))
    before = 100 * errors / sum(map(len, references))
    weights, wer = best_weights(trellises, references, words, model.weights, np.random.default_rng(0), jobs)
    weights = weights if wer < before else model.weights
    reporter.note(f"WER on the lattices: {before:.1f}% before, and {min(wer, before):.1f}% at {weights}")
    return replace(model, weights=weights), skipped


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
            known[labels.tobytes()] = count_errors(
                reference, " ".join(words[label] for label in labels).split()
            )
        errors.append(known[labels.tobytes()])
    return errors
