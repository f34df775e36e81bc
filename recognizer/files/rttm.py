"""Reads speakers' turns from the Rich Transcription Time Marked (RTTM) files that diarizers write."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from recognizer.errors import InputError
from recognizer.files.text import read_lines
from recognizer.progress import some

_OTHER_TYPES = re.compile(
    r";;|#|(SPKR-INFO|SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME|NON-LEX|NON-SPEECH|FILLER|EDIT|IP|SU|CB|A/P)\s"
)
_TURN = re.compile(r"SPEAKER\s+(.+?)\s+\S+\s+([-+.\deE]+)\s+([-+.\deE]+)\s+[^\s\d]\S*\s+\S+\s+(.+)")
_AFTER_NAME = re.compile(r"(?<=\S)\s+(<NA>|[\d.]+)(\s+<NA>)?$")  # the confidence and the look-ahead


class Turn(NamedTuple):
    start: float
    end: float
    speaker: str


def read_rttm(path: str | Path) -> dict[str, list[Turn]]:
    """Each recording's turns in order of their starts."""
    turns = defaultdict(list)
    for number, line in enumerate(map(str.strip, read_lines(path)), 1):
        if not line or _OTHER_TYPES.match(line):
            continue
        try:
            if not (match := _TURN.fullmatch(" ".join(line.split()[:20]))):
                raise ValueError
            start, length, name = float(match[2]), float(match[3]), _AFTER_NAME.sub("", match[4])
            if not (0 <= start < math.inf and 0 <= length < math.inf) or name == "<NA>":
                raise ValueError
        except ValueError:
            raise InputError(
                f"{path}:{number}: is no RTTM turn. "
                "Write `SPEAKER RECORDING 1 START LENGTH <NA> <NA> NAME <NA> <NA>`."
            ) from None
        turns[match[1]].append(Turn(start, start + length, name))
    if not turns:
        raise InputError(f"{path}: holds no turn. Give the RTTM file that a diarizer wrote.")
    return {recording: sorted(own) for recording, own in turns.items()}


def turns_for(turns: Mapping[str, list[Turn]], audio: Path, alone: bool, source: Path) -> list[Turn]:
    """A recording that is `alone` takes a file's only turns, whatever they are named."""
    names = (audio.stem, "_".join(audio.stem.split()), audio.name)
    found = next((turns[name] for name in names if name in turns), None)
    if not (found or (alone and len(turns) == 1)):
        raise InputError(
            f'{source}: has no turns for "{audio.stem}". Its recordings are {some(list(turns))}.'
        )
    return found or next(iter(turns.values()))
