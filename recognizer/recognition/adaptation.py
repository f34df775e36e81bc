"""Adapts a model and the features to one speaker, from a quick first pass."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder.settings import PRESETS, Beams
from decoder.trellis import Trellis
from recognizer.model.model import Model, for_front_ends

_QUICK = replace(PRESETS["fast"], lattice_beam=0.0)


def adapted(
    model: Model, speaker: Sequence[Speech], search: Callable[[AcousticModel, Speech, Beams], Trellis]
) -> list[tuple[AcousticModel, Speech]]:
    """For each utterance, the speaker's own model and features. Each front end's are adapted apart."""
    from acoustic.speaker import adapt_frames, adapt_model

    suited, models = [(model.acoustics, speech) for speech in speaker], for_front_ends(model)
    for front_end in {speech.front_end for speech in speaker}:
        own = models.get(front_end) or models[model.front_end]
        places = [k for k, speech in enumerate(speaker) if speech.front_end == front_end]
        heard = [speaker[k] for k in places]
        first_pass = [search(own.acoustics, each, _QUICK).best_path(own.weights).segments() for each in heard]
        target = own.acoustics if own.acoustics.scorer else own.adaptive or own.acoustics
        heard = adapt_frames(target, heard, first_pass)
        target = target if target.scorer else adapt_model(target, heard, first_pass)
        for k, speech in zip(places, heard, strict=True):
            suited[k] = target, speech
    return suited
