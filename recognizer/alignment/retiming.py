"""Takes an alignment back to its transcript: words get their written form, and cues their times."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.files.transcripts.subtitles import CLOCK, seconds
from recognizer.files.transcripts.types import Cue, Transcript
from recognizer.results.subtitles import clock
from recognizer.results.types import AlignedWord, Alignment, Doubt
from recognizer.words.written import Unit

_INNER_TIME = re.compile(f"<({CLOCK})>")
_SHORTEST_CUE = 0.001  # seconds


def with_transcript(found: Alignment, transcript: Transcript, units: Sequence[Unit]) -> Alignment:
    """`found` has a word for each of `units`."""
    words: list[AlignedWord] = []
    owners: list[int] = []
    for unit, word in zip(units, found.words, strict=True):
        token = transcript.tokens[unit.token]
        if unit.first:
            written = "" if owners[-1:] == [unit.token] else token.written
            words.append(replace(word, text=unit.word, written=written, speaker=token.speaker))
            owners.append(unit.token)
        else:
            words[-1] = _joined(words[-1], word)
    by_token, by_cue = defaultdict(list), defaultdict(list)
    for owner, word in zip(owners, words, strict=True):
        by_token[owner].append(word)
        if word.spoken:
            by_cue[transcript.tokens[owner].cue].append(word)
    tokens = tuple(
        replace(token, start=own[0].start, end=own[-1].end)
        if (own := by_token.get(place))
        else replace(token, start=None, end=None)
        for place, token in enumerate(transcript.tokens)
    )
    spans = {k: (own[0].start, own[-1].end) for k, own in by_cue.items() if k is not None}
    return replace(
        found,
        words=tuple(words),
        doubts=_unexplained(found.doubts, transcript, words, owners),
        written=" ".join(token.written for token in tokens if token.spoken),
        transcript=replace(
            transcript, tokens=tokens, cues=_retimed(transcript.cues, spans, found.duration or 0)
        ),
    )


def _joined(first: AlignedWord, second: AlignedWord) -> AlignedWord:
    chances = [word.confidence for word in (first, second) if word.confidence is not None]
    return replace(
        first,
        end=second.end,
        phones=first.phones + second.phones,
        confidence=min(chances, default=None),
        variant=first.variant or second.variant,
        realization=first.realization + second.realization,
        spoken=first.spoken or second.spoken,
        doubtful=first.doubtful or second.doubtful,
    )


def _unexplained(
    doubts: Sequence[Doubt], transcript: Transcript, words: Sequence[AlignedWord], owners: Sequence[int]
) -> tuple[Doubt, ...]:
    """Sound that has no words is no mismatch where a remark such as [laughter] stands."""
    remarks = {
        bisect_left(owners, place) for place, token in enumerate(transcript.tokens) if not token.spoken
    }
    starts = [word.start for word in words]

    def explained(doubt: Doubt) -> bool:
        place = bisect_left(starts, doubt.start)
        return doubt.kind == "untranscribed" and place in remarks and place == bisect_left(starts, doubt.end)

    return tuple(doubt for doubt in doubts if not explained(doubt))


def _retimed(cues: Sequence[Cue], spans: dict[int, tuple[float, float]], duration: float) -> tuple[Cue, ...]:
    """A cue in which nothing was said moves as those around it did, and stays between them."""
    places, done = sorted(spans), list[Cue]()
    shifts = (
        np.interp(range(len(cues)), places, [spans[k][0] - cues[k].start for k in places]) if places else None
    )
    for k, cue in enumerate(cues):
        if k in spans:
            start, end = spans[k]
        else:
            later, shift = bisect_left(places, k), 0.0 if shifts is None else float(shifts[k])
            low, high = (
                done[-1].end if done else 0.0,
                spans[places[later]][0] if later < len(places) else duration,
            )
            start = max(min(cue.start + shift, high - (cue.end - cue.start)), low)
            end = max(min(start + cue.end - cue.start, high), start + _SHORTEST_CUE)
        done.append(_moved(cue, start, end))
    for k in reversed(range(len(done) - 1)):  # many such cues may not fit before the next one that was said
        if done[k].start > (start := done[k + 1].start):
            done[k] = _moved(done[k], start, start + _SHORTEST_CUE)
    return tuple(done)


def _moved(cue: Cue, start: float, end: float) -> Cue:
    """WebVTT's times within a cue keep their share of it."""

    def inner(match: re.Match[str]) -> str:
        return f"<{clock(float(np.interp(seconds(match[1]), (cue.start, cue.end), (start, end))))}>"

    return replace(cue, start=start, end=end, text=_INNER_TIME.sub(inner, cue.text))
