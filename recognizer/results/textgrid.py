"""Results as Praat's TextGrids."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from recognizer.results.types import AlignedWord, Realization, Result, Word

_Interval = tuple[float, float, str]
_MOST_SPEAKERS = 12  # with more, utt2spk hardly names people, and all share the tiers
_SHORTEST = 0.001  # seconds, since Praat takes no grid of length 0


def textgrid_lines(_key: str, result: "Result") -> Iterator[str]:
    """Tiers of words and phones, and for an alignment of variants and mismatches. Pauses are left empty."""
    yield tiers_as_textgrid(_tiers(result), result.duration)


def tiers_as_textgrid(given: Iterable[tuple[str, Iterable[_Interval]]], duration: float | None) -> str:
    """Intervals that take no time are left out."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    tiers = [lane for name, intervals in given for lane in _lanes(name, intervals)]
    end = max(_SHORTEST, duration or 0, *(lane[-1][1] for _, lane in tiers if lane))
    span = {"xmin": 0, "xmax": end}
    grid = span | {"tiers": [{"class": "IntervalTier", "name": n, "entries": own} | span for n, own in tiers]}
    return getTextgridAsStr(grid, "long_textgrid", includeBlankSpaces=True, minimumIntervalLength=0).rstrip(
        "\n"
    )


def _tiers(result: "Result") -> Iterator[tuple[str, list[_Interval]]]:
    from recognizer.results.types import Alignment

    if not isinstance(result, Alignment):
        for channel in sorted({word.channel or "" for word in result.words} or {""}):
            own = [word for word in result.words if (word.channel or "") == channel]
            yield from _words_and_phones(channel and f"channel {channel} - ", own)
        return
    speakers = list(dict.fromkeys(word.speaker for word in result.words))
    for speaker in speakers if 1 < len(speakers) <= _MOST_SPEAKERS else [None]:
        prefix = f"{speaker} - " if speaker else ""  # as the Montreal Forced Aligner names them
        words = [word for word in result.words if speaker in (None, word.speaker)]
        yield from _words_and_phones(prefix, words)
        yield f"{prefix}variants", [(word.start, word.end, _variant(word)) for word in words if word.variant]
    yield "doubts", [(doubt.start, doubt.end, doubt.kind) for doubt in result.doubts]


def _words_and_phones(prefix: str, words: Sequence["Word"]) -> Iterator[tuple[str, list[_Interval]]]:
    yield f"{prefix}words", [(word.start, word.end, word.text) for word in words]
    yield f"{prefix}phones", [(p.start, p.end, p.text) for word in words for p in word.phones]


def _variant(word: "AlignedWord") -> str:
    def change(step: "Realization") -> str:
        return "" if step.phones == (step.phoneme,) else f">{'+'.join(step.phones) or '-'}"

    return " ".join([f"({word.variant})", *(step.phoneme + change(step) for step in word.realization)])


def _lanes(name: str, intervals: Iterable[_Interval]) -> list[tuple[str, list[_Interval]]]:
    """A tier, and further ones for any intervals that overlap."""
    lanes: list[list[_Interval]] = [[]]
    for start, end, text in sorted(each for each in intervals if each[0] < each[1]):
        lane = next((own for own in lanes if not own or own[-1][1] <= start), None)
        if lane is None:
            lanes.append(lane := [])
        lane.append((start, end, text))
    return [(name if k == 1 else f"{name} {k}", lane) for k, lane in enumerate(lanes, 1)]
