"""What phoneticians' conventions say of the edges of words."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acoustic import refinement
from acoustic.foreign_refinement import refine_foreign_boundaries
from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder.trellis import Trellis
from lexicon.dictionary import NOISE, PAUSE
from recognizer.languages import ipa
from recognizer.languages.language import Language
from recognizer.results.types import AlignedWord, Phone

_SHORTEST = 0.01  # seconds, of a phone that two words share


def phone_kinds(phones: Sequence[str], language: Language) -> np.ndarray:
    kinds = dict.fromkeys((PAUSE, NOISE), refinement.PAUSE) | dict.fromkeys(
        language.stops, refinement.RELEASE
    )
    kinds |= {f"{stop}cl": refinement.CLOSURE for stop in language.stops}
    return np.array([kinds.get(phone.lower(), refinement.OTHER) for phone in phones])


def foreign_kinds(phones: Sequence[str], language: Language) -> np.ndarray:
    """With the vowels and approximants marked."""
    sounds, kinds = language.phone_sounds(phones), phone_kinds(phones, language)
    firsts = (ipa.segments(sounds.get((phone,), [""])[0]) for phone in phones)
    return np.where([bool(own) and ipa.is_open(own[0]) for own in firsts], refinement.OPEN, kinds)


def refined(
    speech: Speech, path: Trellis, acoustics: AcousticModel, kinds: np.ndarray, foreign: bool = False
) -> Speech:
    """The speech with the landmarks between the phones of `path` moved to where those phones meet."""
    labels, starts, _ = path.segments()
    refine = refine_foreign_boundaries if foreign else refinement.refine_boundaries
    landmarks = refine(acoustics, speech, labels, starts, kinds[acoustics.label_phones[labels]])
    return replace(speech, graph=replace(speech.graph, landmarks=landmarks))


def shared(first: AlignedWord, second: AlignedWord, language: Language) -> tuple[AlignedWord, AlignedWord]:
    """Where two like sounds were said as one, as in "this side", each word gets half of it."""
    if not (first.end == second.start and first.realization and second.realization):
        return first, second
    lost, kept, phone = first.realization[-1], second.realization[0], second.phones[0]
    pair = {lost.phoneme.lower(), kept.phoneme.lower()}
    alike = len(pair) == 1 or any(pair <= own for own in language.merging)
    if lost.phones or not (kept.phones and alike) or phone.end - phone.start < _SHORTEST:
        return first, second
    middle = round((phone.start + phone.end) / 2, 3)
    steps = (*first.realization[:-1], replace(lost, phones=(phone.text,)))
    return (
        replace(
            first,
            end=middle,
            phones=(*first.phones, Phone(phone.text, phone.start, middle)),
            realization=steps,
        ),
        replace(second, start=middle, phones=(replace(phone, start=middle), *second.phones[1:])),
    )
