"""Cuts a recording of any length at its pauses. Loudness finds them, unless they are full of noise."""

from collections.abc import Callable, Iterable, Iterator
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
_CLEAR_DB = 25.0  # under the loud levels, a pause is beyond doubt
_SPEECH = 0.35  # the posterior, over `_CUT_WINDOW`, from which on sound is kept

Detector = Callable[[np.ndarray], np.ndarray]  # from samples to the posterior of speech in each whole `STEP`


class Chunk(NamedTuple):
    """Samples of a recording, from number `first` on."""

    first: int
    samples: np.ndarray


def cut_at_pauses(
    blocks: Iterable[np.ndarray], rate: int, keep_whole: bool = False, detect: Detector | None = None
) -> Iterator[Chunk]:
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
        decibels, whole = levels(waiting[:window], rate), keep_whole and last and not first
        floored = np.maximum(decibels, decibels.max(initial=-1e3) - _DEEPEST_DB - 20)
        start, end = _next_chunk(sounding(decibels), floored, last, whole)
        if detect and not _is_clear(floored, start, end):
            posteriors = detect(waiting[:window])
            start, end = _next_chunk(_smoothed(posteriors) > _SPEECH, posteriors, last, whole)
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


def _is_clear(decibels: np.ndarray, start: int | None, end: int | None) -> bool:
    """Whether all that a chunk leaves out, and the pause in which it ends, is much quieter than the rest."""
    if not len(decibels) or np.ptp(decibels) < _LEAST_RISE_DB:
        return True
    quiet = _smoothed(decibels) < np.quantile(decibels, 0.99) - _CLEAR_DB
    if start is None:
        return bool(quiet[:end].all())
    return bool(quiet[:start].all() and (end is None or quiet[end - 1]))


def _smoothed(values: np.ndarray) -> np.ndarray:
    window = np.hanning(round(_CUT_WINDOW / STEP))
    padded = np.pad(values, (len(window) // 2, (len(window) - 1) // 2), "edge")
    return np.convolve(padded, window / window.sum(), "valid")


def _next_chunk(
    kept: np.ndarray, heights: np.ndarray, last: bool, whole: bool
) -> tuple[int | None, int | None]:
    """Where the first chunk starts (None: there is none) and ends (None: at the end of the recording).

    Steps that are not `kept` are pause. Where there is no long one, the cut is where `heights` are lowest.
    """
    long, margin, size = round(_LONG_PAUSE / STEP), round(_MARGIN / STEP), len(kept)
    loud = np.flatnonzero(kept)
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
    earliest = round(_SHORTEST / STEP)
    return 0, earliest + int(_smoothed(heights)[earliest : round(_LONGEST / STEP)].argmin())
