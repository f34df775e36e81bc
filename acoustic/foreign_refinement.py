"""Places the boundaries in another language than the models know, where the signal must count for more.

A voiced stop after a pause begins with its voicing in most languages, and not at its release as in English.
"""

import numpy as np

from acoustic.mfcc import cosines
from acoustic.model import AcousticModel
from acoustic.refinement import CLOSURE, OPEN, PAUSE, RELEASE, by_models, change_point
from acoustic.speech import Speech

_NEARBY = 60  # frames
_FLOOR = 10  # the percentile of a band's level that is its noise floor
_ONSET_DB, _OFFSET_DB = (8.0, 40.0), (6.0, 30.0)  # over the floor, and under the loudest sound nearby
_UNHEARD = 2  # frames of a closure before its first sound
_SHORTEST_EDGE = 5  # frames of a phone before a pause
_LATE = 4  # frames by which the models' boundaries tend to lag
# The change point is sought within so many frames and such a share of each phone, in so many cepstra.
_ABRUPT, _GRADUAL = (12, 0.9, 4), (40, 0.67, 8)
_CHANGE_SHARE = 0.85  # beside the models' own boundary


def refine_foreign_boundaries(
    model: AcousticModel, speech: Speech, labels: np.ndarray, starts: np.ndarray, kinds: np.ndarray
) -> np.ndarray:
    """As `refine_boundaries`. `kinds` tell the open phones apart too, between which the spectrum glides."""
    refined = by_models(model, speech, labels, starts)
    if len(labels) < 2:
        return refined
    edges, phones = np.append(refined[starts], refined[-1]), model.label_phones[labels]
    spectra = speech.frames @ cosines(speech.front_end.mel_bands, speech.front_end.cepstra).T
    over_floor = spectra - np.percentile(spectra, _FLOOR, axis=0)
    decibels = 10 * np.log10(np.exp(over_floor, dtype=np.float64).mean(axis=1))
    decibels -= np.percentile(decibels, _FLOOR)
    # A long phone or pause takes several segments.
    firsts = np.flatnonzero(np.diff(phones, prepend=-1, append=-1)).tolist()
    for first, k, last in zip(firsts, firsts[1:], firsts[2:], strict=False):
        before, edge, after = edges[[first, k, last]]
        if kinds[k - 1] == PAUSE:
            released = kinds[k] == CLOSURE and RELEASE in kinds[last : last + 1]
            moved = _onset(decibels, before, edge, edges[last + released]) - _UNHEARD * (kinds[k] == CLOSURE)
        elif kinds[k] == PAUSE:
            moved = edge if kinds[k - 1] == CLOSURE else _offset(decibels, before, edge)
        elif kinds[k - 1] == kinds[k] == CLOSURE:
            moved = (before + after) / 2
        else:
            gradual = kinds[k - 1] == kinds[k] == OPEN
            moved = _change(speech.frames, (before, edge, after), *(_GRADUAL if gradual else _ABRUPT))
        margin = min(1.0, (after - before) / (last - first))
        edges[k] = min(max(moved, before + margin * (k - first)), after - margin * (last - k))
        edges[first + 1 : k] = np.interp(edges[first + 1 : k], (before, edge), (before, edges[k]))
        edges[k + 1 : last] = np.interp(edges[k + 1 : last], (edge, after), (edges[k], after))
    refined[starts] = edges[:-1]
    return refined


def _onset(decibels: np.ndarray, before: float, edge: float, after: float) -> float:
    """Where the sound that is under way at `edge`, or the next one, rises out of the noise."""
    middle = min(round(edge), len(decibels) - 1)
    loud = decibels > max(_ONSET_DB[0], decibels[middle : middle + _NEARBY].max() - _ONSET_DB[1])
    if loud[middle]:
        return middle - _run(loud[max(round(before), middle - _NEARBY) : middle][::-1])
    return middle + _run(~loud[middle : round(after) - 2])


def _offset(decibels: np.ndarray, before: float, edge: float) -> float:
    middle = max(round(edge), 1)
    least = max(_OFFSET_DB[0], decibels[max(middle - _NEARBY, 0) : middle].max() - _OFFSET_DB[1])
    return edge - _run(decibels[round(before) + _SHORTEST_EDGE : middle][::-1] <= least)


def _run(flags: np.ndarray) -> int:
    """How many are true from the start."""
    return len(flags) if flags.all() else int(flags.argmin())


def _change(
    frames: np.ndarray, edges: tuple[float, float, float], reach: int, share: float, cepstra: int
) -> float:
    before, edge, after = edges
    low = max(round(edge - share * (edge - before)), round(edge) - _LATE - reach)
    high = min(round(edge + share * (after - edge)), round(edge) - _LATE + reach)
    if high - low < 4:
        return edge
    found = low + change_point(frames[low:high, :cepstra], edge - low)
    return _CHANGE_SHARE * found + (1 - _CHANGE_SHARE) * edge
