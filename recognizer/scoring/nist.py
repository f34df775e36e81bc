"""NIST's formats for sclite: trn, STM and CTM."""

import math
import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from recognizer.corpus.tables import Problem, Row, Table, add_row, raise_fatal
from recognizer.errors import InputError
from recognizer.scoring.edit import count_errors

_TIME = r"(\d+\.?\d*|\.\d+)"
TRN = re.compile(r"(?P<text>.*)\((?P<id>[^()\s]+)(?:\s+-?\d+)?\)\s*")  # PocketSphinx adds a score
STM = re.compile(rf"\s*(\S+)\s+(\S+)\s+(\S+)\s+{_TIME}\s+{_TIME}(?:\s+<[^<>]*>)?(\s.*|)")
CTM = re.compile(
    rf"\s*(\S+)\s+(\S+)\s+{_TIME}\s+{_TIME}\s+(\S+)(?:\s+(?:[-+.\deE]+|NA)(?:\s+\S+){{0,2}})?\s*"
)
_ALTERNATIVES = re.compile(r"\{([^{}]*/[^{}]*)\}")
_IGNORED = "ignore_time_segment_in_scoring"
_CHANNELS = {"a": "1", "b": "2"}
_SHAPES = {
    TRN: "WORDS (ID)",
    STM: "FILE CHANNEL SPEAKER START END WORDS",
    CTM: "FILE CHANNEL START LENGTH WORD",
}


class Segment(NamedTuple):
    """A line of an STM. Its `text` is None if its time is not to be scored."""

    id: str
    file: str
    channel: str
    speaker: str
    start: float
    end: float
    text: str | None


class TimedWord(NamedTuple):
    file: str
    channel: str
    middle: float
    text: str


def records(lines: Sequence[str]) -> list[tuple[int, str]]:
    """Those that are neither blank nor comments, with their numbers."""
    return [(k, line) for k, line in enumerate(lines, 1) if line.strip() and not line.startswith(";;")]


def _matches(
    pattern: re.Pattern[str], lines: Sequence[str], name: str
) -> Iterator[tuple[str, re.Match[str]]]:
    for number, line in records(lines):
        if not (match := pattern.fullmatch(line)):
            raise InputError(f"{name}:{number}: cannot be read. Write {_SHAPES[pattern]}.")
        yield f"{name}:{number}", match


def read_trn(lines: Sequence[str], name: str) -> Table:
    table: Table = {}
    problems: list[Problem] = []
    for where, match in _matches(TRN, lines, name):
        add_row(table, match["id"], Row(match["text"].strip(), where), problems)
    raise_fatal(problems)
    return table


def read_stm(lines: Sequence[str], name: str) -> list[Segment]:
    segments: dict[str, Segment] = {}
    for where, match in _matches(STM, lines, name):
        file, channel, speaker, start, end, text = match.groups()
        if not float(start) <= float(end) < math.inf:
            raise InputError(f"{where}: runs from {start} to {end} s. Correct its times.")
        key = f"{file}-{channel}-{float(start):08.2f}-{float(end):08.2f}"
        key += f"-{len(segments)}" * (key in segments)
        scored = None if _IGNORED in text.lower() else text.strip()
        segments[key] = Segment(key, file, channel, speaker, float(start), float(end), scored)
    return list(segments.values())


def read_ctm(lines: Sequence[str], name: str) -> list[TimedWord]:
    """In order of time."""
    found = sorted((match.groups() for _, match in _matches(CTM, lines, name)), key=lambda own: float(own[2]))
    return [
        TimedWord(file, channel, float(start) + float(length) / 2, text)
        for file, channel, start, length, text in found
    ]


def by_segment(segments: Sequence[Segment], words: Sequence[TimedWord]) -> dict[str, str]:
    """Gives each word to the first segment that ends after its middle, or else to the last, as sclite does.

    The words of a channel that has no segments stand under its own name.
    """
    tracks: dict[str, dict[str, list[Segment]]] = defaultdict(dict)
    for segment in sorted(segments, key=lambda each: each.start):
        tracks[segment.file.lower()].setdefault(_channel(segment.channel), []).append(segment)
    heard: dict[tuple[str, str], list[TimedWord]] = defaultdict(list)
    for word in words:
        heard[word.file, _channel(word.channel)].append(word)
    channels, texts = Counter(file for file, _ in heard), defaultdict[str, list[str]](list)
    for (file, channel), own in heard.items():
        known = tracks.get(file.lower(), {})
        track = next(iter(known.values())) if len(known) == channels[file] == 1 else known.get(channel)
        if track is None:
            texts[f"{file} channel {own[0].channel}"] = [word.text for word in own]
            continue
        ends = list(accumulate((segment.end for segment in track), max))
        texts.update({segment.id: [] for segment in track if segment.id not in texts})
        for word in own:
            texts[track[min(bisect_right(ends, word.middle), len(track) - 1)].id].append(word.text)
    ignored = {segment.id for segment in segments if segment.text is None}
    return {key: " ".join(own) for key, own in texts.items() if key not in ignored}


def overlapping(segments: Sequence[Segment]) -> list[str]:
    """The IDs of those that begin before another of their channel has ended."""
    reached, found = defaultdict[tuple[str, str], float](float), []
    for each in sorted(segments, key=lambda each: each.start):
        found += [each.id] * (each.start < reached[each.file, each.channel] - 0.05)
        reached[each.file, each.channel] = max(each.end, reached[each.file, each.channel])
    return found


def with_best_alternatives(reference: str, hypothesis: str, units: Callable[[str], list[str]]) -> str:
    """Settles each `{ a / b / @ }` in turn, to the fewest errors. `@` is no word."""
    parts = _ALTERNATIVES.split(reference)
    choices = [["" if own.strip() == "@" else own for own in each.split("/")] for each in parts[1::2]]
    if not choices:
        return reference
    parts[1::2], said = [own[0] for own in choices], units(hypothesis)
    for k, own in [*enumerate(choices)] * 2:
        before, after = parts[: 2 * k + 1], parts[2 * k + 2 :]
        parts[2 * k + 1] = min(
            own, key=lambda text: count_errors(units(" ".join([*before, text, *after])), said)
        )
    return " ".join(parts)


def _channel(name: str) -> str:
    return _CHANNELS.get(name.lower(), name.lower())
