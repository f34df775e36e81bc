"""Subtitles, as SRT and WebVTT."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from recognizer.results.types import Result, Word

_LINE = 42  # characters; a cue has up to two lines
_LONGEST_CUE = 7.0  # seconds
_PAUSE = 0.7  # that always ends a cue
_MARKS = {".": 0.4, "?": 0.4, "!": 0.4, ",": 0.1}  # each counts as a pause of so many seconds
_TITLES = ("Mr.", "Mrs.", "Ms.", "Dr.")


def srt_lines(_key: str, result: "Result") -> Iterator[str]:
    for number, cue in enumerate(_cues(_as_written(result.words)), 1):
        yield from (str(number), _span(cue).replace(".", ","), *_wrapped(cue), "")


def vtt_lines(_key: str, result: "Result") -> Iterator[str]:
    yield from ("WEBVTT", "")
    for cue in _cues(_as_written(result.words)):
        yield from (_span(cue), *(html.escape(line, quote=False) for line in _wrapped(cue)), "")


def _as_written(words: Sequence["Word"]) -> list["Word"]:
    """With their written form as `text`, if they have one. A numeral lasts as long as all its words."""
    shown: list[Word] = []
    for word in words:
        if word.written == "" and shown:
            shown[-1] = replace(shown[-1], end=word.end)
        else:
            shown.append(replace(word, text=word.written or word.text))
    return shown


def _cues(words: Sequence["Word"]) -> Iterator[Sequence["Word"]]:
    """Splits at long pauses, and then what is too long at its best pause or mark away from the ends."""
    cuts = [k for k in range(1, len(words)) if words[k].start - words[k - 1].end >= _PAUSE]
    pending = [words[first:last] for first, last in pairwise([0, *cuts, len(words)]) if last][::-1]
    while pending:
        cue = pending.pop()
        if len(cue) > 1 and (
            cue[-1].end - cue[0].start > _LONGEST_CUE or max(map(len, _wrapped(cue))) > _LINE
        ):
            _, cut = max(
                (_parting(cue[k - 1], cue[k]) - abs(k / len(cue) - 0.5) ** 2, k) for k in range(1, len(cue))
            )
            pending += [cue[cut:], cue[:cut]]
        else:
            yield cue


def _parting(before: "Word", after: "Word") -> float:
    return after.start - before.end + _MARKS.get(before.text[-1:], 0.0) * (before.text not in _TITLES)


def _wrapped(cue: Sequence["Word"]) -> list[str]:
    """One line, or two of about equal length."""
    text = " ".join(word.text for word in cue)
    spaces = [place for place, character in enumerate(text) if character == " "]
    if len(text) <= _LINE or not spaces:
        return [text]
    middle = min(spaces, key=lambda place: abs(2 * place - len(text)))
    return [text[:middle], text[middle + 1 :]]


def _span(cue: Sequence["Word"]) -> str:
    return f"{_clock(cue[0].start)} --> {_clock(cue[-1].end)}"


def _clock(seconds: float) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
