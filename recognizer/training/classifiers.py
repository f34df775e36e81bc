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
    corpus, observe, count = examples.corpus, examples.observe, examples.classes

    def separation(shard: Shard) -> list[np.ndarray]:
        vectors, classes = observe(shard)
        return [class_sums(vectors, classes, count), vectors.T @ vectors]

    def spread(shard: Shard) -> list[np.ndarray]:
        vectors, classes = observe(shard)
        return [class_scatters(project(vectors, projection), classes, count)]

    sums, scatter = corpus.sum(separation, "LDA")
    projection = lda(sums, scatter, dimensions)
    if not decorrelate:
        return projection
    return corpus.checkpoints.step(lambda: projection @ mllt(corpus.sum(spread, "MLLT")[0]))


def fit_mixtures(
    examples: Examples,
    projection: np.ndarray,
    gaussians: int,
    rng: np.random.Generator,
    mixtures: Mixtures | None = None,
) -> Classifier:
    """Runs EM from `mixtures`, or from nothing, splitting Gaussians until there are about `gaussians`."""
    corpus = examples.corpus

    def fit() -> Mixtures:
        store_projected(examples, projection)
        current, counts = em_pass(corpus, mixtures or unit_mixtures(examples.classes, projection.shape[1]))
        while True:
            before = len(current.weights)
            current = grow(current, counts, gaussians, _EXAMPLES_PER_GAUSSIAN, rng)
            if len(current.weights) > len(current):
                for _ in range(_ITERATIONS_PER_SPLIT):
                    current, _ = em_pass(corpus, current)
            if len(current.weights) < 1.1 * before or len(current.weights) > 0.95 * gaussians:
                return current

    return Classifier(projection, corpus.checkpoints.step(fit, rng))


def store_projected(examples: Examples, projection: np.ndarray) -> None:
    """Keeps the examples in the shards as `em_pass` reads them."""
    observe = examples.observe

    def store(shard: Shard) -> None:
        vectors, classes = observe(shard)
        shard.save("observations", [project(vectors, projection)])
        shard.save("classes", [classes])

    examples.corpus.each(store, "Projecting")


def em_pass(corpus: Corpus, mixtures: Mixtures) -> tuple[Mixtures, np.ndarray]:
    """The next mixtures, and the number of examples that each had."""

    def run() -> tuple[Mixtures, np.ndarray]:
        (statistics,) = corpus.sum(
            lambda shard: [gather(mixtures, *shard.load("observations"), *shard.load("classes"))], "EM"
        )
        return reestimate(mixtures, statistics), np.bincount(mixtures.owners, statistics[:, 0])

    return corpus.checkpoints.step(run)
