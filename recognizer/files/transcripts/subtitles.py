"""Reads SRT and WebVTT. All that is not spoken is kept, so that the file can be written again."""

import html
import re
from collections.abc import Sequence
from dataclasses import replace

from recognizer.errors import InputError
from recognizer.files.transcripts.plain import tokenize
from recognizer.files.transcripts.types import Cue, Token, Transcript

CLOCK = r"(?:\d{1,6}:)?\d{1,2}:\d{1,2}(?:[.,:]\d{1,3})?"
TIMING = re.compile(rf"\s*({CLOCK})\s*--?>\s*({CLOCK})((?:\s+\w+:\S+)*)\s*")
MARKUP = re.compile(rf"</?(?:[ibuvc]|font|span|lang|ruby|rt|{CLOCK})(?:[\s.][^<>]*)?>|\{{\\[^{{}}]*\}}", re.I)
VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s+([^<>]+)>")
_RUBY_TEXT = re.compile("<rt>.*?</rt>")
_NO_CUE = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)\b")


def parse_subtitles(lines: Sequence[str], source: str, form: str, labels: bool, language: str) -> Transcript:
    cues, after = _cues(lines, source, form)
    pieces: list[tuple[int, str | None, str]] = []  # each with its cue and voice
    for number, cue in enumerate(cues):
        parts = [None, *VOICE.split(cue.text)]
        for voice, text in zip(parts[::2], parts[1::2], strict=True):
            plain = html.unescape(MARKUP.sub("", _RUBY_TEXT.sub("", text or "")))
            pieces += [(number, voice and html.unescape(voice.strip()), line) for line in plain.split("\n")]
    tokens: list[Token] = []
    for (k, voice, _), own in zip(
        pieces, tokenize([line for *_, line in pieces], labels, language), strict=True
    ):
        tokens += (
            replace(t, speaker=voice or t.speaker, start=cues[k].start, end=cues[k].end, cue=k) for t in own
        )
    return Transcript(tuple(tokens), form, tuple(cues), after)


def seconds(clock: str) -> float:
    whole, _, fraction = re.sub(r",|(?<=\d:\d\d:\d\d):", ".", clock).partition(".")
    return sum(int(part) * 60**k for k, part in enumerate(whole.split(":")[::-1])) + float(f"0.{fraction}")


def _cues(lines: Sequence[str], source: str, form: str) -> tuple[list[Cue], tuple[str, ...]]:
    timings = [(k, match) for k, line in enumerate(lines) if (match := TIMING.fullmatch(line))]
    for k, line in enumerate(lines):
        if re.match(r"\s*[\d:.,]+\s*--", line) and ":" in line and not TIMING.fullmatch(line):
            example = "00:00:01,200 --> 00:00:04,300".replace(",", "." if form == "vtt" else ",")
            raise InputError(f"{source}:{k + 1}: is no {form.upper()} timing. Write it as {example}.")
    cues, done = [], 0
    for (k, match), stop in zip(timings, [*(k for k, _ in timings[1:]), len(lines)], strict=False):
        last = _text_end(lines, k + 1, stop, form)
        text = "\n".join(line for line in lines[k + 1 : last] if line.strip())
        cues.append(Cue(seconds(match[1]), seconds(match[2]), text, match[3], tuple(lines[done:k])))
        done = last
    return cues, tuple(lines[done:])


def _text_end(lines: Sequence[str], first: int, stop: int, form: str) -> int:
    """A cue's text may have blank lines in it, and may lack one before the next cue's number."""
    if stop < len(lines) and stop > first:
        named = form == "vtt" and stop - 2 >= first and not lines[stop - 2].strip()
        stop -= named or lines[stop - 1].strip().isdigit()
    notes = (k for k in range(first + 1, stop) if not lines[k - 1].strip() and _NO_CUE.match(lines[k]))
    stop = next(notes, stop) if form == "vtt" else stop
    while stop > first and not lines[stop - 1].strip():
        stop -= 1
    return stop
