"""A model's networks as plain arrays, each with the search's weights that suit it."""

from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from acoustic.model import LandmarkScorer
from acoustic.network import Network
from decoder.settings import Weights
from recognizer.pretrained.encoders import PretrainedEncoder
from recognizer.storage.folders import Contents


class Scorer(NamedTuple):
    """`network` is None for the mixtures."""

    network: LandmarkScorer | None
    weights: Weights


class DecoderSettings(NamedTuple):
    """The encoder's own decoder may rescore lattices. `weight` is that of its costs beside the search's."""

    language: str
    weight: float


def network_contents(name: str, network: Network, weights: Weights, compact: bool) -> Contents:
    """Of an encoder, only what names and identifies it is kept."""
    settings = {"splices": network.splices, "weights": asdict(weights)}
    if isinstance(network.encoder, PretrainedEncoder):
        settings["encoder"] = asdict(network.encoder)
    kind = np.float16 if compact else np.float32
    arrays = {f"{name}_layer_{k}": layer.astype(kind) for k, layer in enumerate(network.layers)}
    return Contents({name: settings}, arrays | {f"{name}_priors": network.priors}, {})


def stored_network(stored: Contents, name: str) -> tuple[Network, Weights]:
    settings, encoder = stored.settings[name], None
    if name == "encoder":
        encoder = PretrainedEncoder(**settings["encoder"] | {"layers": tuple(settings["encoder"]["layers"])})
    splices = tuple(map(tuple, settings["splices"]))
    layers = (stored.arrays[f"{name}_layer_{k}"] for k in range(len(splices) + 3))
    widened = tuple(layer.astype(np.float32) if layer.dtype == np.float16 else layer for layer in layers)
    return Network(widened, splices, stored.arrays[f"{name}_priors"], encoder), Weights(**settings["weights"])
