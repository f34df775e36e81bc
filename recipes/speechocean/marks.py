"""Reads the experts' accuracy marks of speechocean762, and averages them."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from recognizer.errors import InputError
from recognizer.files.text import read_lines, read_text
from recognizer.scoring.edit import align_words

Marked = list[tuple[str, float]]  # phonemes without stress, each with a mark from 0 to 2

_INSERTED = re.compile(r"\[[^\]]*\]")
_PHONEMES = {"AX": ["AH"], "AXR": ["ER"], "IR": ["IH", "R"], "AR": ["AA", "R"], "TR": ["T", "R"]}
_PHONEMES |= {"DR": ["D", "R"], "TS": ["T", "S"], "DZ": ["D", "Z"]}


class WordMarks(NamedTuple):
    accuracy: float
    phones: list[Marked]  # by each expert, or their mean alone

    def of(self, phonemes: Sequence[str]) -> list[float]:
        """The mean mark of each of `phonemes`, or NaN if no expert has a phone in its place."""
        found: list[list[float]] = [[] for _ in phonemes]
        for marked in self.phones:
            ours, theirs = iter(found), (mark for _, mark in marked)
            for phoneme, other in align_words(phonemes, [name for name, _ in marked]):
                own, mark = next(ours) if phoneme else [], next(theirs) if other else None
                own += [] if mark is None else [mark]
        return [float(np.mean(own)) if own else np.nan for own in found]


class Marks(NamedTuple):
    accuracy: float
    words: list[WordMarks]


def read_marks(path: Path) -> dict[str, Marks]:
    """From the published resource/scores.json, or from JSON lines that hold each expert's marks."""
    try:
        if path.suffix == ".jsonl":
            rows = {row["id"]: row for row in map(json.loads, filter(str.strip, read_lines(path)))}
        else:
            rows = json.loads(read_text(path))
        return {key: Marks(_mean(row), list(map(_word, row["words"]))) for key, row in rows.items()}
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: does not hold speechocean762's marks ({error}). Copy it again.") from None


def _mean(row: dict[str, Any]) -> float:
    return float(np.mean(row["accuracy"]))


def _word(row: dict[str, Any]) -> WordMarks:
    if "phones-accuracy" not in row:
        return WordMarks(_mean(row), [list(_bracketed(text)) for text in row["phones"]])
    phones = row["phones"].split() if isinstance(row["phones"], str) else row["phones"]
    pairs = zip(phones, row["phones-accuracy"], strict=True)
    return WordMarks(_mean(row), [[(name, mark) for phone, mark in pairs for name in _names(phone)]])


def _bracketed(text: str) -> Iterator[tuple[str, float]]:
    """A bare phone has 2, one in { } has 1, and one in ( ) has 0. A bracket may hold several."""
    mark = 2.0
    for token in re.findall(r"[(){}]|[A-Za-z]+", _INSERTED.sub(" ", text)):
        mark = {"(": 0.0, "{": 1.0, ")": 2.0, "}": 2.0}.get(token, mark)
        yield from ((name, mark) for name in _names(token) if token.isalpha())


def _names(phone: str) -> list[str]:
    plain = phone.upper().rstrip("012")
    return _PHONEMES.get(plain, [plain])
