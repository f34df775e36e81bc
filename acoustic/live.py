"""Analyzes an utterance while its samples arrive."""

from dataclasses import replace

import numpy as np

from acoustic.mfcc import cepstra, mel_energies
from acoustic.segmentation import SegmentGraph, segment
from acoustic.settings import FrontEnd, Seconds
from acoustic.speech import Speech, normalize_speaker

_NORMALIZED_OVER: Seconds = 8.0  # a shorter utterance borrows the rest from those before it
_LOOK_AHEAD: Seconds = 0.1  # landmarks nearer than this to the end may yet move, and their windows fill
_REVISED: Seconds = 2.5  # how far back the search for new landmarks looks
_NEAREST: Seconds = 0.015  # that a new landmark may come to a settled one


class LiveSpeech:
    """`earlier` is the `memory` of the utterance before, if there was one."""

    def __init__(self, front_end: FrontEnd, offset: Seconds, earlier: np.ndarray | None) -> None:
        self._front_end, self._offset = front_end, offset
        self._energies = np.zeros((0, front_end.mel_bands), np.float32)
        self._earlier = self._energies if earlier is None else earlier
        self._samples = np.zeros(0, np.float32)  # those that the coming frames' windows cover
        self._done = 0  # frames of `_samples` that are in `_energies` for good
        self._provisional = 0  # frames of `_energies` whose windows passed the last sample
        self.unsettle()

    @property
    def seconds(self) -> Seconds:
        return len(self._energies) * self._front_end.frame_step

    def memory(self, without: Seconds) -> np.ndarray:
        """What the next utterance should know of the speaker, `without` this one's last seconds."""
        spoken = self._energies[: len(self._energies) - self._front_end.frames(without)]
        return np.concatenate([self._earlier, spoken])[-self._front_end.frames(_NORMALIZED_OVER) :]

    def add(self, samples: np.ndarray) -> None:
        front_end = self._front_end
        step, reach = (
            round(front_end.frame_step * front_end.sample_rate),
            front_end.frames(front_end.frame_length),
        )
        self._samples = np.concatenate([self._samples, samples])
        fresh = mel_energies(self._samples, front_end)[self._done :]
        self._energies = np.concatenate([self._energies[: len(self._energies) - self._provisional], fresh])
        self._provisional = min(reach, len(fresh))
        done = self._done + len(fresh) - self._provisional
        self._done = min(reach, done)
        self._samples = self._samples[(done - self._done) * step :]

    def unsettle(self) -> None:
        """Lets every landmark move again, for a search that starts over."""
        self._settled = SegmentGraph(np.zeros(1, np.int32), np.zeros(1, np.int32))

    def speech(self) -> tuple[Speech, int]:
        """The utterance so far, and the number of its last settled landmark.

        Later calls keep the segment graph through that landmark. The frames change with their normalization.
        """
        front_end, own = self._front_end, len(self._energies)
        borrowed = min(len(self._earlier), max(0, front_end.frames(_NORMALIZED_OVER) - own))
        frames = cepstra(
            np.concatenate([self._earlier[len(self._earlier) - borrowed :], self._energies]), front_end
        )
        graph = self._extended(frames[borrowed:])
        (speech,) = normalize_speaker([Speech(front_end, frames, graph, self._offset)])
        last = int(np.searchsorted(graph.landmarks, own - front_end.frames(_LOOK_AHEAD), "right")) - 1
        last = max(last, len(self._settled.landmarks) - 1)
        self._settled = SegmentGraph(graph.landmarks[: last + 1], graph.first_starts[: last + 1])
        return replace(speech, frames=speech.frames[borrowed:]), last

    def _extended(self, frames: np.ndarray) -> SegmentGraph:
        """The settled graph, continued by that of the latest frames."""
        old, front_end = self._settled, self._front_end
        first = max(0, int(old.landmarks[-1]) - front_end.frames(_REVISED))
        fresh = segment(frames[first:], front_end)
        places = first + fresh.landmarks
        nearest = min(old.landmarks[-1] + front_end.frames(_NEAREST), max(len(frames), old.landmarks[-1] + 1))
        new = places >= nearest
        landmarks = np.concatenate([old.landmarks, places[new]])
        starts = np.concatenate(
            [old.first_starts, np.searchsorted(landmarks, places[fresh.first_starts[new]])]
        )
        starts = np.maximum.accumulate(np.minimum(starts, np.maximum(np.arange(len(starts)) - 1, 0)))
        return SegmentGraph(landmarks.astype(np.int32), starts.astype(np.int32))
