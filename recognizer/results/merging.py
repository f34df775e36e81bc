"""Puts the results of a recording's channels or segments on its one time line."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, groupby
from typing import TypeVar

from acoustic.settings import Seconds
from recognizer.results.types import Doubt, Phone, Result, Word, speaker_of_word

T = TypeVar("T", bound=Word | Phone | Doubt)

_TURN_PAUSE: Seconds = 1.0  # through a shorter one, a speaker keeps the turn


def moved(unit: T, offset: Seconds) -> T:
    """Later by `offset`, and a word's phones with it."""
    more = {"phones": tuple(moved(phone, offset) for phone in unit.phones)} if isinstance(unit, Word) else {}
    return replace(unit, start=round(unit.start + offset, 9), end=round(unit.end + offset, 9), **more)  # type: ignore


def placed(result: Result, offset: Seconds, channel: str | None) -> Result:
    words = tuple(replace(moved(word, offset), channel=channel) for word in result.words)
    return replace(result, words=words, phones=tuple(moved(phone, offset) for phone in result.phones))


def merged(results: Sequence[Result]) -> Result:
    """The words come a turn at a time, so that those of speakers who overlap do not alternate."""
    by_channel: dict[str | None, list[list[Word]]] = defaultdict(list)
    for word in sorted(chain.from_iterable(each.words for each in results), key=lambda word: word.start):
        if (own := by_channel[word.channel]) and word.start - own[-1][-1].end < _TURN_PAUSE:
            own[-1].append(word)
        else:
            own.append([word])
    words = tuple(chain(*sorted(chain(*by_channel.values()), key=lambda turn: turn[0].start)))
    written = any(each.written is not None for each in results)
    return Result(
        words,
        tuple(sorted(chain.from_iterable(each.phones for each in results), key=lambda phone: phone.start)),
        all(each.complete for each in results),
        tags=tuple(chain.from_iterable(each.tags for each in results)),
        parse=" ".join(each.parse for each in results if each.parse) or None,
        duration=max((each.duration for each in results if each.duration is not None), default=None),
        written=_text(words) if written else None,
        scorer=results[0].scorer,
        slots={name: value for each in results for name, value in each.slots.items()},
    )


def turn_lines(result: Result) -> list[str]:
    turns = groupby(result.words, speaker_of_word)
    return [f"{speaker}: {_text(words)}" for speaker, words in turns]


def _text(words: Iterable[Word]) -> str:
    return " ".join(filter(None, (word.text if word.written is None else word.written for word in words)))
