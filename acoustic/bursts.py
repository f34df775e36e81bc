"""Finds the burst of a stop in the signal, since the model of a closure learns to take in a release too."""

import numpy as np

from acoustic.mfcc import band_centres, cosines
from acoustic.settings import Seconds
from acoustic.speech import Speech

_LOWEST_HZ = 2700.0
_RISE_DB = 22.0  # over the quietest moment of the closure so far
_MARGIN: Seconds = 0.025  # around the closure, since either of its ends may have been put at the burst
_DB = 10 / np.log(10)


def find_burst(speech: Speech, start: Seconds, end: Seconds) -> Seconds | None:
    """When the upper bands rise out of a closure, if they do."""
    front_end = speech.front_end
    first, last = (
        max(0, round((t - speech.offset) / front_end.frame_step)) for t in (start - _MARGIN, end + _MARGIN)
    )
    upper = cosines(front_end.mel_bands, front_end.cepstra)[band_centres(front_end) >= _LOWEST_HZ]
    if not len(upper) or not len(levels := _DB * speech.frames[first:last] @ upper.mean(axis=0)):
        return None
    rises = levels - np.minimum.accumulate(levels)
    if rises.max() < _RISE_DB:
        return None
    steep = np.flatnonzero(rises[: rises.argmax()] < rises.max() / 2)[-1] + 1
    return round(speech.offset + float(first + steep) * front_end.frame_step, 3)
