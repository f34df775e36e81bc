"""The encoder of wav2vec 2.0's base models."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from acoustic.pretrained.graph import INPUT, GraphBuilder

_FIELD = 400  # samples that the convolutions see for one frame
_STRIDES = [5, 2, 2, 2, 2, 2, 2]
_BASE = {
    "conv_kernel": [10, 3, 3, 3, 3, 2, 2],
    "conv_stride": _STRIDES,
    "do_stable_layer_norm": False,
    "feat_extract_activation": "gelu",
    "feat_extract_norm": "group",
    "hidden_act": "gelu",
    "layer_norm_eps": 1e-5,
}


@dataclass(frozen=True)
class Wav2Vec2:
    """An `Architecture`."""

    width: int
    depth: int
    heads: int
    window: ClassVar[int] = 800  # 16 s, as long as it was trained on. Its first layer gives 6.5 MB a second

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Self:
        for key, value in _BASE.items():
            if config.get(key, value) != value:
                raise ValueError(f"{key} is not {value!r}")
        return cls(*(int(config[key]) for key in ("hidden_size", "num_hidden_layers", "num_attention_heads")))

    @property
    def default_layers(self) -> tuple[int, ...]:
        """Not the last ones, which fine-tuning has turned to English letters."""
        return tuple(sorted({(self.depth + 1) // 2, round(self.depth * 5 / 6)}))

    def weight_name(self, stored: str) -> str | None:
        name = stored.removeprefix("wav2vec2.")
        name = name.replace("parametrizations.weight.original0", "weight_g")
        name = name.replace("parametrizations.weight.original1", "weight_v")
        return name if name.startswith(("feature_extractor.", "feature_projection.", "encoder.")) else None

    def inputs(self, samples: np.ndarray) -> np.ndarray:
        """Half a field of silence on each side centres frame f on hop f, where it would otherwise begin."""
        padded = np.pad(samples, _FIELD // 2)
        return ((padded - padded.mean()) / np.sqrt(padded.var() + 1e-7))[:, None]

    def states(self, graph: GraphBuilder) -> Iterator[str]:
        x = graph.norm(_convolutions(graph), "feature_projection.layer_norm")
        x = graph.linear(x, "feature_projection.projection")
        x = graph.norm(graph.op("Add", x, _positions(graph, x)), "encoder.layer_norm")
        yield x
        for layer in (f"encoder.layers.{index}" for index in range(self.depth)):
            x = graph.op("Add", x, graph.attention(x, f"{layer}.attention", self.heads))
            x = graph.norm(x, f"{layer}.layer_norm")
            dense = (f"{layer}.feed_forward.{name}_dense" for name in ("intermediate", "output"))
            x = graph.op("Add", x, graph.feed_forward(x, *dense))
            x = graph.norm(x, f"{layer}.final_layer_norm")
            yield x


def _convolutions(graph: GraphBuilder) -> str:
    """From samples to frames. Each channel of the first layer is normalized over time."""
    name = "feature_extractor.conv_layers"
    x = graph.convolution(INPUT, f"{name}.0.conv", _STRIDES[0], exact=True)
    x = graph.op("Sub", x, graph.op("ReduceMean", x, axes=[0]))
    variance = graph.op("ReduceMean", graph.op("Mul", x, x), axes=[0])
    spread = graph.op("Sqrt", graph.op("Add", variance, np.float32(1e-5)))
    x = graph.op("Mul", x, graph.op("Div", graph.weights[f"{name}.0.layer_norm.weight"], spread))
    x = graph.gelu(graph.op("Add", x, graph.weights[f"{name}.0.layer_norm.bias"]))
    for index, stride in enumerate(_STRIDES[1:], 1):
        x = graph.gelu(graph.convolution(x, f"{name}.{index}.conv", stride))
    return x


def _positions(graph: GraphBuilder, x: str) -> str:
    """A wide convolution in groups, whose kernel is stored as a direction and a length for each tap."""
    name = "encoder.pos_conv_embed.conv"
    direction, length, bias = (graph.weights[f"{name}.{part}"] for part in ("weight_v", "weight_g", "bias"))
    kernel = direction * (length / np.linalg.norm(direction, axis=(0, 1), keepdims=True))
    width, group, taps = kernel.shape
    x = graph.op("Unsqueeze", graph.op("Transpose", x), [0])
    x = graph.op("Conv", x, kernel, bias, group=width // group, pads=[taps // 2, (taps - 1) // 2])
    return graph.gelu(graph.op("Transpose", graph.op("Squeeze", x, [0])))
