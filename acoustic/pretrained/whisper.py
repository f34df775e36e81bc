"""Whisper's encoder, on the audio's true length: padding to 30 s would be most of a short clip's cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acoustic.pretrained.architecture import HOP, RATE
from acoustic.pretrained.graph import INPUT, GraphBuilder

_SILENCE = RATE // 2  # in training, silence nearly always followed the speech
_FFT = 400
_DECADES = 8.0  # of power, that are kept under the loudest band


@dataclass(frozen=True)
class Whisper:
    """An `Architecture`."""

    width: int
    depth: int
    heads: int
    bands: int
    window: int

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Self:
        if config.get("activation_function", "gelu") != "gelu":
            raise ValueError("activation_function is not 'gelu'")
        keys = "d_model encoder_layers encoder_attention_heads num_mel_bins max_source_positions"
        return cls(*(int(config[key]) for key in keys.split()))

    @property
    def default_layers(self) -> tuple[int, ...]:
        return tuple(sorted({round(self.depth * 2 / 3), self.depth}))

    def weight_name(self, stored: str) -> str | None:
        part, _, name = stored.removeprefix("model.").partition(".")
        return name if part == "encoder" else None

    def inputs(self, samples: np.ndarray) -> np.ndarray:
        length = min(len(samples) + _SILENCE, self.window * HOP)
        return log_mels(np.pad(samples, (0, length - len(samples))), self.bands)

    def states(self, graph: GraphBuilder) -> Iterator[str]:
        x = graph.gelu(graph.convolution(INPUT, "conv1", stride=1, padding=1, exact=True))
        x = graph.gelu(graph.convolution(x, "conv2", stride=2, padding=1, exact=True))
        frames = graph.op("Shape", x, end=1)
        x = graph.op("Add", x, graph.op("Slice", graph.weights["embed_positions.weight"], [0], frames))
        yield x
        for layer in (f"layers.{index}" for index in range(self.depth)):
            normed = graph.norm(x, f"{layer}.self_attn_layer_norm")
            x = graph.op("Add", x, graph.attention(normed, f"{layer}.self_attn", self.heads))
            normed = graph.norm(x, f"{layer}.final_layer_norm")
            x = graph.op("Add", x, graph.feed_forward(normed, f"{layer}.fc1", f"{layer}.fc2"))
            yield x


def log_mels(samples: np.ndarray, bands: int) -> np.ndarray:
    """Whisper's features, [frames, bands], two frames to a hop. The first is centred on the first sample."""
    frames = sliding_window_view(np.pad(samples, _FFT // 2, "reflect"), _FFT)[:: HOP // 2][:-1]
    # Without a norm, numpy's transform of float32 is several times slower.
    spectra = np.fft.rfft(frames * np.hanning(_FFT + 1)[:-1].astype(np.float32), norm="ortho")
    logs = np.log10(np.maximum((spectra.real**2 + spectra.imag**2) @ _mel_filters(bands), 1e-10))
    return (np.maximum(logs, logs.max() - _DECADES) + 4) / 4


@cache
def _mel_filters(bands: int) -> np.ndarray:
    """Slaney's triangles of equal area, on a scale that is linear up to 1 kHz (15 mels) and then logarithmic.

    They also undo the norm of an orthonormal transform.
    """
    growth = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(RATE / 2000) / growth, bands + 2)
    edges = np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp(growth * (mels - 15)))
    low, centre, high = edges[:-2], edges[1:-1], edges[2:]
    hz = np.fft.rfftfreq(_FFT, 1 / RATE)[:, None]
    triangles = np.maximum(0, np.minimum((hz - low) / (centre - low), (high - hz) / (high - centre)))
    return (triangles * 2 * _FFT / (high - low)).astype(np.float32)
