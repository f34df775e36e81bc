"""LDA and MLLT: the affine map from raw vectors to the space that diagonal Gaussians model."""

import numpy as np

__all__ = ["project"]

_MLLT_SWEEPS = 20


def project(vectors: np.ndarray, projection: np.ndarray) -> np.ndarray:
    """Applies a [1 + inputs, outputs] projection, whose first row is the offset."""
    return vectors @ projection[1:] + projection[0]


def class_sums(vectors: np.ndarray, classes: np.ndarray, count: int) -> np.ndarray:
    """Each class's number of vectors, and their sum: [count, 1 + d]."""
    from scipy.sparse import csc_array

    rows = len(classes)
    members = csc_array((np.ones(rows), classes, np.arange(rows + 1)), shape=(count, rows))
    return np.hstack([np.bincount(classes, minlength=count)[:, None], members @ vectors])


def class_scatters(vectors: np.ndarray, classes: np.ndarray, count: int) -> np.ndarray:
    """Each class's Σ (1, x)(1, x)ᵀ: [count, 1 + d, 1 + d]."""
    order = np.argsort(classes, kind="stable")
    rows = np.hstack([np.ones((len(order), 1), np.float32), vectors[order]])
    bounds = np.searchsorted(classes[order], np.arange(count + 1))
    scatters = np.zeros((count, rows.shape[1], rows.shape[1]), np.float32)
    for c in np.flatnonzero(np.diff(bounds)):
        members = rows[bounds[c] : bounds[c + 1]]
        scatters[c] = members.T @ members
    return scatters


def lda(sums: np.ndarray, scatter: np.ndarray, dimensions: int) -> np.ndarray:
    """The projection that best separates classes, from their `class_sums` and the overall Σ xxᵀ.

    It centres the data and whitens it within classes.
    """
    from scipy.linalg import eigh

    sums = sums[sums[:, 0] > 0]
    counts, total = sums[:, :1], sums[:, 0].sum()
    mean = sums[:, 1:].sum(axis=0) / total
    explained = (sums[:, 1:] / counts).T @ sums[:, 1:] / total
    within = scatter / total - explained
    within += 1e-4 * (np.trace(within) / len(within) + 1e-3) * np.eye(len(within))
    _, directions = eigh(explained - np.outer(mean, mean), within)
    matrix = directions[:, ::-1][:, :dimensions]
    return np.vstack([-mean @ matrix, matrix]).astype(np.float32)


def mllt(scatters: np.ndarray) -> np.ndarray:
    """The square matrix after which diagonal covariances fit these `class_scatters` best.

    This is Gales's row-by-row update for semi-tied covariances, with one Gaussian a class.
    """
    scatters = scatters[scatters[:, 0, 0] > 0].astype(np.float64)
    size = scatters.shape[1] - 1
    counts, sums = scatters[:, 0, 0], scatters[:, 0, 1:]
    centred = scatters[:, 1:, 1:] - sums[:, :, None] * sums[:, None, :] / counts[:, None, None]
    covariances = (centred + size * np.eye(size)) / (counts + size)[:, None, None]  # never singular
    flat = covariances.reshape(len(counts), -1)
    rows = np.eye(size)
    for _ in range(_MLLT_SWEEPS):
        variances = flat @ np.einsum("ij,ik->jki", rows, rows).reshape(-1, size)
        inverses = np.linalg.inv(((counts[:, None] / variances).T @ flat).reshape(size, size, size))
        for i in range(size):
            cofactors = np.linalg.inv(rows)[:, i]
            direction = inverses[i] @ cofactors
            rows[i] = direction * np.sqrt(counts.sum() / (direction @ cofactors))
    return rows.T.astype(np.float32)
