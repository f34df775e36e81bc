"""Places the boundaries between phones more finely than landmarks can."""

from dataclasses import replace

import numpy as np

from _segrec_kernels import jit
from acoustic.diphones import POSITIONS
from acoustic.mfcc import cosines
from acoustic.model import AcousticModel
from acoustic.projection import project
from acoustic.scoring import LANE_BITS, Scores, cost_of
from acoustic.simd import LANES
from acoustic.speech import Speech

_REACH = 7  # frames on each side of a landmark
_SHARPNESS = 0.3  # scores of neighbouring frames overlap, and are too sure of themselves
_CHANGE_REACH = 12  # frames on each side of the models' boundary
_CHANGE_CEPSTRA = 4  # loudness and the broad shape of the spectrum
_CHANGE_SHARPNESS = 40.0
_CHANGE_SHARE = 0.85  # beside the models' own boundary
_ONSET_DB, _OFFSET_DB = 24.0, 20.0  # under the loudest of the nearby sound, speech has begun or ended
_NEARBY = 60  # frames
_SHORTEST_EDGE = 5  # frames of a phone beside a pause
_UNHEARD = 1.0  # frames of a closure after a pause

PAUSE, CLOSURE, RELEASE, OTHER, OPEN = range(5)  # the kinds of phones. The last are vowels and approximants


def refine_boundaries(
    model: AcousticModel, speech: Speech, labels: np.ndarray, starts: np.ndarray, kinds: np.ndarray
) -> np.ndarray:
    """The landmarks as fractional frames, after moving those at which a path's segments start.

    `kinds` has the kind of each segment's phone. Models from a flat start agree with themselves, but drift
    from where a phonetician would mark. So the signal has the last word.
    """
    refined = by_models(model, speech, labels, starts)
    if len(labels) < 2:
        return refined
    edges, sorts = [*refined[starts].tolist(), refined[-1]], kinds.tolist()  # Python's numbers are quicker
    spectra = speech.frames @ cosines(speech.front_end.mel_bands, speech.front_end.cepstra).T
    decibels = 10 * np.log10(np.exp(spectra, dtype=np.float64).sum(axis=1))
    for k in range(1, len(labels)):
        before, edge, after = edges[k - 1 : k + 2]
        moved = _by_signal(speech.frames, decibels, (before, edge, after), (sorts[k - 1], sorts[k]))
        margin = min(1.0, (after - before) / 2)
        edges[k] = min(max(moved, before + margin), after - margin)
    unheard = 1 + np.flatnonzero((kinds[:-1] == PAUSE) & (kinds[1:] == CLOSURE))
    for k in unheard.tolist():
        edges[k] = max(edges[k], edges[k + 1] - _UNHEARD)
    refined[starts] = edges[:-1]
    return refined


def _by_signal(
    frames: np.ndarray, decibels: np.ndarray, edges: tuple[float, float, float], kinds: tuple[int, int]
) -> float:
    """The boundary between two phones, from where they start, meet and end."""
    before, edge, after = edges
    first, middle, last = map(round, edges)
    if kinds == (CLOSURE, CLOSURE):  # one silence, with nothing to mark
        return (before + after) / 2
    if kinds == (PAUSE, OTHER) and middle < (stop := last - _SHORTEST_EDGE):
        loud = decibels[middle:stop] > decibels[middle : middle + _NEARBY].max() - _ONSET_DB
        return edge + (loud.argmax() if loud.any() else len(loud))
    if kinds == (OTHER, PAUSE) and (start := first + _SHORTEST_EDGE) < middle:
        loud = decibels[start:middle] > decibels[max(middle - _NEARBY, 0) : middle].max() - _OFFSET_DB
        return edge - (loud[::-1].argmax() if loud.any() else len(loud))
    low = max(round((2 * before + edge) / 3), middle - _CHANGE_REACH)
    high = min(round((edge + 2 * after) / 3), middle + _CHANGE_REACH)
    if PAUSE in kinds or high - low < 4:
        return edge
    return (
        _CHANGE_SHARE * (low + change_point(frames[low:high, :_CHANGE_CEPSTRA], edge - low))
        + (1 - _CHANGE_SHARE) * edge
    )


def change_point(frames: np.ndarray, otherwise: float) -> float:
    """Where to part the frames so that two means fit them best. Places that do nearly as well count too."""
    places, sums = np.arange(1.0, len(frames)), frames.cumsum(axis=0, dtype=np.float64)
    sums = sums[:-1] - places[:, None] * (sums[-1] / len(frames))
    gains = np.vecdot(sums, sums) / (places * places[::-1])
    if not (best := gains.max(initial=0)):
        return otherwise
    weights = np.exp((gains - best) * (_CHANGE_SHARPNESS / best))
    return float(places @ weights / weights.sum())


def by_models(model: AcousticModel, speech: Speech, labels: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Every frame near a landmark is scored as that transition, against the inside of the two phones. The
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


@jit
def _costs(
    batches: np.ndarray, coefficients: np.ndarray, offsets: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Scores batch b by each mixture of `wanted[b]`: [mixtures, batches, lanes]."""
    found = np.empty((wanted.shape[1], len(batches), LANES))
    known = np.empty((LANES, len(offsets) - 1), np.float32)
    for b in range(len(batches)):
        scores = Scores(known, batches[b : b + 1], coefficients, offsets, LANE_BITS)
        for k, mixture in enumerate(wanted[b]):
            known[0, mixture] = np.nan
            for lane in range(LANES):
                found[k, b, lane] = cost_of(scores, lane, mixture)
    return found
