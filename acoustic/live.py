"""Analyzes an utterance while its samples arrive."""

from dataclasses import replace

import numpy as np

from acoustic.mfcc import cepstra, mel_energies
from acoustic.narrowband import front_ends, suited_energies
from acoustic.segmentation import SegmentGraph, segment
from acoustic.settings import FrontEnd, Seconds
from acoustic.speech import Speech, normalize_speaker

_NORMALIZED_OVER: Seconds = 8.0  # a shorter utterance borrows the rest from those before it
_LOOK_AHEAD: Seconds = 0.1  # landmarks nearer than this to the end may yet move, and their windows fill
_REVISED: Seconds = 2.5  # how far back the search for new landmarks looks
_NEAREST: Seconds = 0.015  # that a new landmark may come to a settled one


class LiveSpeech:
    """`earlier` is the `memory` of the utterance before, or empty. `front_end` is the one that suits it."""

    def __init__(self, front_end: FrontEnd, offset: Seconds, earlier: np.ndarray) -> None:
        self._wide, self._offset, self._earlier = front_end, offset, earlier
        self._chunks, self._has_choice = [np.zeros(0, np.float32)], len(front_ends(front_end)) > 1
        self._step = round(front_end.frame_step * front_end.sample_rate)
        self.start_over()

    def start_over(self) -> None:
        """Lets every landmark move again, and judges the bandwidth anew."""
        samples, self._chunks, self.front_end = np.concatenate(self._chunks), [], self._wide
        if self._has_choice:
            self.front_end, _ = suited_energies(
                self._wide,
                lambda own: np.concatenate([mel_energies(part, own) for part in (self._earlier, samples)]),
            )
        self._before = mel_energies(self._earlier, self.front_end)
        self._energies = self._before[:0]
        self._window = samples[:0]  # the samples that the coming frames cover
        self._done = 0  # frames of `_window` that are in `_energies` for good
        self._provisional = 0  # frames of `_energies` that reached past the last sample
        self._settled = SegmentGraph(np.zeros(1, np.int32), np.zeros(1, np.int32))
        self._first_mean = self._mean = np.zeros(0, np.float32)
        self.add(samples)

    @property
    def seconds(self) -> Seconds:
        return len(self._energies) * self.front_end.frame_step

    @property
    def drift(self) -> float:
        """How far the cepstral mean has moved since `start_over`. Infinite if the bandwidth is in doubt."""
        if not len(self._mean) or (self._has_choice and not len(self._earlier)):
            return np.inf
        return float(np.linalg.norm(self._mean - self._first_mean))

    def memory(self, without: Seconds) -> np.ndarray:
        """The samples that tell the next utterance of the speaker, `without` this one's last seconds."""
        rate, samples = self._wide.sample_rate, np.concatenate([self._earlier, *self._chunks])
        return samples[: len(samples) - round(without * rate)][-round(_NORMALIZED_OVER * rate) :]

    def add(self, samples: np.ndarray) -> None:
        self._chunks.append(samples)
        self._window = np.concatenate([self._window, samples])
        fresh = mel_energies(self._window, self.front_end)[self._done :]
        self._energies = np.concatenate([self._energies[: len(self._energies) - self._provisional], fresh])
        reach = self.front_end.frames(self.front_end.frame_length)
        self._provisional = min(reach, len(fresh))
        done = self._done + len(fresh) - self._provisional
        self._done = min(reach, done)
        self._window = self._window[(done - self._done) * self._step :]

    def speech(self) -> tuple[Speech, int]:
        """The utterance so far, and the number of its last settled landmark.

        Later calls keep the segment graph through that landmark. The frames change with their normalization.
        """
        front_end, own = self.front_end, len(self._energies)
        borrowed = min(len(self._before), max(0, front_end.frames(_NORMALIZED_OVER) - own))
        frames = cepstra(
            np.concatenate([self._before[len(self._before) - borrowed :], self._energies]), front_end
        )
        graph = self._extended(frames[borrowed:])
        (speech,) = normalize_speaker([Speech(front_end, frames, graph, self._offset)])
        if own:
            self._mean = frames[-1] - speech.frames[-1]
            self._first_mean = self._first_mean if len(self._first_mean) else self._mean
        last = int(np.searchsorted(graph.landmarks, own - front_end.frames(_LOOK_AHEAD), "right")) - 1
        last = max(last, len(self._settled.landmarks) - 1)
        self._settled = SegmentGraph(graph.landmarks[: last + 1], graph.first_starts[: last + 1])
        return replace(speech, frames=speech.frames[borrowed:]), last

    def _extended(self, frames: np.ndarray) -> SegmentGraph:
        """The settled graph, continued by that of the latest frames."""
        old, front_end = self._settled, self.front_end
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
