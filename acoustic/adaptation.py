"""Speaker adaptation by fMLLR: affine maps that make a speaker's features fit the models.

There are two. One acts on the cepstra, and so serves every window of the boundary and segment vectors
with few parameters. The other acts after the boundary projection, and adds what more speech can teach.
Both are pulled towards the identity, so that a few words cannot do harm.
"""

from dataclasses import dataclass, replace

import numpy as np

from _segrec_kernels import jit
from acoustic.estimation import FAST_MATH, posteriors
from acoustic.gmm import Mixtures, expand
from acoustic.model import Classifier
from acoustic.projection import project

_CEPSTRAL_PRIOR = 150.0  # in landmarks
_PROJECTED_PRIOR = 1000.0
_ROUNDS = 2  # of sharing the landmarks among their mixtures' Gaussians anew
_SWEEPS = 3


@dataclass(frozen=True)
class Evidence:
    """A speaker's raw boundary vectors, with the mixture and the weight of each."""

    vectors: np.ndarray
    classes: np.ndarray
    weights: np.ndarray

    def transformed(self, transform: np.ndarray) -> "Evidence":
        """What the frames would give after a `cepstral_transform`."""
        windows = project(self.vectors.reshape(-1, transform.shape[1]), transform.astype(np.float32))
        return replace(self, vectors=windows.reshape(self.vectors.shape))


def cepstral_transform(classifier: Classifier, evidence: Evidence, cepstra: int) -> np.ndarray:
    """The [1 + cepstra, cepstra] map of the frames, for `project`, that makes the evidence likeliest.

    The projection that follows is not square, so the Jacobian's place is taken by half the log
    determinant of the projected vectors' covariance. For a square map the two are the same.
    """
    blocks = classifier.projection[1:].astype(np.float64).reshape(-1, cepstra, classifier.projection.shape[1])
    windows = evidence.vectors.reshape(len(evidence.vectors), len(blocks), cepstra)
    inputs = np.insert(windows, 0, 1, axis=2).reshape(len(windows), -1)
    count = float(evidence.weights.sum())
    covariance = np.cov(inputs.T, aweights=evidence.weights, bias=True)
    covariance += np.diag(np.tile(np.arange(1 + cepstra) > 0, len(blocks))) * 1e-3  # never singular
    transform = np.eye(1 + cepstra, cepstra, -1)
    for _ in range(_ROUNDS):
        observations = project(evidence.transformed(transform).vectors, classifier.projection)
        precisions, pulls = _targets(classifier.mixtures, observations, evidence)
        shape = (blocks.shape[2], len(blocks), 1 + cepstra)  # output, window, input
        linear = ((pulls - precisions * classifier.projection[0]).T @ inputs).reshape(shape)
        squares = _weighted_scatters(inputs, precisions).reshape(*shape, *shape[1:])
        squares = np.einsum("iwbvd,vci->iwbdc", squares, blocks, optimize=True)
        curvature = np.einsum("wai,iwbdc->badc", blocks, squares, optimize=True).reshape(transform.size, -1)
        slope = np.einsum("wai,iwb->ba", blocks, linear).ravel()
        transform = _solve_cepstral(
            curvature / count, slope / count, covariance, blocks, _CEPSTRAL_PRIOR / count
        )
    return transform.astype(np.float32)


def _solve_cepstral(
    curvature: np.ndarray, slope: np.ndarray, covariance: np.ndarray, blocks: np.ndarray, prior: float
) -> np.ndarray:
    """Minimizes ½ aᵀ·curvature·a − slope·a − ½ log det cov(projected) + the prior, over transforms a."""
    from scipy.optimize import minimize

    windows, cepstra, outputs = blocks.shape
    identity = np.eye(1 + cepstra, cepstra, -1)
    # In these coordinates the quadratic part is round, and L-BFGS needs few steps.
    values, vectors = np.linalg.eigh((1 + prior) * curvature)
    basis = vectors / np.sqrt(np.maximum(values, 1e-6 * values[-1]))

    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        change = basis @ point
        flat = identity.ravel() + change
        matrix = (flat.reshape(identity.shape) @ blocks).reshape(-1, outputs)
        crossed = covariance @ matrix
        spread = matrix.T @ crossed
        widening = np.einsum(
            "wbi,wai->ba", (crossed @ np.linalg.inv(spread)).reshape(windows, -1, outputs), blocks
        )
        fit, pull = curvature @ flat, prior * curvature @ change
        value = flat @ (fit / 2 - slope) + change @ pull / 2 - np.linalg.slogdet(spread)[1] / 2
        return value, basis.T @ (fit - slope + pull - widening.ravel())

    best = minimize(loss, np.zeros(identity.size), jac=True, method="L-BFGS-B", options={"maxiter": 30}).x
    return identity + (basis @ best).reshape(identity.shape)


def adapt_projection(classifier: Classifier, evidence: Evidence) -> Classifier:
    """The classifier with a speaker's transform folded into its projection, by Gales's row updates."""
    inputs = np.insert(project(evidence.vectors, classifier.projection), 0, 1, axis=1)
    size, count = inputs.shape[1] - 1, float(evidence.weights.sum())
    identity = np.eye(1 + size, size, -1)
    transform = identity.copy()
    for _ in range(_ROUNDS):
        precisions, pulls = _targets(classifier.mixtures, inputs @ transform.astype(np.float32), evidence)
        inverses = np.linalg.inv(_weighted_scatters(inputs, precisions) + _PROJECTED_PRIOR * np.eye(1 + size))
        linear = pulls.T @ inputs + _PROJECTED_PRIOR * identity.T
        for i in list(range(size)) * _SWEEPS:
            cofactors = np.insert(np.linalg.solve(transform[1:].T, identity[1 + i]), 0, 0)
            a, b = cofactors @ inverses[i] @ cofactors, cofactors @ inverses[i] @ linear[i]
            step = (np.sqrt(b * b + 4 * a * count) - b) / (2 * a)
            transform[:, i] = inverses[i] @ (step * cofactors + linear[i])
    projection = classifier.projection @ transform[1:]
    projection[0] += transform[0]
    return replace(classifier, projection=projection.astype(np.float32))


def _weighted_scatters(inputs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ w xxᵀ for each column of `weights`."""
    scaled = (inputs * root[:, None] for root in np.sqrt(weights.T))
    return np.array([rows.T @ rows for rows in scaled], np.float64)


def _targets(
    mixtures: Mixtures, observations: np.ndarray, evidence: Evidence
) -> tuple[np.ndarray, np.ndarray]:
    """For each observation, Σγ/σ² and Σγμ/σ² over its mixture's Gaussians, times its weight."""
    classes, size = evidence.classes.astype(np.int64), observations.shape[1]
    mixed = _mix_coefficients(mixtures.coefficients, mixtures.offsets, expand(observations), classes)
    mixed *= evidence.weights[:, None]
    return -2 * mixed[:, 1 + size : 1 + 2 * size], mixed[:, 1 : 1 + size]


@jit(fastmath=FAST_MATH)
def _mix_coefficients(
    coefficients: np.ndarray, offsets: np.ndarray, expanded: np.ndarray, classes: np.ndarray
) -> np.ndarray:
    mixed, shares = np.zeros_like(expanded), np.empty(len(coefficients))
    for row in range(len(classes)):
        first, last = offsets[classes[row]], offsets[classes[row] + 1]
        posteriors(coefficients, first, last, expanded, row, shares)
        for k in range(last - first):
            for d in range(mixed.shape[1]):
                mixed[row, d] += np.float32(shares[k]) * coefficients[first + k, d]
    return mixed
