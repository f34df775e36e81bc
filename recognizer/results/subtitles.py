"""Subtitles, as SRT and WebVTT."""

import html
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from recognizer.results.types import Result, Word

_LINE = 42  # characters; a cue has up to two lines
_LONGEST_CUE = 7.0  # seconds
_PAUSE = 0.7  # that always ends a cue


def srt_lines(_key: str, result: "Result") -> Iterator[str]:
    for number, cue in enumerate(_cues(result.words), 1):
        yield from (str(number), _span(cue).replace(".", ","), *_wrapped(cue), "")


def vtt_lines(_key: str, result: "Result") -> Iterator[str]:
    yield from ("WEBVTT", "")
    for cue in _cues(result.words):
        yield from (_span(cue), *(html.escape(line, quote=False) for line in _wrapped(cue)), "")


def _cues(words: Sequence["Word"]) -> Iterator[Sequence["Word"]]:
    """Splits at long pauses, and then what is too long at its best pause away from the ends."""
    cuts = [k for k in range(1, len(words)) if words[k].start - words[k - 1].end >= _PAUSE]
    pending = [words[first:last] for first, last in pairwise([0, *cuts, len(words)]) if last][::-1]
    while pending:
        cue = pending.pop()
        if len(cue) > 1 and (
            cue[-1].end - cue[0].start > _LONGEST_CUE or max(map(len, _wrapped(cue))) > _LINE
        ):
            _, cut = max(
                (cue[k].start - cue[k - 1].end - abs(k / len(cue) - 0.5) ** 2, k) for k in range(1, len(cue))
            )
            pending += [cue[cut:], cue[:cut]]
        else:
            yield cue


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
