"""Data augmentation: speed perturbation, and synthetic rooms, microphones and noises."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

_SPEED_SPREAD = 0.04
_DECAY_SECONDS = (0.1, 0.6)  # in which a room's echo falls by 60 dB
_DIRECT_DB = (2.0, 15.0)  # of the direct sound over the echo
_NOISE_DB = (10.0, 30.0)  # of the speech over the noise
_NOISE_SLOPES = (-2.0, 0.0)  # powers of frequency, from brown noise to white
_NOISE_SECONDS = 8
_COLOUR_DB = 4.0  # the standard deviation of a microphone's response
_TELEPHONE_HZ = (300, 3400)
_FILTER_SECONDS = 0.016


@dataclass(frozen=True)
class Perturbation:
    """How a copy of a corpus is made. `room`, `noise` and `telephone` are shares of its speakers.

    An `augmented` copy also gives each speaker a microphone and a speed near `speed`, and is normalized as if
    its utterances were short clips. A `multi_condition` one draws all that for each utterance, and it alone
    has `non_speech`, the share of utterances that other sounds replace, and `recorded` noises.
    """

    speed: float = 1.0
    augmented: bool = False
    room: float = 0.0
    noise: float = 0.0
    telephone: float = 0.0
    multi_condition: bool = False
    non_speech: float = 0.0
    recorded: Callable[[int, np.random.Generator], np.ndarray] | None = None  # draws real noise at a rate
    number: int = 0  # tells apart copies that differ only by chance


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
        self._rate, self._rng = rate, rng
        self._played = round(rate * copy.speed)
        self._response: np.ndarray | None = None
        self._noise: np.ndarray | None = None
        if not copy.augmented:
            return
        from scipy.signal import fftconvolve

        self._played = int(round(self._played * (1 + rng.uniform(-_SPEED_SPREAD, _SPEED_SPREAD)), -2))
        microphone = microphone_response(rate, _TELEPHONE_HZ if rng.random() < copy.telephone else None, rng)
        self._delay = len(microphone) // 2
        room = room_response(rate, rng) if rng.random() < copy.room else np.ones(1)
        self._response = fftconvolve(room, microphone).astype(np.float32)
        if rng.random() < copy.noise:
            noise = fftconvolve(coloured_noise(rate, rng), microphone, "valid")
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
            noise = np.resize(np.roll(self._noise, self._rng.integers(len(self._noise))), len(samples))
            samples = samples + noise * np.float32(samples.std() * gain(-self._rng.uniform(*_NOISE_DB)))
        return samples


def gain(decibels: float | np.ndarray) -> np.ndarray:
    return np.power(10, decibels / 20)


def microphone_response(rate: int, band: tuple[int, int] | None, rng: np.random.Generator) -> np.ndarray:
    """A linear-phase filter with a smooth random response, which may pass only a `band`, in Hz."""
    from scipy.signal import firwin2

    hertz = np.linspace(0, rate / 2, 257)
    mels = np.log1p(hertz / 700)
    gains = gain(np.interp(mels, np.linspace(0, mels[-1], 5), rng.normal(0, _COLOUR_DB, 5)))
    if band:
        low, high = band
        gains *= (hertz <= high) / np.sqrt(1 + (low / np.maximum(hertz, 1)) ** 6)
    return firwin2(round(_FILTER_SECONDS * rate) | 1, hertz, gains, fs=rate, window=("kaiser", 8))


def room_response(rate: int, rng: np.random.Generator) -> np.ndarray:
    """An impulse, and after 3 ms an echo of noise that decays exponentially."""
    decay = rng.uniform(*_DECAY_SECONDS)
    times = np.arange(round(decay * rate)) / rate
    echo = rng.standard_normal(len(times)) * gain(-60 * times / decay) * (times > 0.003)
    echo *= gain(-rng.uniform(*_DIRECT_DB)) / np.linalg.norm(echo)
    echo[0] = 1
    return echo


def coloured_noise(rate: int, rng: np.random.Generator) -> np.ndarray:
    """Its level wanders."""
    size = _NOISE_SECONDS * rate
    colour = np.maximum(np.fft.rfftfreq(size, 1 / rate), 100) ** (rng.uniform(*_NOISE_SLOPES) / 2)
    levels = rng.normal(0, rng.uniform(0, 4), 3 * _NOISE_SECONDS)
    wander = gain(np.interp(np.arange(size), np.linspace(0, size, len(levels)), levels))
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * colour, size) * wander
