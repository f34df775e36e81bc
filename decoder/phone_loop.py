"""Compares a path with the best one through a loop of all phones, which fits any speech."""

from dataclasses import replace
from functools import cache

import numpy as np

from acoustic.model import AcousticModel, LandmarkScorer
from acoustic.scoring import Scores
from acoustic.speech import Speech
from decoder.garbage import phone_loop
from decoder.search import search
from decoder.settings import Beams, Weights
from decoder.trellis import Trellis

_PHONE_COST = 2.0
_BEAMS = Beams(5.0, 60)


def excess_costs(path: Trellis, acoustics: AcousticModel, weights: Weights, speech: Speech) -> np.ndarray:
    """The path's acoustic cost up to each landmark, less the loop's."""
    free, count = replace(weights, phone_penalty=0.0), len(speech.graph.landmarks)
    loop = search(phone_loop(acoustics.phones, _PHONE_COST), acoustics, speech, free, _BEAMS).best_path(free)
    return _running_cost(path, weights, count) - _running_cost(loop, weights, count)


def scoring_once(acoustics: AcousticModel, speech: Speech) -> AcousticModel:
    """The model for several searches of one utterance. A network's scores are kept."""
    return replace(acoustics, scorer=_Kept(acoustics.scorer, speech)) if acoustics.scorer else acoustics


class _Kept:
    def __init__(self, scorer: LandmarkScorer, speech: Speech) -> None:
        self.encoder, self.look_ahead = scorer.encoder, scorer.look_ahead
        self._scores = cache(lambda first, last: scorer.score_landmarks(speech, first, last))

    def score_landmarks(self, speech: Speech, first: int, last: int) -> Scores:
        return self._scores(first, last)


def _running_cost(path: Trellis, weights: Weights, landmarks: int) -> np.ndarray:
    """A segment's cost is spread evenly over it."""
    costs = (path.boundary + weights.segment_weight * path.segment)[path.labels > 0] / weights.lm_weight
    return np.interp(np.arange(landmarks), np.append(0, path.segments()[2]), np.append(0, costs.cumsum()))
