"""Joins what the pieces hold into one alignment, places the unspoken words, and marks what is in doubt."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from acoustic.settings import Seconds
from lexicon.dictionary import PAUSE
from recognizer.alignment.chunks import Heard
from recognizer.results.types import AlignedWord, Alignment, Doubt, Phone

_TOKEN_LENGTH: Seconds = 0.01  # of a word that was not spoken, where there is room
_TAKEN: Seconds = 0.002  # from a neighbour, where there is no pause at all
_SHORTEST_WORD: Seconds = 0.1  # a shorter stray sound is a click
_ISLAND = 3  # so few words between two doubts may have matched by chance


def assemble(pieces: Sequence[Heard], transcript: Sequence[str], duration: Seconds) -> Alignment:
    spoken = {place: word for piece in pieces for place, word in piece.words.items()}
    end = math.floor(round(duration * 1000, 6)) / 1000  # times are rounded, and must stay inside the file
    spoken = {place: _ended(word, end) if word.end > end else word for place, word in spoken.items()}
    strays = [replace(stray, end=min(stray.end, end)) for piece in pieces for stray in piece.strays]
    words = _with_unspoken(spoken, transcript, strays, end)
    doubts = _doubts(words, strays)
    starts = [word.start for word in words]
    for doubt in doubts:
        for k in range(max(bisect_left(starts, doubt.start) - 1, 0), bisect_left(starts, doubt.end)):
            words[k] = replace(words[k], doubtful=words[k].doubtful or words[k].end > doubt.start)
    others = [*strays, *(noise for piece in pieces for noise in piece.noises)]
    return Alignment(tuple(words), _phones(words, others, end), duration=duration, doubts=tuple(doubts))


def _with_unspoken(
    spoken: dict[int, AlignedWord], transcript: Sequence[str], strays: Sequence[Phone], end: Seconds
) -> list[AlignedWord]:
    """All the words. A run of unspoken ones lies between its neighbours, beside any stray speech there."""
    words, starts = dict(spoken), [stray.start for stray in strays]
    for was_spoken, run in groupby(range(len(transcript)), spoken.__contains__):
        if was_spoken:
            continue
        places = list(run)
        before, after = places[0] - 1, places[-1] + 1
        low, high = words[before].end if before >= 0 else 0.0, words[after].start if after in words else end
        if low >= high and before >= 0:
            low = round(high - min(_TAKEN, (high - words[before].phones[-1].start) / 2), 9)
            words[before] = _ended(words[before], low)
        elif low >= high:
            high = round(low + _TAKEN, 3)
            first, *rest = words[after].phones
            words[after] = replace(words[after], start=high, phones=(replace(first, start=high), *rest))
        step = min(_TOKEN_LENGTH, 10 ** math.floor(math.log10((high - low) / len(places)) + 1e-9))
        spare = max(high - low - step * len(places), 0)
        stray = starts[k] if (k := bisect_left(starts, low)) < len(starts) else math.inf
        start = low + math.floor(1000 * (min(stray - low, spare) if stray < high else spare / 2)) / 1000
        for k, place in enumerate(places):
            span = round(start + k * step, 9), round(start + (k + 1) * step, 9)
            words[place] = AlignedWord(transcript[place], *span, spoken=False)
    return [words[place] for place in range(len(transcript))]


def _ended(word: AlignedWord, end: Seconds) -> AlignedWord:
    return replace(word, end=end, phones=(*word.phones[:-1], replace(word.phones[-1], end=end)))


def _doubts(words: Sequence[AlignedWord], strays: Sequence[Phone]) -> list[Doubt]:
    """The stray speech and unspoken words, joined where few spoken words lie between them."""
    spoken = [word.start for word in words if word.spoken]
    marks = [Doubt("unspoken", word.start, word.end) for word in words if not word.spoken]
    for stray in strays:
        forced = bisect_left(spoken, stray.start) < bisect_left(spoken, stray.end)
        marks.append(Doubt("mismatch" if forced else "untranscribed", stray.start, stray.end))
    doubts: list[Doubt] = []
    for mark in sorted(marks, key=lambda mark: mark.start):
        if doubts and bisect_left(spoken, mark.start) - bisect_left(spoken, doubts[-1].end) <= _ISLAND:
            last = doubts.pop()
            mark = Doubt(
                mark.kind if mark.kind == last.kind else "mismatch", last.start, max(last.end, mark.end)
            )
        doubts.append(mark)
    return [d for d in doubts if d.kind != "untranscribed" or d.end - d.start >= _SHORTEST_WORD]


def _phones(words: Sequence[AlignedWord], others: Sequence[Phone], end: Seconds) -> tuple[Phone, ...]:
    """The words' phones, those of `others` that lie between them, and pauses for all the rest."""
    own = [phone for word in words for phone in word.phones]
    ends = [phone.end for phone in own]
    for other in others:
        k = bisect_left(ends, other.start + 1e-9)
        if k == len(ends) or own[k].start >= other.end:
            own.append(replace(other, end=min(other.end, end)))
    phones, reached = [], 0.0
    for phone in [*sorted(own, key=lambda phone: phone.start), Phone(PAUSE, end, end)]:
        if phone.start >= reached:
            phones += [Phone(PAUSE, reached, phone.start), phone]
            reached = phone.end
    return tuple(phone for phone in phones if phone.start < phone.end)
