"""Lets the decoder of the scorer's pretrained encoder rank the lattice's paths."""

from dataclasses import replace

import numpy as np

from decoder.token_rescoring import rescored_paths
from recognizer.errors import InputError
from recognizer.languages import get_language
from recognizer.model.scorers.record import SecondPass
from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import LONGEST, Hypothesis, Setup, Step


def second_pass(setup: Setup) -> SecondPass | None:
    """The one that these beams ask for. A decoder knows neither a grammar nor an unknown word."""
    wanted = setup.beams.decoder_beam and not (setup.graph.rtn or setup.graph.unknown)
    return setup.model.record.second_pass if wanted else None


def choose(setup: Setup, reporter: Reporter) -> Step | None:
    if not (own := second_pass(setup)):
        return None
    try:
        own.decoder.load()
    except InputError as error:
        reporter.warn(f"there will be no second pass. {error}")
        return None
    return rank_paths


def rank_paths(found: Hypothesis) -> Hypothesis:
    setup, speech, own = found.setup, found.speech, second_pass(found.setup)
    if not (own and speech.encoding and found.result.words) or np.ptp(speech.times) > LONGEST:
        return found
    tokens = own.decoder.on(speech.encoding.vectors, setup.graph.words, get_language(setup.model.language))
    rescored = rescored_paths(found.lattice, tokens, own.weight, setup.beams.decoder_beam)
    return replace(found, rescored=rescored).along(rescored[0][1]) if rescored else found
