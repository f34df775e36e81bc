"""Fits a projection and mixtures to labelled vectors. Boundary and segment models both come from here."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acoustic.estimation import gather, grow, reestimate, unit_mixtures
from acoustic.gmm import Mixtures
from acoustic.model import Classifier
from acoustic.projection import class_scatters, class_sums, lda, mllt, project
from recognizer.training.shards import Corpus, Shard

_EXAMPLES_PER_GAUSSIAN = 20
_ITERATIONS_PER_SPLIT = 2


@dataclass(frozen=True)
class Examples:
    """`observe` gives a shard's raw vectors and the class of each, which is below `classes`."""

    corpus: Corpus
    observe: Callable[[Shard], tuple[np.ndarray, np.ndarray]]
    classes: int


def fit_projection(examples: Examples, dimensions: int, decorrelate: bool = True) -> np.ndarray:
    """LDA and then, with `decorrelate`, MLLT."""

    def separation(shard: Shard) -> list[np.ndarray]:
        vectors, classes = examples.observe(shard)
        return [class_sums(vectors, classes, examples.classes), vectors.T @ vectors]

    def spread(shard: Shard) -> list[np.ndarray]:
        vectors, classes = examples.observe(shard)
        return [class_scatters(project(vectors, projection), classes, examples.classes)]

    sums, scatter = examples.corpus.sum(separation, "LDA")
    projection = lda(sums, scatter, dimensions)
    return projection @ mllt(examples.corpus.sum(spread, "MLLT")[0]) if decorrelate else projection


def fit_mixtures(
    examples: Examples,
    projection: np.ndarray,
    gaussians: int,
    rng: np.random.Generator,
    mixtures: Mixtures | None = None,
) -> Classifier:
    """Runs EM from `mixtures`, or from nothing, splitting Gaussians until there are about `gaussians`."""

    def store(shard: Shard) -> None:
        vectors, classes = examples.observe(shard)
        shard.save("observations", [project(vectors, projection)])
        shard.save("classes", [classes])

    def step(current: Mixtures) -> tuple[Mixtures, np.ndarray]:
        (statistics,) = examples.corpus.sum(
            lambda shard: [gather(current, *shard.load("observations"), *shard.load("classes"))], "EM"
        )
        return reestimate(current, statistics), np.bincount(current.owners, statistics[:, 0])

    examples.corpus.each(store, "Projecting")
    mixtures, counts = step(mixtures or unit_mixtures(examples.classes, projection.shape[1]))
    while True:
        before = len(mixtures.weights)
        mixtures = grow(mixtures, counts, gaussians, _EXAMPLES_PER_GAUSSIAN, rng)
        if len(mixtures.weights) > len(mixtures):
            for _ in range(_ITERATIONS_PER_SPLIT):
                mixtures, _ = step(mixtures)
        if len(mixtures.weights) < 1.1 * before or len(mixtures.weights) > 0.95 * gaussians:
            return Classifier(projection, mixtures)
