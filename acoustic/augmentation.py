"""Data augmentation: speed perturbation, synthetic rooms, microphones and noises, and real noise."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

_SPEED_SPREAD = 0.04
_DECAY_SECONDS = (0.1, 0.6)  # in which a room's echo falls by 60 dB
_DIRECT_DB = (2.0, 15.0)  # of the direct sound over the echo
_NOISE_DB = (10.0, 30.0)  # of the speech over the noise
_RECORDED_NOISE_DB = (3.0, 20.0)
_NOISE_SLOPES = (-2.0, 0.0)  # powers of frequency, from brown noise to white
_NOISE_SECONDS = 8
_COLOUR_DB = 4.0  # the standard deviation of a microphone's response
_TELEPHONE_HZ = (300, 3400)
_FILTER_SECONDS = 0.016


@dataclass(frozen=True)
class Perturbation:
    """How a copy of a corpus is made. `room`, `noise` and `telephone` are shares of its speakers.

    An `augmented` copy also gives each speaker a microphone and a speed near `speed`, and is normalized as if
    its utterances were short clips.
    """

    speed: float = 1.0
    augmented: bool = False
    room: float = 0.0
    noise: float = 0.0
    telephone: float = 0.0
    recorded: Callable[[int, np.random.Generator], np.ndarray] | None = None  # draws real noise at a rate


ORIGINAL = Perturbation()


def augmentations(narrowband: bool) -> tuple[Perturbation, ...]:
    """Two copies with other speeds and microphones, and one in which most speakers have a room or noise."""
    telephone = 0.5 * narrowband
    return (
        Perturbation(0.9, augmented=True, telephone=telephone),
        Perturbation(1.1, augmented=True, telephone=telephone),
        Perturbation(1.0, augmented=True, room=0.5, noise=0.7, telephone=telephone),
    )


class Channel:
    """One speaker's draw of a copy's speed, room, microphone, noise and bandwidth."""

    def __init__(self, copy: Perturbation, rate: int, rng: np.random.Generator) -> None:
        self._rate, self._rng, self._recorded = rate, rng, copy.recorded
        self._played = round(rate * copy.speed)
        self._response: np.ndarray | None = None
        self._noise: np.ndarray | None = None
        if not copy.augmented:
            return
        from scipy.signal import fftconvolve

        self._played = int(round(self._played * (1 + rng.uniform(-_SPEED_SPREAD, _SPEED_SPREAD)), -2))
        microphone = _microphone(rate, rng.random() < copy.telephone, rng)
        self._delay = len(microphone) // 2
        room = _room(rate, rng) if rng.random() < copy.room else np.ones(1)
        self._response = fftconvolve(room, microphone).astype(np.float32)
        if rng.random() < copy.noise:
            noise = fftconvolve(_noise(rate, rng), microphone, "valid")
            self._noise = (noise / noise.std()).astype(np.float32)

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        if not len(samples):
            return samples
        if self._played != self._rate:
            import soxr

            samples = soxr.resample(samples, self._played, self._rate)
        if self._response is not None and len(samples):
            from scipy.signal import oaconvolve

            samples = oaconvolve(samples, self._response)[self._delay : self._delay + len(samples)]
        if self._noise is not None and len(samples):
            samples = self._mixed(samples, self._noise, _NOISE_DB)
        if self._recorded and len(samples) and (noise := self._recorded(self._rate, self._rng)).std() > 0:
            samples = self._mixed(samples, noise / noise.std(), _RECORDED_NOISE_DB)
        return samples

    def _mixed(self, samples: np.ndarray, noise: np.ndarray, decibels: tuple[float, float]) -> np.ndarray:
        """`noise` has unit variance, and is looped from a random place."""
        noise = np.resize(np.roll(noise, self._rng.integers(len(noise))), len(samples))
        return samples + noise * np.float32(samples.std() * _gain(-self._rng.uniform(*decibels)))


def _gain(decibels: float | np.ndarray) -> np.ndarray:
    return np.power(10, decibels / 20)


def _microphone(rate: int, telephone: bool, rng: np.random.Generator) -> np.ndarray:
    """A linear-phase filter with a smooth random response."""
    from scipy.signal import firwin2

    hertz = np.linspace(0, rate / 2, 257)
    mels = np.log1p(hertz / 700)
    gains = _gain(np.interp(mels, np.linspace(0, mels[-1], 5), rng.normal(0, _COLOUR_DB, 5)))
    if telephone:
        low, high = _TELEPHONE_HZ
        gains *= (hertz <= high) / np.sqrt(1 + (low / np.maximum(hertz, 1)) ** 6)
    return firwin2(round(_FILTER_SECONDS * rate) | 1, hertz, gains, fs=rate, window=("kaiser", 8))


def _room(rate: int, rng: np.random.Generator) -> np.ndarray:
    """An impulse, and after 3 ms an echo of noise that decays exponentially."""
    decay = rng.uniform(*_DECAY_SECONDS)
    times = np.arange(round(decay * rate)) / rate
    echo = rng.standard_normal(len(times)) * _gain(-60 * times / decay) * (times > 0.003)
    echo *= _gain(-rng.uniform(*_DIRECT_DB)) / np.linalg.norm(echo)
    echo[0] = 1
    return echo


def _noise(rate: int, rng: np.random.Generator) -> np.ndarray:
    """Coloured noise, whose level wanders."""
    size = _NOISE_SECONDS * rate
    colour = np.maximum(np.fft.rfftfreq(size, 1 / rate), 100) ** (rng.uniform(*_NOISE_SLOPES) / 2)
    levels = rng.normal(0, rng.uniform(0, 4), 3 * _NOISE_SECONDS)
    wander = _gain(np.interp(np.arange(size), np.linspace(0, size, len(levels)), levels))
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * colour, size) * wander
