"""Multi-condition training data: each utterance is heard in a room, noise and channel of its own."""

from typing import NamedTuple

import numpy as np

from acoustic.augmentation import Perturbation, coloured_noise, gain, microphone_response, room_response
from acoustic.non_speech import synthetic_sound
from acoustic.settings import Seconds

_SPEED_SPREAD = 0.12
_BACKGROUND_DB = (3.0, 22.0)  # of the speech over a recorded or synthetic sound
_NOISE_DB = (10.0, 30.0)  # and over steady noise
_BACKGROUND = 0.55  # the share of utterances with a sound behind them, where there are recordings
_SYNTHETIC_BACKGROUND = 0.15  # and where there are none
_RECORDED = 0.8  # the share of recordings among those sounds
_RECORDED_ALONE = 0.6  # and among the sounds that stand alone
_MARGINS = 3  # utterances with a sound before or after them, for each that a sound replaces
_MARGIN_SECONDS = (0.5, 4.0)
_MARGIN_DB = (-20.0, 6.0)  # over the speech
_ALONE_SECONDS = (2.0, 6.0)
_BANDS_HZ = ((300, 3400), (300, 3400), (1, 3850), (1, 3850), (1, 5300))  # telephones; 8 and 11 kHz


class Heard(NamedTuple):
    """Second t of `samples` is second `start + t × speed` of the original. Without speech, `start` is −∞."""

    samples: np.ndarray
    start: Seconds
    speed: float


def in_random_conditions(
    samples: np.ndarray, copy: Perturbation, rate: int, rng: np.random.Generator
) -> Heard:
    import soxr
    from scipy.signal import oaconvolve

    played = int(round(rate * (1 + rng.uniform(-_SPEED_SPREAD, _SPEED_SPREAD)), -2))
    samples, start = soxr.resample(samples, played, rate), 0.0
    if not len(samples) or not (level := samples.std()):
        return Heard(samples, start, played / rate)

    def sound(size: int, recorded: float) -> np.ndarray:
        return level * _sound(size, rate, copy, recorded, rng)

    samples = samples.astype(np.float32)
    if rng.random() < copy.room:
        samples = oaconvolve(samples, room_response(rate, rng).astype(np.float32))[: len(samples)]
    if rng.random() < copy.non_speech:
        samples, start = sound(round(rng.uniform(*_ALONE_SECONDS) * rate), _RECORDED_ALONE), -np.inf
    elif rng.random() < _MARGINS * copy.non_speech:
        margin = sound(round(rng.uniform(*_MARGIN_SECONDS) * rate), _RECORDED_ALONE)
        margin *= gain(rng.uniform(*_MARGIN_DB))
        if rng.random() < 0.5:
            samples, start = np.concatenate([margin, samples]), -len(margin) / rate * played / rate
        else:
            samples = np.concatenate([samples, margin])
    if rng.random() < (_BACKGROUND if copy.recorded else _SYNTHETIC_BACKGROUND if copy.noise else 0):
        samples += sound(len(samples), _RECORDED) * gain(-rng.uniform(*_BACKGROUND_DB))
    if rng.random() < copy.noise:
        samples += (
            level * _looped(coloured_noise(rate, rng), len(samples), rng) * gain(-rng.uniform(*_NOISE_DB))
        )
    band = _BANDS_HZ[rng.integers(len(_BANDS_HZ))] if rng.random() < copy.telephone else None
    samples = oaconvolve(samples, microphone_response(rate, band, rng).astype(np.float32), "same")
    return Heard(samples, start, played / rate)


def _sound(size: int, rate: int, copy: Perturbation, recorded: float, rng: np.random.Generator) -> np.ndarray:
    """A recording is played at another speed, since there are few of them."""
    import soxr

    if copy.recorded and rng.random() < recorded:
        played = round(rate * 2 ** rng.uniform(-0.3, 0.3), -2)
        return _looped(soxr.resample(copy.recorded(rate, rng), played, rate, "LQ"), size, rng)
    return _looped(synthetic_sound(min(size, round(_ALONE_SECONDS[1] * rate)), rate, rng), size, rng)


def _looped(sound: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """From a random place, and scaled so that the whole sound has unit variance."""
    sound = (sound / (sound.std() or 1)).astype(np.float32)
    return np.resize(np.roll(sound, rng.integers(len(sound))), size)
