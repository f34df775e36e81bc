"""Results as Praat's TextGrids."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from recognizer.files.transcripts.types import Interval, Tier
from recognizer.results.tiers import kept_tiers, lanes, new_tiers

if TYPE_CHECKING:
    from recognizer.results.types import Result

_SHORTEST = 0.001  # seconds, since Praat takes no grid of length 0


def textgrid_lines(_key: str, result: "Result") -> Iterator[str]:
    """Pauses are left empty."""
    yield _text([*kept_tiers(result), *new_tiers(result)], result.duration)


def tiers_as_textgrid(given: Iterable[tuple[str, Iterable[Interval]]], duration: float | None) -> str:
    return _text([lane for name, intervals in given for lane in lanes(name, intervals)], duration)


def _text(tiers: Sequence[Tier], duration: float | None) -> str:
    from praatio.utilities.textgrid_io import getTextgridAsStr

    span = {"xmin": 0, "xmax": max(_SHORTEST, duration or 0, *(i[1] for t in tiers for i in t.intervals))}
    written = [
        {"class": "TextTier", "name": tier.name, "entries": [point[1:] for point in tier.intervals]}
        if tier.points
        else {"class": "IntervalTier", "name": tier.name, "entries": list(tier.intervals)}
        for tier in tiers
    ]
    grid = span | {"tiers": [tier | span for tier in written]}
    text = getTextgridAsStr(grid, "long_textgrid", includeBlankSpaces=True, minimumIntervalLength=0)
    return text.rstrip("\n")
