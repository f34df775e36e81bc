"""Cuts a recording of any length at its pauses, by loudness alone."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from acoustic.settings import Seconds

STEP: Seconds = 0.01  # between levels
_SMOOTHING = 5  # levels
_LEAST_RISE_DB, _MOST_RISE_DB = 5.0, 10.0  # of speech over the background
_DEEPEST_DB = 50.0  # what is further under the peak is never speech

_LONG_PAUSE: Seconds = 2.0  # always cut, and left out but for the margins
_MARGIN: Seconds = 0.4
_SHORTEST: Seconds = 5.0  # other cuts leave at least this much on each side
_LONGEST: Seconds = 20.0
_WHOLE: Seconds = 30.0  # a recording, or the rest of one, that needs no such cut
_CUT_WINDOW: Seconds = 0.5


class Chunk(NamedTuple):
    """Samples of a recording, from number `first` on."""

    first: int
    samples: np.ndarray


def cut_at_pauses(blocks: Iterable[np.ndarray], rate: int, keep_whole: bool = False) -> Iterator[Chunk]:
    """Yields chunks of at most 30 s, in order, without the long pauses. The size of `blocks` has no effect.

    With `keep_whole`, a recording of up to 30 s is one chunk. An empty chunk marks the end.
    """
    step, window = round(STEP * rate), round(_WHOLE * rate)
    first, waiting, blocks = 0, np.zeros(0, np.float32), iter(blocks)
    while True:
        while len(waiting) <= window and (block := next(blocks, None)) is not None:
            waiting = np.concatenate([waiting, block])
        if not len(waiting):
            yield Chunk(first, waiting)
            return
        last = len(waiting) <= window
        start, end = _next_chunk(levels(waiting[:window], rate), last, keep_whole and last and not first)
        stop = len(waiting) if end is None else end * step
        if start is not None:
            yield Chunk(first + start * step, waiting[start * step : stop])
        first, waiting = first + stop, waiting[stop:]


def levels(samples: np.ndarray, rate: int) -> np.ndarray:
    """The smoothed power of each `STEP` in dB, with hum played down. Digital silence is -inf."""
    step = round(STEP * rate)
    count = len(samples) // step
    if not count:
        return np.zeros(0)
    slopes = np.diff(samples[: count * step], prepend=samples[0]).reshape(count, step)
    power = np.einsum("ij,ij->i", slopes, slopes, dtype=np.float64)
    smooth = np.convolve(np.pad(power, _SMOOTHING // 2, "edge"), np.ones(_SMOOTHING), "valid")
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.where(power > 0, smooth, 0))


def sounding(decibels: np.ndarray) -> np.ndarray:
    """Which levels rise far enough over the background to be speech. None of steady noise's do."""
    finite = decibels[np.isfinite(decibels)]
    if not len(finite):
        return np.zeros(len(decibels), bool)
    background, peak = np.quantile(finite, 0.1), finite.max()
    rise = np.clip((peak - background) / 3, _LEAST_RISE_DB, _MOST_RISE_DB)
    return decibels > max(background + rise, peak - _DEEPEST_DB)


def _next_chunk(decibels: np.ndarray, last: bool, whole: bool) -> tuple[int | None, int | None]:
    """Where the first chunk starts (None: there is none) and ends (None: at the end of the recording)."""
    long, margin, size = round(_LONG_PAUSE / STEP), round(_MARGIN / STEP), len(decibels)
    loud = np.flatnonzero(sounding(decibels))
    if not len(loud):
        return (0 if size < long else None), (None if last else size - margin)
    start = int(loud[0]) - margin if loud[0] >= long else 0
    if start and not last:
        return None, start  # look again, with the whole window after the pause
    gaps = np.diff(loud, append=size)
    gaps[:-1] *= not whole
    if len(before_gaps := loud[gaps >= long]) and (last or before_gaps[0] < size - margin):
        return start, int(before_gaps[0]) + margin
    if last:
        return start, None
    width, earliest = round(_CUT_WINDOW / STEP), round(_SHORTEST / STEP)
    floored = np.maximum(decibels, decibels.max() - _DEEPEST_DB - 20)
    means = np.convolve(floored, np.hanning(width), "same")
    return 0, earliest + int(means[earliest : round(_LONGEST / STEP)].argmin())
