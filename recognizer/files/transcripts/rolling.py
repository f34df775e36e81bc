"""Finds what rolling captions show again, which is said only once."""

from collections.abc import Sequence
from itertools import accumulate, chain

from recognizer.files.transcripts.types import Cue

_FLASH = 0.05  # seconds. So short a cue only holds the screen while its lines move up
_MOST_LINES = 4  # that stay on the screen

_Lines = Sequence[Sequence[str]]  # the words of each line of a cue


def repeated_words(cues: Sequence[Cue], shown: Sequence[_Lines]) -> list[int]:
    """How many of each cue's first words are left over from the cue before.

    Captions roll if at least half of their cues add to what they keep. In others, a repetition was said.
    """
    counts, rolled = [0] * len(cues), 0
    for k in range(1, len(cues)):
        words = list(chain(*shown[k]))
        flash = 0 < cues[k].end - cues[k].start <= _FLASH
        kept = _overlaps(shown[k - 1], words)
        partial = [count for count in kept if count < len(words)]
        if len(words) in kept and (flash or (not partial and len(shown[k]) < len(shown[k - 1]))):
            counts[k], rolled = len(words), rolled + 2 * flash
        elif partial:
            counts[k], rolled = max(partial), rolled + 1
    return counts if rolled >= max(2, (len(cues) - 1) / 2) else [0] * len(cues)


def _overlaps(before: _Lines, words: list[str]) -> list[int]:
    """The lengths of those last lines of `before` with which `words` begin."""
    endings = accumulate(before[::-1][:_MOST_LINES], lambda later, line: [*line, *later])
    return [len(ending) for ending in endings if words[: len(ending)] == list(ending)]
