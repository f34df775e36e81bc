"""Fits one speaker's aligned utterances to a model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acoustic.adaptation import Evidence, adapt_projection, cepstral_transform
from acoustic.diphones import POSITIONS, landmark_contexts
from acoustic.model import AcousticModel
from acoustic.projection import project
from acoustic.speech import Speech

Segments = tuple[np.ndarray, np.ndarray, np.ndarray]  # diphone labels, first and last landmarks

_PAUSE_WEIGHT = 0.2  # the pause is phone 0
_FEWEST_LANDMARKS = 40  # with less evidence a speaker is left alone


def adapt_frames(
    model: AcousticModel, speaker: Sequence[Speech], alignments: Sequence[Segments]
) -> list[Speech]:
    """The utterances after the cepstral transform that suits `model`. An alignment may be empty."""
    evidence = _evidence(model, speaker, alignments)
    if evidence is None:
        return list(speaker)
    transform = cepstral_transform(model.boundaries, evidence, speaker[0].front_end.cepstra)
    return [replace(speech, frames=project(speech.frames, transform)) for speech in speaker]


def adapt_model(
    model: AcousticModel, speaker: Sequence[Speech], alignments: Sequence[Segments]
) -> AcousticModel:
    """The model with the speaker's own boundary projection. It shares the mixtures."""
    evidence = _evidence(model, speaker, alignments)
    return replace(model, boundaries=adapt_projection(model.boundaries, evidence)) if evidence else model


def _evidence(
    model: AcousticModel, speaker: Sequence[Speech], alignments: Sequence[Segments]
) -> Evidence | None:
    pairs = [
        (speech, segments) for speech, segments in zip(speaker, alignments, strict=True) if len(segments[0])
    ]
    if not pairs:
        return None
    contexts = np.concatenate([landmark_contexts(*segments) for _, segments in pairs])
    weights = np.where(model.label_phones[contexts // POSITIONS] == 0, _PAUSE_WEIGHT, 1).astype(np.float32)
    if weights.sum() < _FEWEST_LANDMARKS:
        return None
    vectors = np.concatenate([speech.boundary_vectors() for speech, _ in pairs])
    return Evidence(vectors, model.tying.ravel()[contexts], weights)
