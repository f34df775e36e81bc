"""Turns an encoder's weights into a graph, and runs such a graph in ONNX Runtime."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from itertools import islice
from typing import IO, Any

import numpy as np

from acoustic.pretrained.architecture import Architecture
from acoustic.pretrained.graph import INPUT, GraphBuilder, Precision, Weights
from acoustic.pretrained.wav2vec2 import Wav2Vec2
from acoustic.pretrained.whisper import Whisper
from acoustic.pretrained.windows import conditioned, in_windows

ARCHITECTURES: dict[str, type[Whisper | Wav2Vec2]] = {"whisper": Whisper, "wav2vec2": Wav2Vec2}
VERSION = 2  # of the conversion. Raise it whenever the same weights would give another graph


def convert(
    architecture: Architecture,
    weights: Weights,
    layers: Sequence[int],
    precision: Precision,
    store: IO[bytes],
) -> bytes:
    """The graph up to the last of `layers`. Its arrays go to `store`, and its architecture into its notes."""
    graph = GraphBuilder(weights, precision, store)
    states = list(islice(architecture.states(graph), max(layers) + 1))
    kind = next(kind for kind, cls in ARCHITECTURES.items() if isinstance(architecture, cls))
    output = graph.side_by_side([states[layer] for layer in layers], architecture.width)
    return graph.finish(output, kind=kind, settings=json.dumps(asdict(architecture)))


class Runtime:
    """Runs a session of a graph from `convert`, for any number of threads. The session releases the GIL."""

    def __init__(self, session: Any) -> None:
        notes = session.get_modelmeta().custom_metadata_map
        self._architecture: Architecture = ARCHITECTURES[notes["kind"]](**json.loads(notes["settings"]))
        self._session = session

    def __call__(self, samples: np.ndarray, rate: int, size: int) -> np.ndarray:
        return in_windows(conditioned(samples, rate), self._architecture.window, size, self.run)

    def run(self, samples: np.ndarray) -> np.ndarray:
        """float32 frames for one window of conditioned samples. More may follow those of the audio."""
        return self._session.run(None, {INPUT: self._architecture.inputs(samples)})[0]
