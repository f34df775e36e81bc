"""Joins what the chunks hold into one alignment, places the unspoken words, and flags the mismatches."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from acoustic.settings import Seconds
from lexicon.dictionary import PAUSE
from recognizer.alignment.chunks import AlignedChunk
from recognizer.alignment.confidence import DOUBTFUL
from recognizer.results.types import AlignedWord, Alignment, Doubt, Phone

_TOKEN_LENGTH: Seconds = 0.01  # of a word that was not spoken, where there is room
_TAKEN: Seconds = 0.002  # from a neighbour, where there is no pause at all
_SHORTEST_WORD: Seconds = 0.1  # a shorter sound is a click
_ISLAND = 3  # so few words between two mismatches may have matched by chance


def assemble(chunks: Sequence[AlignedChunk], transcript: Sequence[str], duration: Seconds) -> Alignment:
    spoken = {place: word for chunk in chunks for place, word in chunk.words.items()}
    end = math.floor(round(duration * 1000, 6)) / 1000  # times are rounded, and must stay inside the file
    spoken = {place: _ended(word, end) if word.end > end else word for place, word in spoken.items()}
    untranscribed = [
        replace(stretch, end=min(stretch.end, end)) for chunk in chunks for stretch in chunk.untranscribed
    ]
    words = _with_unspoken(spoken, transcript, untranscribed, end)
    doubts = _mismatches(words, untranscribed)
    starts = [word.start for word in words]
    for doubt in doubts:
        for k in range(max(bisect_left(starts, doubt.start) - 1, 0), bisect_left(starts, doubt.end)):
            words[k] = replace(words[k], doubtful=words[k].doubtful or words[k].end > doubt.start)
    others = [*untranscribed, *(noise for chunk in chunks for noise in chunk.noises)]
    return Alignment(tuple(words), _phones(words, others, end), duration=duration, doubts=tuple(doubts))


def _with_unspoken(
    spoken: dict[int, AlignedWord], transcript: Sequence[str], untranscribed: Sequence[Phone], end: Seconds
) -> list[AlignedWord]:
    """All the words. A run of unspoken ones lies between its neighbours, beside any untranscribed speech."""
    words, starts = dict(spoken), [stretch.start for stretch in untranscribed]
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
        stretch = starts[k] if (k := bisect_left(starts, low)) < len(starts) else math.inf
        start = low + math.floor(1000 * (min(stretch - low, spare) if stretch < high else spare / 2)) / 1000
        for k, place in enumerate(places):
            span = round(start + k * step, 9), round(start + (k + 1) * step, 9)
            words[place] = AlignedWord(transcript[place], *span, spoken=False)
    return [words[place] for place in range(len(transcript))]


def _ended(word: AlignedWord, end: Seconds) -> AlignedWord:
    return replace(word, end=end, phones=(*word.phones[:-1], replace(word.phones[-1], end=end)))


def _mismatches(words: Sequence[AlignedWord], untranscribed: Sequence[Phone]) -> list[Doubt]:
    """The untranscribed speech and unspoken words, joined where few spoken words lie between them.

    Then the words of low confidence, which take no others with them.
    """
    spoken = [word.start for word in words if word.spoken]
    marks = [Doubt("unspoken", word.start, word.end) for word in words if not word.spoken]
    for stretch in untranscribed:
        forced = bisect_left(spoken, stretch.start) < bisect_left(spoken, stretch.end)
        marks.append(Doubt("mismatch" if forced else "untranscribed", stretch.start, stretch.end))
    doubts: list[Doubt] = []
    for mark in sorted(marks, key=lambda mark: mark.start):
        if doubts and bisect_left(spoken, mark.start) - bisect_left(spoken, doubts[-1].end) <= _ISLAND:
            last = doubts.pop()
            mark = Doubt(
                mark.kind if mark.kind == last.kind else "mismatch", last.start, max(last.end, mark.end)
            )
        doubts.append(mark)
    doubts = [d for d in doubts if d.kind != "untranscribed" or d.end - d.start >= _SHORTEST_WORD]
    unsure = (word for word in words if word.confidence is not None and word.confidence < DOUBTFUL)
    joined: list[Doubt] = []
    for mark in sorted(
        [*doubts, *(Doubt("mismatch", w.start, w.end) for w in unsure)], key=lambda d: d.start
    ):
        if joined and mark.start <= joined[-1].end:
            mark = Doubt("mismatch", joined[-1].start, max(joined.pop().end, mark.end))
        joined.append(mark)
    return joined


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
