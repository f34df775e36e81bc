"""Reads Praat's TextGrids as text. Unlike praatio's reader, this notices a file that is cut short."""

import re
from collections.abc import Iterator
from dataclasses import replace

from recognizer.errors import InputError
from recognizer.files.transcripts.types import Interval, Tier

CHRONOLOGICAL = '"Praat chronological TextGrid'
_VALUE = re.compile(r'"((?:[^"]|"")*)"|![^\n]*|(?<![^\s=])([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)(?!\S)')


def textgrid_tiers(text: str, source: str) -> list[Tier]:
    """Of the long, the short or the chronological format."""
    values = _Values(text, source)
    return _chronological(values) if text.lstrip().startswith(CHRONOLOGICAL) else list(_by_tier(values))


class _Values:
    """The strings and numbers of a file, in turn."""

    def __init__(self, text: str, source: str) -> None:
        self._text, self._source = text, source
        self._rest = (match for match in _VALUE.finditer(text) if match.lastindex)
        self.next = next(self._rest, None)

    def damage(self) -> InputError:
        line = self._text.count("\n", 0, self.next.start() if self.next else len(self._text) - 1) + 1
        return InputError(
            f"{self._source}:{line}: the TextGrid is cut short or damaged. Save it again from Praat."
        )

    def string(self, group: int = 1) -> str:
        if self.next is None or (value := self.next[group]) is None:
            raise self.damage()
        self.next = next(self._rest, None)
        return value.replace('""', '"')

    def number(self) -> float:
        return min(max(float(self.string(2)), 0.0), 1e12)

    def tier(self) -> Tier:
        kind, name, _, _ = self.string(), self.string(), self.number(), self.number()
        return Tier(name.strip(), (), points=kind != "IntervalTier")

    def interval(self, tier: Tier) -> Interval:
        start = self.number()
        return start, start if tier.points else self.number(), self.string()


def _by_tier(values: _Values) -> Iterator[Tier]:
    values.string(), values.string(), values.number(), values.number()
    for _ in range(int(values.number())):
        tier = values.tier()
        yield replace(tier, intervals=tuple(values.interval(tier) for _ in range(int(values.number()))))


def _chronological(values: _Values) -> list[Tier]:
    values.string(), values.number(), values.number()
    tiers = [values.tier() for _ in range(int(values.number()))]
    found: list[list[Interval]] = [[] for _ in tiers]
    while values.next:
        if not 0 <= (place := int(values.number()) - 1) < len(tiers):
            raise values.damage()
        found[place].append(values.interval(tiers[place]))
    return [replace(tier, intervals=tuple(own)) for tier, own in zip(tiers, found, strict=True)]
