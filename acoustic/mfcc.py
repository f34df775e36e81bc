"""Mel-frequency cepstra that do not depend on a recording's level."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acoustic.settings import FrontEnd

_PRE_EMPHASIS = 0.97
_LOWEST_HZ = 60.0
_LOUD_QUANTILE = 0.9  # the frame that sets the recording's level
_FLOOR = 1e-6  # band energies stop 60 dB under that level, so digital silence looks like a quiet room
_CHUNK = 256  # frames transformed at once, to stay in cache


def cepstra(energies: np.ndarray, front_end: FrontEnd) -> np.ndarray:
    """The frames of a whole recording's `mel_energies`, as [frames, cepstra]."""
    if not len(energies):
        return np.zeros((0, front_end.cepstra), np.float32)
    totals = energies.sum(axis=1)
    level = np.quantile(totals[totals >= totals.max() * _FLOOR], _LOUD_QUANTILE) / front_end.mel_bands
    energies = energies / max(level, np.finfo(np.float32).tiny)
    energies += _FLOOR
    return np.log(energies, out=energies) @ cosines(front_end.mel_bands, front_end.cepstra)


def mel_energies(samples: np.ndarray, front_end: FrontEnd) -> np.ndarray:
    """The power in each mel band, [frames, bands]. Frame f is centred on the f-th whole frame step."""
    step = round(front_end.frame_step * front_end.sample_rate)
    length = round(front_end.frame_length * front_end.sample_rate)
    size = _fft_size(length)
    energies = np.empty((len(samples) // step, front_end.mel_bands), np.float32)
    if not len(energies):
        return energies
    emphasized = np.subtract(samples, np.float32(samples.mean()), dtype=np.float32)
    emphasized[1:] -= np.float32(_PRE_EMPHASIS) * emphasized[:-1]
    emphasized[0] *= 1 - _PRE_EMPHASIS
    frames = sliding_window_view(np.pad(emphasized, ((length - step) // 2, length), "reflect"), length)
    frames = frames[::step][: len(energies)]
    window = np.hamming(length).astype(np.float32)
    filters = _mel_filters(front_end, size)
    padded = np.zeros((_CHUNK, size), np.float32)
    for first in range(0, len(frames), _CHUNK):
        chunk = frames[first : first + _CHUNK]
        np.multiply(chunk, window, out=padded[: len(chunk), :length])
        # Without a norm, numpy's transform of float32 is several times slower.
        parts = np.fft.rfft(padded[: len(chunk)], norm="ortho").view(np.float32)
        energies[first : first + _CHUNK] = np.square(parts, out=parts) @ filters
    return energies


def band_centres(front_end: FrontEnd) -> np.ndarray:
    """In Hz."""
    return 700 * np.expm1(_band_edges(front_end)[1:-1])


def _band_edges(front_end: FrontEnd) -> np.ndarray:
    """In mels, up to a factor. Band b rises from edge b to its centre at b + 1, and falls to b + 2."""
    highest = front_end.highest_hz or 0.475 * front_end.sample_rate
    return np.linspace(np.log1p(_LOWEST_HZ / 700), np.log1p(highest / 700), front_end.mel_bands + 2)


@cache
def _fft_size(length: int) -> int:
    """The first from `length` on with no prime factor over 5."""
    return next(size for size in range(length, 2 * length + 1) if 30**20 % size == 0)


@cache
def _mel_filters(front_end: FrontEnd, size: int) -> np.ndarray:
    """Triangular filters, with a row each for the real and the imaginary part of an orthonormal FFT's bin."""
    mels = np.log1p(np.fft.rfftfreq(size, 1 / front_end.sample_rate) / 700)
    edges = _band_edges(front_end)
    triangles = np.maximum(0, 1 - np.abs(mels[:, None] - edges[1:-1]) / (edges[1] - edges[0]))
    return np.repeat(size * triangles, 2, axis=0).astype(np.float32)


@cache
def cosines(bands: int, cepstra: int) -> np.ndarray:
    """The orthonormal DCT-II, so that distances between cepstra are distances between log spectra."""
    basis = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(cepstra)))
    return (basis / np.linalg.norm(basis, axis=0)).astype(np.float32)
