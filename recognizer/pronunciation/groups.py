"""Puts utterances into groups to compare, by a table such as spk2age or utt2accent."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from recognizer.corpus.data import Utterance
from recognizer.corpus.tables import Problem, find_table, raise_fatal, read_table
from recognizer.errors import InputError

_USUAL = ("utt2accent", "spk2accent", "spk2age", "utt2age", "spk2gender")
_MOST_GROUPS = 6
_RANGES = 3
NOT_GIVEN = "not given"


def usual_table(data: Path) -> Path | None:
    return next(filter(None, (find_table(data, name) for name in _USUAL)), None)


def read_values(path: Path, utterances: Sequence[Utterance]) -> dict[str, str]:
    """Each utterance's value, if it has one. The table's IDs are those of speakers or of utterances."""
    problems: list[Problem] = []
    table = {key: row.value for key, row in read_table(path, problems).items() if row.value}
    raise_fatal(problems)
    by_speaker = {each.id: table[each.speaker] for each in utterances if each.speaker in table}
    by_utterance = {each.id: table[each.id] for each in utterances if each.id in table}
    if not (by_speaker or by_utterance):
        raise InputError(
            f"{path}: names no speaker or utterance of the data. Write an ID and a value a line."
        )
    return by_utterance | by_speaker if path.name.startswith("spk") else by_speaker | by_utterance


def grouped(values: dict[str, str]) -> dict[str, str]:
    """The group of each value, in order. Many numbers fall into ranges, and rare names into "others"."""
    counts = Counter(values.values())
    numbers = {value: number for value in counts if math.isfinite(number := _number(value))}
    if len(numbers) > _MOST_GROUPS:
        every = np.array([numbers[value] for value in values.values() if value in numbers])
        edges = np.quantile(every, np.arange(1, _RANGES) / _RANGES, method="lower")
        ranges, names = edges.searchsorted(every), {}
        for value in sorted(numbers, key=numbers.__getitem__):
            own = every[ranges == edges.searchsorted(numbers[value])]
            names[value] = f"{own.min():g} to {own.max():g}" if np.ptp(own) else f"{own[0]:g}"
        return names | {value: "others" for value in counts if value not in numbers}
    common = [value for value, _ in counts.most_common(_MOST_GROUPS - (len(counts) > _MOST_GROUPS))]
    common.sort(key=lambda value: numbers.get(value, math.inf))
    return {value: value for value in common} | {value: "others" for value in counts if value not in common}


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
