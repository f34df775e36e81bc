"""The pause and the noise, which may stand between any two words."""

from collections.abc import Sequence

from lexicon.dictionary import NOISE, PAUSE

FILLER_COSTS = {PAUSE: 0.7, NOISE: 5.0}


def filler_numbers(phones: Sequence[str]) -> list[int]:
    """The places in `phones` of the pause and, if it is there, the noise."""
    return [phones.index(filler) for filler in FILLER_COSTS if filler in phones]
