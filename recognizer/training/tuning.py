"""Chooses the weights of the search on speakers that the models have not heard."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from acoustic.model import AcousticModel
from decoder.network import Graph
from decoder.search import search
from decoder.settings import Beams, Weights
from decoder.trellis import Trellis, best_links
from recognizer.corpus.transcript import is_noise
from recognizer.parallel import parallel_map
from recognizer.scoring.edit import count_errors
from recognizer.training.shards import Corpus, Shard
from recognizer.transcripts import Transcripts

_BEAMS = Beams(beam=13.0, max_tokens=3000, lattice_beam=6.0)
_LM_WEIGHTS = (3.5, 4.25, 5.0, 6.0, 7.25, 8.75)
_SEGMENT_WEIGHTS = (0.0, 0.3, 0.6, 0.9, 1.2)
_WORD_PENALTIES = (-2.0, -1.0, 0.0, 1.0, 2.0)
_PHONE_PENALTIES = (-0.5, 0.0, 0.5, 1.0)


def tune_weights(
    held_out: Corpus, model: AcousticModel, graph: Graph, transcripts: Transcripts
) -> tuple[Weights, float]:
    """Returns the weights, and the WER that they give in percent.

    One search leaves trellises, and a grid of weights picks paths from them. The best point of a small
    set is mostly luck, so the result is the grid's mean, with each point counted by how near the best
    it comes.
    """
    start = Weights() if model.segments else Weights(segment_weight=0.0)

    def decode(shard: Shard) -> list[Trellis]:
        return [search(graph.search, model, speech, start, _BEAMS) for speech in shard.speech()]

    trellises = [trellis for found in held_out.map(decode, "Decoding held-out speakers") for trellis in found]
    references = [
        [word for word in transcripts.words[row.utterance.text or ""] if not is_noise(word)]
        for row in held_out.rows()
    ]
    axes = (_LM_WEIGHTS, _SEGMENT_WEIGHTS if model.segments else (0.0,), _WORD_PENALTIES, _PHONE_PENALTIES)
    grid = np.array(list(product(*axes)))

    def errors_at(points: np.ndarray) -> np.ndarray:
        pairs = zip(trellises, references, strict=True)
        counts = parallel_map(lambda pair: _errors(*pair, graph.words, points), pairs, held_out.jobs)
        return np.sum(list(held_out.reporter.track(counts, "Tuning", len(trellises))), axis=0)

    errors = errors_at(grid)
    shares = np.exp((errors.min() - errors) / max(1.0, 0.25 * np.sqrt(errors.min())))
    chosen = np.round(shares @ grid / shares.sum(), 2)
    return Weights(*chosen.tolist()), 100 * errors_at(chosen[None])[0] / max(sum(map(len, references)), 1)


def _errors(trellis: Trellis, reference: Sequence[str], words: Sequence[str], grid: np.ndarray) -> list[int]:
    """The word errors of the trellis's best path at each point of the grid."""
    known: dict[bytes, int] = {}
    errors = []
    for point in grid.tolist():
        path = best_links(
            trellis.sources, trellis.targets, trellis.costs(Weights(*point)), trellis.final_costs
        )
        labels = trellis.words[path]
        labels = labels[labels > 0]
        if labels.tobytes() not in known:
            known[labels.tobytes()] = count_errors(reference, [words[label] for label in labels])
        errors.append(known[labels.tobytes()])
    return errors
