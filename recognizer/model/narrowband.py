"""Parts and joins a model's two sets of mixtures: its own, and those for telephone audio."""

from dataclasses import replace
from typing import NamedTuple

from acoustic.model import AcousticModel
from acoustic.narrowband import alone
from acoustic.settings import FrontEnd
from recognizer.errors import InputError


class Acoustics(NamedTuple):
    """The fields of a `Model` that may each hold a narrowband twin."""

    front_end: FrontEnd
    acoustics: AcousticModel
    adaptive: AcousticModel | None


def one_set(both: Acoustics, narrow: bool) -> Acoustics | None:
    """None if there is only one already."""
    front_end, acoustics, adaptive = both
    if not (front_end.narrowband and acoustics.narrowband):
        return None
    if narrow:
        return Acoustics(front_end.narrowband, acoustics.narrowband, adaptive and adaptive.narrowband)
    return Acoustics(
        alone(front_end), replace(acoustics, narrowband=None), adaptive and replace(adaptive, narrowband=None)
    )


def both_sets(wide: Acoustics, narrow: Acoustics) -> Acoustics:
    if narrow.acoustics.phones != wide.acoustics.phones:
        raise InputError("The two models have different phones. Train them with one lexicon and rule set.")
    try:
        front_end = replace(wide.front_end, narrowband=narrow.front_end)
    except ValueError:
        raise InputError(
            "Train the narrowband model, and only that, with --narrowband, and both at one sample rate."
        ) from None
    return Acoustics(
        front_end,
        replace(wide.acoustics, narrowband=replace(narrow.acoustics, scorer=None)),
        wide.adaptive and replace(wide.adaptive, narrowband=narrow.adaptive),
    )
