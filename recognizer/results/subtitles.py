"""Subtitles, as SRT and WebVTT."""

import html
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from recognizer.files.transcripts.subtitles import MARKUP, VOICE
from recognizer.files.transcripts.types import Cue, Token, Transcript

if TYPE_CHECKING:
    from recognizer.results.types import Result

_LONGEST_CUE = 7.0  # seconds
_PAUSE = 0.7  # that always ends a cue
_MARKS = {".": 0.4, "?": 0.4, "!": 0.4, ",": 0.1, ":": 0.1, ";": 0.1}  # each is as a pause of so many seconds
_TITLES = ("Mr.", "Mrs.", "Ms.", "Dr.")
_COMMON_TAGS = re.compile("(</?[ibu]>)")


@dataclass(frozen=True)
class Layout:
    """Of a cue."""

    width: int = 42  # characters
    lines: int = 2
    shortest: float = 1.0  # seconds, where the next cue and the end of the recording leave room
    by_line: bool = False  # a cue for each line of the transcript
    anew: bool = True  # even a transcript that came as subtitles gets new cues

    def wrapped(self, text: str) -> list[str]:
        """The fewest lines, of about equal length."""
        wrap = partial(textwrap.wrap, text, break_long_words=False, break_on_hyphens=False)
        lines = wrap(self.width)
        narrower = (
            map(wrap, range(len(text) // len(lines), self.width)) if 1 < len(lines) <= self.lines else ()
        )
        return next((own for own in narrower if len(own) == len(lines)), lines)


class _Shown(NamedTuple):
    text: str
    start: float
    end: float


def subtitle_lines(result: "Result", form: str, layout: Layout | None = None) -> Iterator[str]:
    """A transcript that came as subtitles keeps its cues, unless the `layout` makes them anew."""
    transcript = as_transcript(result)
    layout = layout or Layout(anew=False)
    if layout.anew or not transcript.cues:
        transcript = Transcript((), form, _made_cues(transcript.tokens, layout, form))
    transcript = replace(transcript, cues=_held(transcript.cues, layout.shortest, result.duration))
    kept = form == transcript.format == "vtt" and "".join(
        transcript.cues[0].before if transcript.cues else ()
    )
    if form == "vtt" and not (kept and kept.lstrip().startswith("WEBVTT")):
        yield from ("WEBVTT", "")
    for number, cue in enumerate(transcript.cues, 1):
        own = form == transcript.format
        span = f"{clock(cue.start)} --> {clock(cue.end)}".replace(".", "," if form == "srt" else ".")
        yield from [str(number)] if form == "srt" else _without_leading_blanks(cue.before) if own else ()
        yield span + cue.settings * own
        yield from (*(cue.text if own else _converted(cue.text, form)).splitlines(), "")
    yield from _without_leading_blanks(transcript.after) if form == transcript.format == "vtt" else ()


def _held(cues: Sequence[Cue], shortest: float, duration: float | None) -> tuple[Cue, ...]:
    """A short cue stays on, so that it can be read."""
    limits = [*(cue.start for cue in cues[1:]), duration or 0.0]
    ends = (max(cue.end, min(cue.start + shortest, limit)) for cue, limit in zip(cues, limits, strict=False))
    return tuple(replace(cue, end=end) for cue, end in zip(cues, ends, strict=True))


def clock(seconds: float) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"


def _without_leading_blanks(lines: Sequence[str]) -> Sequence[str]:
    return lines[next((k for k, line in enumerate(lines) if line.strip()), len(lines)) :]


def _converted(text: str, form: str) -> str:
    """Keeps the tags that both formats have. A voice becomes a label."""
    parts = _COMMON_TAGS.split(VOICE.sub(lambda voice: label(voice[1]), text))
    plain = (html.unescape(MARKUP.sub("", part)) for part in parts[::2])
    parts[::2] = [html.escape(part, quote=False) if form == "vtt" else part for part in plain]
    return "\n".join(filter(str.strip, "".join(parts).split("\n")))


def label(speaker: str) -> str:
    """What stands before a speaker's words, in a form that the readers of transcripts know."""
    name = " ".join(speaker.replace(":", " ").split())
    return f"{name}: " if name[:1].isalpha() else f"Speaker {name}: "


def ends_sentence(written: str) -> bool:
    return written.rstrip("\"'”’)")[-1:] in (".", "?", "!", "。") and written not in _TITLES


def as_transcript(result: "Result") -> Transcript:
    """An alignment has its own. A numeral lasts as long as all its words."""
    from recognizer.results.types import speaker_of_word

    if own := getattr(result, "transcript", None):
        return own
    tokens: list[Token] = []
    for word in result.words:
        if word.written == "" and tokens:
            tokens[-1] = replace(tokens[-1], end=word.end)
        else:
            token = Token(word.written or word.text, word.text, start=word.start, end=word.end)
            tokens.append(replace(token, speaker=speaker_of_word(word)))
    return Transcript(tuple(tokens))


def _made_cues(tokens: Sequence[Token], layout: Layout, form: str) -> tuple[Cue, ...]:
    """Each is one speaker's, and lies within one turn."""
    turns: list[tuple[str | None, list[_Shown]]] = []
    waiting = defaultdict[str | None, str](str)  # punctuation that stands alone before a word
    line = None  # of the last word
    for token in (token for token in tokens if token.spoken):
        going_on = (
            bool(turns) and turns[-1][0] == token.speaker and (line == token.line or not layout.by_line)
        )
        if token.start is not None and token.end is not None:
            line = token.line
            turns += [] if going_on else [(token.speaker, [])]
            turns[-1][1].append(
                _Shown(waiting.pop(token.speaker, "") + token.written, token.start, token.end)
            )
        elif going_on:
            last = turns[-1][1].pop()
            turns[-1][1].append(last._replace(text=f"{last.text} {token.written}"))
        else:
            waiting[token.speaker] += f"{token.written} "
    cues, voices = [], len({speaker for speaker, _ in turns}) > 1
    for speaker, turn in turns:
        name = label(speaker) if voices and speaker and form == "srt" else ""
        for own in [turn] if layout.by_line and line is not None else _split(turn, layout, name):
            text = "\n".join(layout.wrapped(name + _joined(own)))
            if form == "vtt":
                voice = f"<v {html.escape(speaker)}>" if voices and speaker else ""
                text = voice + html.escape(text, quote=False)
            cues.append(Cue(own[0].start, own[-1].end, text))
    return tuple(sorted(cues, key=lambda cue: cue.start))


def _split(words: Sequence[_Shown], layout: Layout, name: str) -> Iterator[Sequence[_Shown]]:
    """Splits at long pauses, and then what is too long at its best pause or mark away from the ends."""
    cuts = [k for k in range(1, len(words)) if words[k].start - words[k - 1].end >= _PAUSE]
    pending = [words[first:last] for first, last in pairwise([0, *cuts, len(words)])][::-1]
    while pending:
        cue = pending.pop()
        long = cue[-1].end - cue[0].start > _LONGEST_CUE
        if len(cue) > 1 and (long or len(layout.wrapped(name + _joined(cue))) > layout.lines):
            _, cut = max(
                (_parting(*cue[k - 1 : k + 1]) - (k / len(cue) - 0.5) ** 2, k) for k in range(1, len(cue))
            )
            pending += [cue[cut:], cue[:cut]]
        else:
            yield cue


def _parting(before: _Shown, after: _Shown) -> float:
    return after.start - before.end + _MARKS.get(before.text[-1:], 0.0) * (before.text not in _TITLES)


def _joined(words: Sequence[_Shown]) -> str:
    return " ".join(word.text for word in words)
