"""Reads Praat's TextGrids, long or short. Unlike praatio's reader, this notices a file that is cut short."""

import re
from collections.abc import Iterator
from dataclasses import replace

from recognizer.errors import InputError
from recognizer.files.transcripts.plain import tokenize
from recognizer.files.transcripts.types import Token, Transcript

_VALUE = re.compile(r'"((?:[^"]|"")*)"|![^\n]*|(?<![^\s=])([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)(?!\S)')
_DERIVED = re.compile(r"(.* - )?(phones?|phonemes?|variants|doubts|syllables?|notes?|comments?)( \d+)?", re.I)
_OF_WORDS = re.compile(r"(?:(.*) - )?words?(?: \d+)?", re.IGNORECASE)
_NOBODY = re.compile(r"text|transcript(ion)?|sentences?|utterances?|ort(ho.*)?|", re.IGNORECASE)
_PAUSES = ("", "sil", "sp", "<p:>", "<sil>")
_ONE_TURN = 1.0  # seconds between the words of a tier

_Interval = tuple[float, float, str]


def parse_textgrid(text: str, source: str, language: str) -> Transcript:
    """Each tier of intervals is a speaker, but for those of phones and the like."""
    tiers = [(name, own) for name, own in _tiers(text, source) if own and not _DERIVED.fullmatch(name)]
    of_words = [(match[1] or "", own) for name, own in tiers if (match := _OF_WORDS.fullmatch(name))]
    tokens: list[Token] = []
    for name, intervals in of_words or tiers:
        speaker, spans = None if _NOBODY.fullmatch(name) else name, _turns(intervals)
        for (start, end, _), own in zip(
            spans, tokenize([said for *_, said in spans], False, language), strict=True
        ):
            tokens += (replace(token, speaker=speaker, start=start, end=end) for token in own)
    return Transcript(tuple(tokens), "textgrid")


def _turns(intervals: list[_Interval]) -> list[_Interval]:
    """Where each interval is one word, they are joined, so that their boundaries can move."""
    if any(len(said.split()) > 1 for *_, said in intervals):
        return intervals
    turns = intervals[:1]
    for start, end, said in intervals[1:]:
        if start - turns[-1][1] < _ONE_TURN:
            start, _, earlier = turns.pop()
            said = f"{earlier} {said}"
        turns.append((start, end, said))
    return turns


def _tiers(text: str, source: str) -> Iterator[tuple[str, list[_Interval]]]:
    values = (match for match in _VALUE.finditer(text) if match.lastindex)

    def take(group: int) -> str:
        if (match := next(values, None)) is None or match[group] is None:
            line = text.count("\n", 0, match.start() if match else len(text) - 1) + 1
            raise InputError(
                f"{source}:{line}: the TextGrid is cut short or damaged. Save it again from Praat."
            )
        return match[group].replace('""', '"')

    def number() -> float:
        return min(float(take(2)), 1e12)

    _, _, _, _, count = take(1), take(1), number(), number(), number()
    for _ in range(int(count)):
        kind, name, _, _, size = take(1), take(1), number(), number(), int(number())
        if kind == "IntervalTier":
            own = [(max(number(), 0.0), number(), " ".join(take(1).split())) for _ in range(size)]
            yield name.strip(), sorted(each for each in own if each[2] not in _PAUSES)
        else:
            for _ in range(size):
                number(), take(1)
