"""Tells speech from pauses and noise, by a network's posteriors."""

from collections.abc import Sequence

import numpy as np

from acoustic.model import AcousticModel, LandmarkScorer
from acoustic.network import pause_states, speech_posteriors
from acoustic.pauses import STEP, Detector
from acoustic.scoring import Scores
from acoustic.settings import Seconds
from acoustic.speech import Speech
from lexicon.dictionary import NOISE, PAUSE
from recognizer.model.model import Model, for_streams

_MOST_STRAY_WORDS = 8  # noise seldom gives more, and so longer results are not scored again
_LEAST_POSTERIOR = 0.7  # 95% of the words made of noise are under it, and about 1% of single real words


class WatchedNetwork:
    """A `LandmarkScorer` that keeps the posterior of speech at each landmark, as they are scored in turn."""

    def __init__(self, network: LandmarkScorer, priors: np.ndarray, acoustics: AcousticModel) -> None:
        self._priors = priors
        self._network, self.encoder, self.look_ahead = network, network.encoder, network.look_ahead
        fillers = [k for k, phone in enumerate(acoustics.phones) if phone in (PAUSE, NOISE)]
        self._pauses, self.posteriors = pause_states(acoustics, fillers), np.zeros(0, np.float32)

    def score_landmarks(self, speech: Speech, first: int, last: int) -> Scores:
        scores = self._network.score_landmarks(speech, first, last)
        fresh = speech_posteriors(self._priors, scores, self._pauses)
        self.posteriors = np.concatenate([self.posteriors[:first], fresh])
        return scores

    def lately(self, speech: Speech, seconds: Seconds) -> float:
        """The mean posterior over the last `seconds` that have been scored."""
        times = speech.times[: len(self.posteriors) + 1]
        lengths = np.diff(np.maximum(times, times[-1] - seconds))
        return float(lengths @ self.posteriors / max(lengths.sum(), 1e-9))


def watched_network(model: Model) -> WatchedNetwork | None:
    """A new one for the scorer in use, if that gives posteriors."""
    network, priors = model.record.network, model.record.priors
    return None if network is None or priors is None else WatchedNetwork(network, priors, model.acoustics)


def is_stray(spans: Sequence[tuple[Seconds, Seconds]], model: Model, speech: Speech) -> bool:
    """Whether an utterance's only words were made of noise, by their mean posterior of speech.

    The search divides by the priors, which favours any phone over a pause.
    """
    if not (0 < len(spans) <= _MOST_STRAY_WORDS and (watched := watched_network(model))):
        return False
    rows = speech.times.searchsorted(np.array(spans) - 1e-3)
    watched.score_landmarks(speech, first := rows.min(), rows.max())
    means = [watched.posteriors[start:stop].mean() for start, stop in rows - first if start < stop]
    return bool(means) and bool(np.mean(means) < _LEAST_POSTERIOR)


def speech_detector(model: Model) -> Detector | None:
    """None unless the model searches with a network, and has one that needs no encoder."""
    if (model := for_streams(model)).record.priors is None:
        return None

    def detect(samples: np.ndarray) -> np.ndarray:
        ((speech,),), watched = model.extractor([samples]), watched_network(model)
        assert watched
        watched.score_landmarks(speech, 0, len(speech.graph.landmarks))
        middles = (np.arange(len(samples) // round(STEP * model.front_end.sample_rate)) + 0.5) * STEP
        return np.pad(watched.posteriors, 1)[speech.times.searchsorted(middles)]

    return detect
