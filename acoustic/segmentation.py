"""S: landmarks where the spectrum changes, and the graph of segments between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from _segrec_kernels import jit
from acoustic.settings import FrontEnd

_CHANGE_WINDOW = 0.015  # seconds averaged on each side to measure change
_RANK_WINDOW = 2.0  # peaks compete within this many seconds, so a loud passage cannot starve a quiet one


@dataclass(frozen=True)
class SegmentGraph:
    """Segment (s, t) joins landmarks s and t, and exists for `first_starts[t] <= s < t`.

    `landmarks` are frame boundaries, from 0 to the number of frames. `first_starts` never falls.
    Segments are numbered by their end, then their start.
    """

    landmarks: np.ndarray
    first_starts: np.ndarray

    @cached_property
    def offsets(self) -> np.ndarray:
        """The segments that end at landmark t are numbers `offsets[t]` up to `offsets[t + 1]`."""
        return np.concatenate([[0], np.cumsum(np.arange(len(self.landmarks)) - self.first_starts)])

    def numbers(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self.offsets[ends + 1] - (ends - starts)

    def spans(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and last landmarks of the segments with these numbers."""
        ends = np.searchsorted(self.offsets, numbers, side="right") - 1
        return ends - (self.offsets[ends + 1] - numbers), ends


def between(graph: SegmentGraph, first: int, stop: int) -> SegmentGraph:
    """The part with the landmarks from `first` up to `stop`."""
    starts = np.maximum(graph.first_starts[first:stop] - first, 0).astype(np.int32)
    return SegmentGraph(graph.landmarks[first:stop], starts)


def segment(frames: np.ndarray, front_end: FrontEnd) -> SegmentGraph:
    """Finds the landmarks of MFCC `frames`, and joins those that may bound one phone."""
    change = spectral_change(frames, max(1, front_end.frames(_CHANGE_WINDOW)))
    peaks = 1 + np.flatnonzero((change[1:-1] > change[:-2]) & (change[1:-1] >= change[2:]))
    window = max(1, min(len(frames), front_end.frames(_RANK_WINDOW)))
    stronger_rate = _stronger_neighbours(peaks, change[peaks], window, len(frames)) / (
        window * front_end.frame_step
    )
    anchors = np.unique(np.concatenate([[0, len(frames)], peaks[stronger_rate < front_end.landmark_rate]]))
    landmarks = _fill_gaps(anchors, front_end.frames(front_end.max_gap))

    is_major = np.isin(landmarks, peaks[stronger_rate < front_end.major_rate])
    majors_through = np.cumsum(is_major)
    by_majors = np.searchsorted(majors_through, majors_through - is_major - front_end.connectivity)
    by_length = np.searchsorted(landmarks, landmarks - front_end.frames(front_end.max_segment))
    previous = np.maximum(np.arange(len(landmarks)) - 1, 0)  # neighbours are always joined
    first_starts = np.minimum(np.maximum(by_majors, by_length), previous)
    return SegmentGraph(landmarks.astype(np.int32), first_starts.astype(np.int32))


def spectral_change(frames: np.ndarray, width: int) -> np.ndarray:
    """The distance between the mean spectra `width` frames before and after each frame boundary."""
    if not len(frames):
        return np.zeros(1, np.float32)
    padded = np.pad(frames, ((width, width), (0, 0)), "edge")
    sums = np.add.reduce([padded[k : len(padded) - width + 1 + k] for k in range(width)])
    step = sums[width:] - sums[:-width]
    return np.sqrt(np.einsum("ij,ij->i", step, step)) / width


@jit
def _stronger_neighbours(peaks: np.ndarray, heights: np.ndarray, window: int, length: int) -> np.ndarray:
    """For each peak, the number of higher ones in a `window` around it that stays inside `length`."""
    counts = np.zeros(len(peaks))
    first = 0
    for i in range(len(peaks)):
        start = max(0, min(peaks[i] - window // 2, length - window))
        while peaks[first] < start:
            first += 1
        j = first
        while j < len(peaks) and peaks[j] <= start + window:
            counts[i] += heights[j] > heights[i]
            j += 1
    return counts


def _fill_gaps(anchors: np.ndarray, longest: int) -> np.ndarray:
    """Cuts each gap between `anchors` into the fewest equal parts of at most `longest`."""
    parts = -(-np.diff(anchors) // longest)
    places = np.concatenate([[0], np.cumsum(parts)])
    return np.floor(np.interp(np.arange(places[-1] + 1), places, anchors) + 0.5 + 1e-6).astype(np.int64)
