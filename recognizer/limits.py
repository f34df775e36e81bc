"""All the limits on the size of input, and the way to raise them. docs/formats.md describes each."""

import os
from collections.abc import Mapping

from lexicon import limits
from lexicon.limits import VARIABLE, Limit, parse_limits
from recognizer.errors import InputError
from rules.limits import UNITS, RuleLimits

__all__ = ["set_limits"]

LINE_LENGTH = Limit("line-length", 20_000_000, "characters")
DECOMPRESSION = Limit("decompression", 500, "times the compressed size")
DOCUMENT_SIZE = Limit("document-size", 30_000_000, "bytes, unpacked")
AUDIO_SECONDS = Limit("audio-seconds", 7200, "seconds")
FEATURE_ROWS = Limit("feature-rows", 500, "rows, or values of a feature")
_OF_RULES = [Limit(f"rule-{name}", default, UNITS[name]) for name, default in RuleLimits()._asdict().items()]

LIMITS = {
    limit.name: limit
    for limit in (
        LINE_LENGTH,
        DECOMPRESSION,
        DOCUMENT_SIZE,
        AUDIO_SECONDS,
        limits.PHONES,
        limits.VARIANTS,
        limits.NGRAM_ORDER,
        limits.GRAMMAR_NESTING,
        limits.GRAMMAR_STATES,
        *_OF_RULES,
        limits.DETERMINIZATION,
        FEATURE_ROWS,
    )
}


def set_limits(**values: int) -> dict[str, int]:
    """Changes limits for this process and its children, as in `set_limits(audio_seconds=20000)`.

    Returns what they were, which can be passed back.
    """
    given = {name.replace("_", "-"): value for name, value in values.items()}
    raised = parse_limits(os.environ.get(VARIABLE, ""), VARIABLE)
    _check(raised, f"{VARIABLE}: ")
    _check(given, "")
    before = {name: LIMITS[name.replace("_", "-")].value for name in values}
    if given:
        os.environ[VARIABLE] = ",".join(f"{name}={value}" for name, value in (raised | given).items())
    return before


def _check(values: Mapping[str, int], where: str) -> None:
    for name, value in values.items():
        if name not in LIMITS:
            raise InputError(f'{where}There is no limit "{name}". Choose from {", ".join(LIMITS)}.')
        if type(value) is not int or not 0 < value < 10**12:
            raise InputError(f"The limit {name} cannot be {value}. Give a whole number of 1 to 12 digits.")


def most_unpacked(size: int) -> int:
    """The bytes to which `size` compressed ones may unpack. A small file may have any ratio."""
    return max(1 << 23, DECOMPRESSION.value * size)


def rule_limits() -> RuleLimits:
    """The limits in force, for the package `rules`, which cannot look them up."""
    return RuleLimits(*(limit.value for limit in _OF_RULES))
