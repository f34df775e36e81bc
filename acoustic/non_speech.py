"""Synthetic sounds that are not speech: tunes, clicks and beeps. Networks learn them as pauses."""

import numpy as np

_SCALE = (0, 2, 4, 5, 7, 9, 11)  # semitones of the major scale
_TABLE = 1024  # samples in a period of an instrument's wave


def synthetic_sound(size: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """`size` samples of a random kind, at any level."""
    kind = (_music, _music, _clicks, _beeps)[rng.integers(4)]
    sound = kind(size, rate, rng)
    floor = sound.std() * 10 ** rng.uniform(-4, -1.3)
    return (sound + floor * rng.standard_normal(size, np.float32)).astype(np.float32)


def _music(size: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Up to four parts in one key, and perhaps a drum."""
    sound, beat, key = np.zeros(size), rng.uniform(0.12, 0.6), 110 * 2 ** rng.random()
    for _ in range(rng.integers(1, 5)):
        octave, level, decay = rng.integers(-1, 3), rng.uniform(0.3, 1), rng.choice([0, 2, 6, 15])
        wave = _wave(min(int(rng.integers(1, 25)), int(rate / 2 / (key * 2.0 ** (octave + 1)))), rng)
        attack, vibrato, first = rng.choice([0.002, 0.02, 0.08]), rng.choice([0, 0, 0.01]), 0
        while first < size:
            times = np.arange(min(round(beat * rate * rng.choice([1, 1, 2, 4])), size - first)) / rate
            hertz = key * 2 ** (octave + rng.choice(_SCALE) / 12)
            phase = hertz * (times + vibrato * np.sin(35 * times) / 35)
            shape = np.minimum(np.minimum(times, times[::-1]) / attack, 1) * np.exp(-decay * times)
            sound[first : first + len(times)] += level * shape * wave[(phase * _TABLE).astype(int) % _TABLE]
            first += len(times)
    if rng.random() < 0.4:
        drum = _strikes(size, rate, np.arange(0, size, round(2 * beat * rate)), rng.uniform(0.02, 0.1), rng)
        sound += drum * rng.uniform(0.2, 1) * sound.std() / (drum.std() + 1e-9)
    return sound


def _wave(harmonics: int, rng: np.random.Generator) -> np.ndarray:
    """One period, with a random timbre."""
    numbers = np.arange(1, max(harmonics, 1) + 1)
    levels = numbers ** -rng.uniform(0.3, 2) * rng.uniform(0.2, 1, len(numbers))
    return levels @ np.sin(np.outer(numbers, np.arange(_TABLE) * 2 * np.pi / _TABLE))


def _clicks(size: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """As of keys, steps or knocks."""
    count = 1 + rng.poisson(rng.uniform(1, 10) * size / rate)
    return _strikes(size, rate, rng.integers(size, size=count), 10 ** rng.uniform(-3, -1.4), rng)


def _strikes(size: int, rate: int, places: np.ndarray, decay: float, rng: np.random.Generator) -> np.ndarray:
    """Bursts of noise that ring at one frequency, and fall by a nat in `decay` seconds."""
    from scipy.signal import lfilter

    sound, shape = np.zeros(size), np.exp(-np.arange(round(6 * decay * rate)) / (decay * rate))
    for place in places:
        own = sound[place : place + len(shape)]
        own += rng.uniform(0.3, 1) * shape[: len(own)] * rng.standard_normal(len(own))
    radius, angle = 1 - 10 ** rng.uniform(-2, 0), np.pi * 10 ** rng.uniform(-1.7, -0.1)
    return lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], sound)


def _beeps(size: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Tones that hold, pulse or sweep, as of mains hum, a telephone or a siren."""
    times, sound = np.arange(size) / rate, np.zeros(size)
    sweep = 1 + rng.choice([0, 0, 0.3]) * np.sin(2 * np.pi * rng.uniform(0.2, 4) * times)
    for hertz in 50 * 50 ** rng.random(rng.integers(1, 3)):
        wave = _wave(min(int(rng.integers(1, 12)), int(rate / 2.6 / hertz)), rng)
        sound += wave[(np.cumsum(sweep) * hertz / rate * _TABLE).astype(int) % _TABLE]
    return sound * (times * rng.uniform(0.3, 5) % 1 < rng.choice([0.3, 0.6, 1]))
