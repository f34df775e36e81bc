"""Gives recognized words the speakers of a diarizer's turns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.files.rttm import Turn
from recognizer.results.types import Result, SpeakersWord

_ABOUT_AS_MUCH = 0.02  # seconds


def with_speakers(result: Result, turns: Sequence[Turn]) -> Result:
    """A word goes to the turn that overlaps it most, or else to the nearest.

    Where turns overlap each other, the speaker of the word before keeps the floor.
    """
    starts, ends = (np.array([turn[side] for turn in turns]) for side in (0, 1))
    words: list[SpeakersWord] = []
    for word in result.words:
        shared = np.minimum(ends, word.end) - np.maximum(starts, word.start)  # less than 0 across a gap
        near = sorted(
            np.flatnonzero(shared >= shared.max() - _ABOUT_AS_MUCH).tolist(), key=lambda k: -ends[k]
        )
        names = [turns[k].speaker for k in near]
        going_on = words and (word.written == "" or words[-1].speaker in names)  # a numeral is not parted
        words.append(replace(SpeakersWord(**vars(word)), speaker=words[-1].speaker if going_on else names[0]))
    return replace(result, words=tuple(words))
