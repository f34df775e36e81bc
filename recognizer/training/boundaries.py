"""Trains the boundary models: from a flat start, through context-free models, to tied diphones."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from acoustic.diphones import POSITIONS, label_count, landmark_contexts, phone_count
from acoustic.model import AcousticModel
from acoustic.projection import class_sums, project
from acoustic.tying import grow_tree, untied_by_phone
from decoder.settings import Weights
from recognizer.training.alignments import align_evenly, realign
from recognizer.training.classifiers import Examples, fit_mixtures, fit_projection
from recognizer.training.clips import word_clips
from recognizer.training.shards import Corpus, Shard

_FLAT_START_LANDMARKS = 60_000  # about 20 minutes
_FLAT_START_GAUSSIANS = (1, 1, 1, 1, 1, 2, 2, 2, 4, 4, 4, 8, 8)  # for each model, pass by pass
_FLAT_START_DIMENSIONS = 30
_EXAMPLES_PER_MODEL = 40


def flat_start(
    corpus: Corpus,
    phones: tuple[str, ...],
    rng: np.random.Generator,
    start: Callable[[Corpus], None] | None = None,
) -> AcousticModel:
    """Trains context-free models on the shortest utterances, from even alignments or those of `start`."""
    lengths = np.sort([row.landmarks for row in corpus.rows()])
    longest = lengths[: np.searchsorted(np.cumsum(lengths), _FLAT_START_LANDMARKS) + 1][-1]
    corpus = corpus.where(lambda row: row.landmarks <= longest)
    seed = int(rng.integers(1 << 31))
    if start:
        start(corpus)
    if not (start and len(corpus.unaligned()) < len(corpus.rows()) / 2):
        align_evenly(corpus, phones, seed)
    tying = untied_by_phone(len(phones))
    examples = boundary_examples(corpus, tying)

    def one_pass(size: int) -> AcousticModel:
        projection = fit_projection(examples, _FLAT_START_DIMENSIONS, decorrelate=False)
        model = AcousticModel(phones, tying, fit_mixtures(examples, projection, size * examples.classes, rng))
        realign(corpus, model, Weights())
        return model

    for size in _FLAT_START_GAUSSIANS:
        model = corpus.checkpoints.step(partial(one_pass, size), rng)
    return model


def retie(
    corpus: Corpus,
    model: AcousticModel,
    models: int,
    gaussians: int,
    dimensions: int,
    rng: np.random.Generator,
) -> AcousticModel:
    """Makes a new tree, projection and mixtures from the corpus's present alignments."""
    contexts = label_count(len(model.phones)) * POSITIONS

    def accumulate(shard: Shard) -> list[np.ndarray]:
        vectors, classes = _observe(shard, len(model.phones))
        vectors = project(vectors, model.boundaries.projection)
        return [class_sums(np.hstack([vectors, vectors**2]), classes, contexts)]

    copies = len({row.copy for row in corpus.rows()})
    statistics = corpus.sum(accumulate, "Tree statistics")[0] / copies
    tying = grow_tree(statistics, len(model.phones), models, _EXAMPLES_PER_MODEL)
    examples = boundary_examples(corpus, tying)
    return AcousticModel(
        model.phones, tying, fit_mixtures(examples, fit_projection(examples, dimensions), gaussians, rng)
    )


def refine(corpus: Corpus, model: AcousticModel, gaussians: int, rng: np.random.Generator) -> AcousticModel:
    """Goes on with EM on the corpus's present alignments, growing the mixtures towards `gaussians`."""
    examples, old = boundary_examples(corpus, model.tying), model.boundaries
    return replace(model, boundaries=fit_mixtures(examples, old.projection, gaussians, rng, old.mixtures))


def refit(corpus: Corpus, model: AcousticModel, gaussians: int, rng: np.random.Generator) -> AcousticModel:
    """Estimates the mixtures anew, with the same tree and projection."""
    examples = boundary_examples(corpus, model.tying)
    return replace(model, boundaries=fit_mixtures(examples, model.boundaries.projection, gaussians, rng))


def boundary_examples(corpus: Corpus, tying: np.ndarray) -> Examples:
    def observe(shard: Shard) -> tuple[np.ndarray, np.ndarray]:
        vectors, contexts = _observe(shard, phone_count(len(tying)))
        return vectors, tying.ravel()[contexts]

    return Examples(corpus, observe, int(tying.max()) + 1)


def _observe(shard: Shard, phones: int) -> tuple[np.ndarray, np.ndarray]:
    """The raw vector and the context of every aligned landmark."""
    vectors = [np.zeros((0, shard.extractor.front_end.boundary_size), np.float32)]
    contexts = [np.zeros(0, np.int64)]
    for speech, alignment in chain(shard.aligned(), word_clips(shard, phones)):
        vectors.append(speech.boundary_vectors())
        contexts.append(landmark_contexts(*alignment))
    return np.concatenate(vectors), np.concatenate(contexts)
