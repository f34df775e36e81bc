"""Boosted MMI: trains the boundary models against the rivals that a weak grammar lets through."""

from dataclasses import replace
from functools import partial

import numpy as np

from acoustic.diphones import POSITIONS, landmark_contexts
from acoustic.estimation import discriminative_update, gather
from acoustic.model import AcousticModel
from acoustic.projection import project
from acoustic.scoring import Scores, cost_of, kernel, unscored
from decoder.graph import SearchGraph
from decoder.paths import posteriors
from decoder.search import search
from decoder.settings import Beams, Weights
from recognizer.training.shards import Corpus, Shard

_BEAMS = Beams(beam=9.0, max_tokens=1000, lattice_beam=7.0)
_PASSES = 4
_BOOST = 0.2  # added to a rival's cost for each landmark at which its phone is right
_DAMPING = 2.0
_PRIOR = 50.0
_SMALLEST_SHARE = 0.01

_RIVAL = np.dtype([("source", "i4"), ("target", "i4"), ("label", "i4"), ("cost", "f4")])


def find_rivals(corpus: Corpus, model: AcousticModel, graph: SearchGraph, weights: Weights) -> None:
    """Decodes the corpus, and stores each trellis with every cost but the boundary models'."""

    def run(shard: Shard) -> None:
        rivals, landmarks, finals = [], [], []
        for speech in shard.speech():
            trellis = search(graph, model, speech, weights, _BEAMS)
            fixed = trellis.costs(weights) - trellis.boundary / weights.lm_weight
            rivals.append(
                np.rec.fromarrays([trellis.sources, trellis.targets, trellis.labels, fixed], _RIVAL)
            )
            landmarks.append(trellis.landmarks)
            finals.append(trellis.final_costs)
        for name, arrays in (("rivals", rivals), ("rival_landmarks", landmarks), ("rival_finals", finals)):
            shard.save(name, arrays)

    corpus.each(run, "Finding rivals")


def train_mmi(corpus: Corpus, model: AcousticModel, weights: Weights, passes: int = _PASSES) -> AcousticModel:
    """Raises the posterior of the corpus's alignments among the rivals that `find_rivals` stored."""

    def one_pass(old: AcousticModel) -> AcousticModel:
        numerator, denominator = corpus.sum(partial(_gather, model=old, weights=weights), "MMI")
        mixtures = discriminative_update(old.boundaries.mixtures, numerator, denominator, _DAMPING, _PRIOR)
        return replace(old, boundaries=replace(old.boundaries, mixtures=mixtures))

    for _ in range(passes):
        model = corpus.journal.step(partial(one_pass, model))
    return model


def _gather(shard: Shard, model: AcousticModel, weights: Weights) -> list[np.ndarray]:
    """The numerator and denominator statistics, less what they have in common at each landmark."""
    mixtures = model.boundaries.mixtures
    stored = map(shard.load, ("rivals", "rival_landmarks", "rival_finals"))
    found = [(np.zeros((0, mixtures.means.shape[1]), np.float32), np.zeros(0, int), np.zeros(0, np.float32))]
    for speech, alignment, rivals, landmarks, finals in zip(
        shard.speech(), shard.alignments(), *stored, strict=True
    ):
        if not len(alignment.labels) or not len(rivals):
            continue
        observations = project(speech.boundary_vectors(), model.boundaries.projection)
        contexts = landmark_contexts(*alignment)
        spans = (
            rivals["label"].copy(),
            landmarks[rivals["source"]],
            landmarks[rivals["target"]],
            model.tying,
        )
        boundary, right, spoken = (
            np.zeros(len(rivals)),
            np.zeros(len(rivals)),
            model.label_phones[contexts // POSITIONS],
        )
        _score_links(*spans, unscored(mixtures, observations), model.label_phones, spoken, boundary, right)
        costs = rivals["cost"] + boundary / weights.lm_weight + _BOOST * right
        excess = np.zeros((len(observations), len(mixtures)), np.float32)
        _occupy(*spans, posteriors(rivals["source"].copy(), rivals["target"].copy(), costs, finals), excess)
        excess[np.arange(len(contexts)), model.tying.ravel()[contexts]] -= 1
        rows, columns = np.divmod(np.flatnonzero(np.abs(excess) > _SMALLEST_SHARE), len(mixtures))
        found.append((observations[rows], columns, excess[rows, columns]))
    seen, owners, excess = (np.concatenate(column) for column in zip(*found, strict=True))
    return [
        gather(mixtures, seen[side], owners[side], np.abs(excess[side])) for side in (excess < 0, excess > 0)
    ]


@kernel
def _score_links(
    labels: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    tying: np.ndarray,
    scores: Scores,
    label_phones: np.ndarray,
    spoken: np.ndarray,
    costs: np.ndarray,
    right: np.ndarray,
) -> None:
    """Adds up each link's boundary cost, and the landmarks at which it has the `spoken` phone."""
    for i in range(len(labels)):
        for t in range(starts[i], ends[i]):
            costs[i] += cost_of(scores, t, tying[labels[i], min(t - starts[i], POSITIONS - 1)])
            right[i] += label_phones[labels[i]] == spoken[t]


@kernel
def _occupy(
    labels: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    tying: np.ndarray,
    shares: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Adds each link's share to `totals[landmark, mixture]` along its segment."""
    for i in range(len(labels)):
        for t in range(starts[i], ends[i]):
            totals[t, tying[labels[i], min(t - starts[i], POSITIONS - 1)]] += shares[i]
