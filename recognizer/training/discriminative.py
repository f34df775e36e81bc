"""Boosted MMI: trains the boundary models against denominator lattices, which a weak grammar makes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from acoustic.diphones import landmark_contexts
from acoustic.estimation import discriminative_update, gather
from acoustic.model import AcousticModel
from acoustic.projection import project
from acoustic.scoring import unscored
from decoder.graph import SearchGraph
from decoder.mmi import Denominator
from decoder.search import search
from decoder.settings import Beams, Weights
from recognizer.training.shards import Corpus, Shard

_BEAMS = Beams(beam=9.0, max_tokens=1000, lattice_beam=7.0)
_PASSES = 4
_DAMPING = 2.0
_PRIOR = 50.0
_SMALLEST_SHARE = 0.01


def write_denominators(corpus: Corpus, model: AcousticModel, graph: SearchGraph, weights: Weights) -> None:
    """Decodes the corpus, and stores each utterance's denominator lattice."""

    def run(shard: Shard) -> None:
        trellises = (search(graph, model, speech, weights, _BEAMS) for speech in shard.speech())
        lattices = [Denominator.from_trellis(trellis, weights) for trellis in trellises]
        for name, arrays in zip(Denominator._fields, zip(*lattices, strict=True), strict=True):
            shard.save(f"denominator_{name}", arrays)

    corpus.each(run, "Denominator lattices")


def denominators(shard: Shard) -> Iterator[Denominator]:
    return map(Denominator, *(shard.load(f"denominator_{name}") for name in Denominator._fields))


def train_mmi(corpus: Corpus, model: AcousticModel, weights: Weights, passes: int = _PASSES) -> AcousticModel:
    """Raises the posterior of the corpus's alignments in the lattices of `write_denominators`."""

    def one_pass(old: AcousticModel) -> AcousticModel:
        numerator, denominator = corpus.sum(partial(_gather, model=old, weights=weights), "MMI")
        mixtures = discriminative_update(old.boundaries.mixtures, numerator, denominator, _DAMPING, _PRIOR)
        return replace(old, boundaries=replace(old.boundaries, mixtures=mixtures))

    for _ in range(passes):
        model = corpus.checkpoints.step(partial(one_pass, model))
    return model


def _gather(shard: Shard, model: AcousticModel, weights: Weights) -> list[np.ndarray]:
    """The numerator and denominator statistics, less what they have in common at each landmark."""
    mixtures = model.boundaries.mixtures
    found = [(np.zeros((0, mixtures.means.shape[1]), np.float32), np.zeros(0, int), np.zeros(0, np.float32))]
    utterances = zip(shard.speech(), shard.alignments(), denominators(shard), strict=True)
    for speech, alignment, lattice in utterances:
        if not len(alignment.labels) or not len(lattice.links):
            continue
        observations = project(speech.boundary_vectors(), model.boundaries.projection)
        scores = unscored(mixtures, observations)
        excess = lattice.excess(model, scores, landmark_contexts(*alignment), weights.lm_weight)
        rows, columns = np.divmod(np.flatnonzero(np.abs(excess) > _SMALLEST_SHARE), len(mixtures))
        found.append((observations[rows], columns, excess[rows, columns]))
    seen, owners, excess = (np.concatenate(column) for column in zip(*found, strict=True))
    return [
        gather(mixtures, seen[side], owners[side], np.abs(excess[side])) for side in (excess < 0, excess > 0)
    ]
