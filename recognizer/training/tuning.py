"""Chooses the weights of the search on speakers that the models were not trained on."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from acoustic.model import AcousticModel
from decoder.network import Graph
from decoder.paths import best_links
from decoder.search import search
from decoder.settings import Beams, Weights
from decoder.trellis import Trellis
from lexicon.normalization import is_noise
from recognizer.parallel import parallel_map
from recognizer.scoring.edit import count_errors
from recognizer.training.shards import Corpus, Shard
from recognizer.words.transcripts import Transcripts

_BEAMS = Beams(beam=11.0, max_tokens=2500, lattice_beam=4.0)
_SPREAD = (2.0, 0.3, 1.0, 0.4)  # the standard deviation of the first trials, for each field of Weights
_LOWEST = (1.0, 0.0, -np.inf, -np.inf)
_NARROWING = (1.0, 0.7)
_TRIALS = 100


def untuned_weights(model: AcousticModel) -> Weights:
    return Weights() if model.segments else Weights(segment_weight=0.0)


def tune_weights(
    held_out: Corpus, model: AcousticModel, graph: Graph, transcripts: Transcripts, rng: np.random.Generator
) -> tuple[Weights, float]:
    """Returns the weights, and the WER that they give in percent."""
    start = untuned_weights(model)

    def decode(shard: Shard) -> list[Trellis]:
        return [search(graph.search, model, speech, start, _BEAMS) for speech in shard.speech()]

    trellises = [trellis for found in held_out.map(decode, "Decoding held-out speakers") for trellis in found]
    references = [
        [word for word in transcripts.words[row.utterance.text or ""] if not is_noise(word)]
        for row in held_out.rows()
    ]
    return best_weights(trellises, references, graph.words, start, rng, held_out.jobs)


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

    centre, spread = np.array(astuple(start)), np.array(_SPREAD) * (1, start.segment_weight > 0, 1, 1)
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
