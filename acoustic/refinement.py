"""Places the boundaries between phones more finely than landmarks can."""

from dataclasses import replace

import numpy as np
from numba import njit

from acoustic.diphones import POSITIONS
from acoustic.model import AcousticModel
from acoustic.projection import project
from acoustic.scoring import Scores, cost_of
from acoustic.simd import LANES
from acoustic.speech import Speech

_REACH = 5  # frames on each side of a landmark
_SHARPNESS = 0.3  # scores of neighbouring frames overlap, and are too sure of themselves


def refine_boundaries(
    model: AcousticModel, speech: Speech, labels: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """The landmarks as fractional frames, after moving those at which a path's segments start.

    Every frame near such a landmark is scored as that transition, against the inside of the two phones. The
    boundary is the mean of the frames by those odds. Each keeps to its own half of the phones beside it.
    """
    landmarks = speech.graph.landmarks
    refined = landmarks.astype(np.float64)
    if len(labels) < 2:
        return refined
    edges = np.append(landmarks[starts], landmarks[-1])
    steps = np.arange(LANES) - LANES // 2
    frames = edges[1:-1, None] + steps
    allowed = (2 * frames > (edges[:-2] + edges[1:-1])[:, None]) & (
        2 * frames < (edges[1:-1] + edges[2:])[:, None]
    )
    allowed &= np.abs(steps) <= _REACH

    everywhere = replace(speech, graph=replace(speech.graph, landmarks=np.append(frames, 0)))
    model = model.suited_to(speech.front_end)
    vectors = project(everywhere.boundary_vectors(), model.boundaries.projection)
    batches = np.ascontiguousarray(vectors.reshape(len(frames), LANES, -1).transpose(0, 2, 1), np.float32)
    wanted = np.column_stack(
        [model.tying[labels[1:], 0], model.tying[labels[:-1], POSITIONS - 1], model.tying[labels[1:], 1]]
    )
    mixtures = model.boundaries.mixtures
    transition, before, after = _costs(batches, mixtures.coefficients, mixtures.offsets, wanted)
    odds = np.where(allowed, _SHARPNESS * (-np.logaddexp(-before, -after) - transition), -np.inf)
    shares = np.exp(odds - odds.max(axis=1, keepdims=True))
    refined[starts[1:]] = (shares * frames).sum(axis=1) / shares.sum(axis=1)
    return refined


@njit(cache=True, nogil=True)
def _costs(
    batches: np.ndarray, coefficients: np.ndarray, offsets: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Scores batch b by each mixture of `wanted[b]`: [mixtures, batches, lanes]."""
    found = np.empty((wanted.shape[1], len(batches), LANES))
    known = np.empty((LANES, len(offsets) - 1), np.float32)
    for b in range(len(batches)):
        scores = Scores(known, batches[b : b + 1], coefficients, offsets)
        for k, mixture in enumerate(wanted[b]):
            known[0, mixture] = np.nan
            for lane in range(LANES):
                found[k, b, lane] = cost_of(scores, lane, mixture)
    return found
