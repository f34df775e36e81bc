"""An utterance as the models see it: vectors at its landmarks and over its segments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from _segrec_kernels import jit
from acoustic.encoder import Encoder, Encoding
from acoustic.mfcc import cepstra, mel_energies
from acoustic.narrowband import suited_energies
from acoustic.segmentation import SegmentGraph, segment
from acoustic.settings import FrontEnd, Seconds

__all__ = ["Speech", "analyze", "normalize_speaker"]

_SHORTEST: Seconds = 0.05  # anything shorter holds no speech
_DIGITAL_SILENCE = 1e-6  # of the peak sample
_SPEECH_RANGE = 7.0  # frames within this many nats (30 dB) of the loud ones count as speech
_PRIOR_WEIGHT: Seconds = 1.0  # how much speech the global mean counts for, beside none of the speaker's own
_ENOUGH: Seconds = 8.0  # of a speaker's own loud frames, beside which it counts for nothing
_SHORTEST_CLIP: Seconds = 0.1  # of loud frames
_SEGMENT_PARTS = (0.0, 0.3, 0.7, 1.0)
_SEGMENT_MARGIN: Seconds = 0.03  # how far a segment's vector looks beyond each end


@dataclass(frozen=True)
class Speech:
    """MFCC `frames` and their segment graph. Frame 0 begins `offset` seconds into the recording."""

    front_end: FrontEnd
    frames: np.ndarray
    graph: SegmentGraph
    offset: Seconds = 0.0
    encoding: Encoding | None = None  # if the scorer has an encoder
    speed: float = 1.0  # at which a multi-condition copy played the recording

    @property
    def times(self) -> np.ndarray:
        """The landmarks, in seconds."""
        return self.offset + self.graph.landmarks * (self.front_end.frame_step * self.speed)

    @property
    def loud(self) -> np.ndarray:
        """Which frames are loud enough to be speech."""
        level = self.frames[:, 0] / np.sqrt(self.front_end.mel_bands)
        return level >= (np.quantile(level, 0.95) - _SPEECH_RANGE / 2 if len(level) else 0)

    def boundary_vectors(self, first: int = 0, last: int | None = None) -> np.ndarray:
        """MFCC means in windows on both sides of landmarks `first` up to `last`.

        The final landmark starts no segment, and has no vector.
        """
        reach = np.array([self.front_end.frames(edge) for edge in self.front_end.window_edges])
        edges = self.graph.landmarks[:-1][first:last, None] + np.concatenate([-reach[::-1], [0], reach])
        return _window_means(self._sums, edges[:, :-1], edges[:, 1:], 0)

    def segment_vectors(self, numbers: np.ndarray) -> np.ndarray:
        """MFCC means over three parts of each segment and just outside it, and its log duration."""
        starts, ends = (self.graph.landmarks[side][:, None] for side in self.graph.spans(numbers))
        margin = self.front_end.frames(_SEGMENT_MARGIN)
        inner = starts + (ends - starts) * np.array(_SEGMENT_PARTS)
        edges = np.hstack([starts - margin, inner, ends + margin])
        lows, highs = (edges[:, :-1] + 1e-6).astype(np.int64), np.ceil(edges[:, 1:] - 1e-6).astype(np.int64)
        vectors = _window_means(self._sums, lows, highs, 1)
        vectors[:, -1] = np.log(ends - starts)[:, 0]
        return vectors

    @cached_property
    def _sums(self) -> np.ndarray:
        return _running_sums(self.frames)


def analyze(samples: np.ndarray, front_end: FrontEnd, encoder: Encoder | None = None) -> Speech:
    """Computes the frames and segment graph of mono `samples` at the front end's rate.

    Digital silence at either end is cut off first, so that padding changes nothing but the times.
    Audio without the upper bands gets the front end's `narrowband` one, if it has that.
    """
    heard = _heard(samples, front_end.sample_rate)
    front_end, energies = suited_energies(front_end, partial(mel_energies, samples[heard]))
    frames = cepstra(energies, front_end)
    speech = Speech(front_end, frames, segment(frames, front_end), float(heard.start / front_end.sample_rate))
    return encoded(speech, samples, encoder) if encoder else speech


def encoded(speech: Speech, samples: np.ndarray, encoder: Encoder) -> Speech:
    """The speech that `analyze` made of these `samples`, with an encoder's output too."""
    rate = speech.front_end.sample_rate
    return replace(speech, encoding=Encoding(encoder(samples[_heard(samples, rate)], rate), encoder.step))


def _heard(samples: np.ndarray, rate: int) -> slice:
    magnitudes = np.abs(samples)
    sounding = magnitudes > _DIGITAL_SILENCE * magnitudes.max(initial=0)
    first, last = (sounding.argmax(), len(samples) - sounding[::-1].argmax()) if sounding.any() else (0, 0)
    return slice(first, last) if last - first >= _SHORTEST * rate else slice(0, 0)


def normalize_speaker(utterances: Sequence[Speech]) -> list[Speech]:
    """Cepstral mean normalization (CMN) of one speaker's utterances, by that speaker's speech frames.

    The mean of a few words is mostly that of their sounds, so it is drawn towards the global mean.
    """
    means = {
        front_end: _speaker_mean(
            [s.frames[s.loud] for s in utterances if s.front_end == front_end], front_end
        )
        for front_end in {speech.front_end for speech in utterances}
    }
    return [replace(speech, frames=speech.frames - means[speech.front_end]) for speech in utterances]


def normalize_as_clip(speech: Speech, rng: np.random.Generator) -> Speech:
    """Normalizes by a stretch of random length, so that models learn how far off a clip's mean can be."""
    loud = speech.frames[speech.loud]
    length = speech.front_end.frames(np.exp(rng.uniform(np.log(_SHORTEST_CLIP), np.log(_ENOUGH))))
    first = rng.integers(max(len(loud) - length, 0) + 1)
    mean = _speaker_mean([loud[first : first + length]], speech.front_end)
    return replace(speech, frames=speech.frames - mean)


def _speaker_mean(loud: Sequence[np.ndarray], front_end: FrontEnd) -> np.ndarray:
    count, total = float(sum(map(len, loud))), sum(frames.sum(axis=0, dtype=np.float64) for frames in loud)
    if front_end.usual_mean:
        weight = front_end.frames(_PRIOR_WEIGHT) * max(0.0, 1 - count / front_end.frames(_ENOUGH))
        count, total = count + weight, total + weight * np.array(front_end.usual_mean)
    return np.asarray(total / max(count, 1), np.float32)


@jit
def _running_sums(frames: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(frames) + 1, frames.shape[1]))
    for f in range(len(frames)):
        for c in range(frames.shape[1]):
            sums[f + 1, c] = sums[f, c] + frames[f, c]
    return sums


@jit
def _window_means(sums: np.ndarray, lows: np.ndarray, highs: np.ndarray, spare: int) -> np.ndarray:
    """Row i joins the means of frames lows[i, w] up to highs[i, w], and leaves `spare` columns unset.

    A window outside the utterance takes the nearest frame.
    """
    frames, size = len(sums) - 1, sums.shape[1]
    vectors = np.empty((len(lows), lows.shape[1] * size + spare), np.float32)
    for i in range(len(lows)):
        for w in range(lows.shape[1]):
            low = min(max(lows[i, w], 0), frames - 1)
            high = min(max(highs[i, w], low + 1), frames)
            scale = 1.0 / (high - low)
            for c in range(size):
                vectors[i, w * size + c] = (sums[high, c] - sums[low, c]) * scale
    return vectors
