"""Chooses between a front end and the narrowband one that it may have for telephone audio."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from acoustic.mfcc import band_centres
from acoustic.settings import FrontEnd

_MIDDLE_HZ = (2000.0, 3300.0)  # every channel passes the bands with their centres here
_UPPER_HZ = 5800.0  # and neither 8 nor 11 kHz sampling leaves these
_CLIFF = 5.5  # nats between the two, beyond which the channel is narrow


def front_ends(front_end: FrontEnd) -> tuple[FrontEnd, ...]:
    """All that may analyze speech for it, with itself first."""
    return (front_end, front_end.narrowband) if front_end.narrowband else (front_end,)


def alone(front_end: FrontEnd) -> FrontEnd:
    """The one that analyzes all audio itself."""
    return replace(front_end, narrowband=None)


def suited_energies(
    front_end: FrontEnd, mel_energies: Callable[[FrontEnd], np.ndarray]
) -> tuple[FrontEnd, np.ndarray]:
    """The front end that suits some audio, and what `mel_energies` gives for that one."""
    energies = mel_energies(front_end)
    if front_end.narrowband and _is_narrow(energies, front_end):
        return front_end.narrowband, mel_energies(front_end.narrowband)
    return front_end, energies


def _is_narrow(energies: np.ndarray, front_end: FrontEnd) -> bool:
    """Whether a recording's `mel_energies` lack the upper bands, as telephone speech does."""
    first, last, upper = np.searchsorted(band_centres(front_end), [*_MIDDLE_HZ, _UPPER_HZ])
    totals = energies.sum(axis=0)
    return bool(totals[upper:].max(initial=0) < np.exp(-_CLIFF) * totals[first:last].mean())
