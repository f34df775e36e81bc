"""Reads SRT and WebVTT. All that is not spoken is kept, so that the file can be written again."""

import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from recognizer.errors import InputError
from recognizer.files.transcripts.plain import tokenize
from recognizer.files.transcripts.rolling import repeated_words
from recognizer.files.transcripts.types import Cue, Token, Transcript

CLOCK = r"(?:\d{1,6}:)?\d{1,2}:\d{1,2}(?:[.,:]\d{1,3})?"
TIMING = re.compile(rf"\s*({CLOCK})\s*--?>\s*({CLOCK})((?:\s+\w+:\S+)*)\s*")
MARKUP = re.compile(rf"</?(?:[ibuvc]|font|span|lang|ruby|rt|{CLOCK})(?:[\s.][^<>]*)?>|\{{\\[^{{}}]*\}}", re.I)
VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s+([^<>]+)>")
_RUBY_TEXT = re.compile("<rt>.{0,200}?</rt>")
_UNDERLINE = re.compile("</?u>")
_LIKE_A_TIMING = re.compile(r"\s*[\d:.,]+\s*--(?:-*\s*(?:>|&gt;|\d+:|$))")
_NO_CUE = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)\b")


def parse_subtitles(lines: Sequence[str], source: str, form: str, labels: bool, language: str) -> Transcript:
    cues, after = _cues(lines, source, form)
    return replace(cued_transcript(_without_highlights(cues), form, labels, language), after=after)


def cued_transcript(cues: Sequence[Cue], form: str, labels: bool, language: str) -> Transcript:
    """The texts are marked up as in WebVTT. What rolling captions show again has no tokens."""
    shown = [list(_lines(cue.text)) for cue in cues]
    again = repeated_words(cues, [[line.split() for _, line in own] for own in shown])
    pieces: list[tuple[int, str | None, str]] = []  # each with its cue and voice
    for number, (own, count) in enumerate(zip(shown, again, strict=True)):
        for voice, line in own:
            if count < len(words := line.split()):
                pieces.append((number, voice, " ".join(words[count:]) if count > 0 else line))
            count -= len(words)
    tokens: list[Token] = []
    for (k, voice, _), found in zip(
        pieces, tokenize([line for *_, line in pieces], labels, language), strict=True
    ):
        tokens += (
            replace(t, speaker=voice or t.speaker, start=cues[k].start, end=cues[k].end, cue=k) for t in found
        )
    return Transcript(tuple(tokens), form, tuple(cues))


def _lines(text: str) -> Iterator[tuple[str | None, str]]:
    """Those that are not blank, each with any voice."""
    parts = [None, *VOICE.split(text)]
    for voice, own in zip(parts[::2], parts[1::2], strict=True):
        plain = html.unescape(MARKUP.sub("", _RUBY_TEXT.sub("", own or "")))
        yield from (
            (voice and html.unescape(voice.strip()), line) for line in plain.split("\n") if line.strip()
        )


def _without_highlights(cues: Sequence[Cue]) -> list[Cue]:
    """Whisper's --highlight_words repeats a cue for each word, with that word underlined. They become one."""
    kept, last = list[Cue](), ""
    for cue in cues:
        plain = _UNDERLINE.sub("", cue.text)
        if (
            kept
            and cue.text != last
            and plain == _UNDERLINE.sub("", last)
            and abs(cue.start - kept[-1].end) < 0.05
        ):
            kept[-1] = replace(kept[-1], end=cue.end, text=plain)
        else:
            kept.append(cue)
        last = cue.text
    return kept


def seconds(clock: str) -> float:
    whole, _, fraction = re.sub(r",|(?<=\d:\d\d:\d\d):", ".", clock).partition(".")
    return sum(int(part) * 60**k for k, part in enumerate(whole.split(":")[::-1])) + float(f"0.{fraction}")


def _cues(lines: Sequence[str], source: str, form: str) -> tuple[list[Cue], tuple[str, ...]]:
    timings = []
    for k, line in enumerate(lines):
        if (match := TIMING.fullmatch(line)) and ("-->" in line or _takes_a_timing(lines, k)):
            timings.append((k, match))
        elif _LIKE_A_TIMING.match(line) and ":" in line and _takes_a_timing(lines, k):
            example = "00:00:01,200 --> 00:00:04,300".replace(",", "." if form == "vtt" else ",")
            raise InputError(f"{source}:{k + 1}: is no {form.upper()} timing. Write it as {example}.")
    cues, done = [], 0
    for (k, match), stop in zip(timings, [*(k for k, _ in timings[1:]), len(lines)], strict=False):
        last = _text_end(lines, k + 1, stop, form)
        text = "\n".join(line for line in lines[k + 1 : last] if line.strip())
        cues.append(Cue(seconds(match[1]), seconds(match[2]), text, match[3], tuple(lines[done:k])))
        done = last
    return cues, tuple(lines[done:])


def _takes_a_timing(lines: Sequence[str], k: int) -> bool:
    """A timing opens a block, or follows the cue's number or name."""
    second_last, last = (lines[k - n].strip() if k >= n else "" for n in (2, 1))
    if not last or last.isdigit():
        return not TIMING.fullmatch(second_last) or not last
    return not (second_last or TIMING.fullmatch(last) or _NO_CUE.match(last))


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
