"""The kinds of scorer that a model may have. Each is a subclass of `record.Scorer`, imported when needed."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from recognizer.model.scorers.record import Scorer

MIXTURES, NETWORK, ENCODER = "gmm", "network", "encoder"

# From the least accurate to the most. The names stand after --scorer, and in a model's folder.
SCORERS = {
    MIXTURES: "recognizer.model.scorers.mixtures:MixtureScorer",
    NETWORK: "recognizer.model.scorers.network:NetworkScorer",
    ENCODER: "recognizer.model.scorers.encoder:EncoderScorer",
}


def scorer_kind(name: str) -> "type[Scorer]":
    return resolve_name(SCORERS[name])
