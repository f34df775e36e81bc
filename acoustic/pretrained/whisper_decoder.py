"""Whisper's decoder, which scores a tree of token sequences on the encoder's output."""

from collections.abc import Sequence
from typing import IO, Any, NamedTuple

import numpy as np

from acoustic.pretrained.graph import INPUT, GraphBuilder, Precision, Weights
from acoustic.pretrained.padding import Padding

_MASK, _MEMORY_BIAS = "mask", "bias"
_HIDDEN = np.float32(-1e4)  # in the attention's logits


def memory_graph(weights: Weights, heads: int, precision: Precision, store: IO[bytes]) -> bytes:
    """From the encoder's last layer, normalized, to each layer's keys and values for cross-attention."""
    graph = GraphBuilder(weights, precision, store)
    audio = graph.op("Mul", INPUT, weights["encoder.layer_norm.weight"])
    audio = graph.op("Add", audio, weights["encoder.layer_norm.bias"])
    parts = (
        graph.linear(audio, f"{layer}.encoder_attn.{kind}_proj")
        for layer in _layers(weights)
        for kind in "kv"
    )
    split = (
        graph.op("Reshape", part, [1, -1, heads, len(weights["encoder.layer_norm.bias"]) // heads])
        for part in parts
    )
    return graph.finish(*(graph.op("Transpose", part, perm=[0, 2, 1, 3]) for part in split))


def step_graph(weights: Weights, heads: int, precision: Precision, store: IO[bytes]) -> bytes:
    """From new tokens' embeddings to the logits of what follows each, and to their keys and values."""
    graph, x, inputs, fresh = GraphBuilder(weights, precision, store), INPUT, [INPUT, _MASK, _MEMORY_BIAS], []

    def attend(query: str, name: str, *others: str) -> str:
        mixed = graph.attend(
            graph.op("Unsqueeze", graph.linear(query, f"{name}.q_proj"), [0]), *others, heads=heads
        )
        return graph.linear(mixed, f"{name}.out_proj")

    for k, layer in enumerate(_layers(weights)):
        past, memory = ([f"{kind}{2 * k}", f"{kind}{2 * k + 1}"] for kind in ("past", "memory"))
        inputs += [*past, *memory]
        normed = graph.norm(x, f"{layer}.self_attn_layer_norm")
        fresh += [graph.linear(normed, f"{layer}.self_attn.{kind}_proj") for kind in "kv"]
        joined = (graph.op("Concat", *pair, axis=0) for pair in zip(past, fresh[-2:], strict=True))
        seen = [graph.op("Unsqueeze", part, [0]) for part in joined]
        x = graph.op("Add", x, attend(normed, f"{layer}.self_attn", *seen, "", "", _MASK))
        normed = graph.norm(x, f"{layer}.encoder_attn_layer_norm")
        x = graph.op("Add", x, attend(normed, f"{layer}.encoder_attn", *memory, "", "", _MEMORY_BIAS))
        normed = graph.norm(x, f"{layer}.final_layer_norm")
        x = graph.op("Add", x, graph.feed_forward(normed, f"{layer}.fc1", f"{layer}.fc2"))
    logits = graph.linear(graph.norm(x, "decoder.layer_norm"), "decoder.embed_tokens")
    return graph.finish(graph.op("LogSoftmax", logits), *fresh, inputs=inputs)


def embeddings(weights: Weights) -> tuple[np.ndarray, np.ndarray]:
    """Of the tokens and of the positions."""
    return weights["decoder.embed_tokens.weight"].astype(np.float16), weights[
        "decoder.embed_positions.weight"
    ]


def _layers(weights: Weights) -> list[str]:
    count = sum(name.startswith("decoder.layers.") and name.endswith(".fc1.weight") for name in weights)
    return [f"decoder.layers.{k}" for k in range(count)]


class Decoder(NamedTuple):
    """The sessions of the two graphs, and the `embeddings`. It serves any number of threads."""

    memory: Any
    step: Any
    tokens: Any  # a matrix, of which only the length and lists of rows are asked for
    positions: np.ndarray


class TokenTree:
    """The tokens tried so far on one utterance. Each is a node, which attends to its ancestors alone."""

    def __init__(self, decoder: Decoder, audio: np.ndarray, padding: Padding | None = None) -> None:
        """`audio` is the encoder's last layer, normalized without scale or bias."""
        self._decoder = decoder
        self._bias: np.ndarray
        audio, self._bias = padding.after(audio) if padding else (audio, np.zeros(len(audio), np.float32))
        memory = decoder.memory.run(None, {INPUT: audio.astype(np.float32)})
        self._memory = {f"memory{k}": part for k, part in enumerate(memory)}
        self._past = np.empty((len(memory), 256, audio.shape[1]), np.float32)
        self._lines: list[list[int]] = []  # each node's ancestors, and itself

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, parents: Sequence[int], tokens: Sequence[int]) -> tuple[range, np.ndarray]:
        """New nodes, and the log probability of every token after each. The root's parent is −1."""
        old, positions = len(self._lines), self._decoder.positions
        for node, parent in enumerate(parents, old):
            self._lines.append([*(self._lines[parent] if parent >= 0 else ()), node])
        nodes = range(old, len(self._lines))
        mask = np.full((1, 1, len(nodes), nodes.stop), _HIDDEN)
        for row, node in zip(mask[0, 0], nodes, strict=True):
            row[self._lines[node]] = 0
        places = [min(len(self._lines[node]), len(positions)) - 1 for node in nodes]
        inputs = {INPUT: self._decoder.tokens[list(tokens)] + positions[places], _MASK: mask}
        inputs[_MEMORY_BIAS] = np.tile(self._bias, (1, 1, len(nodes), 1))
        inputs |= {f"past{k}": part[:old] for k, part in enumerate(self._past)}
        scores, *fresh = self._decoder.step.run(None, inputs | self._memory)
        while nodes.stop > self._past.shape[1]:
            self._past = np.concatenate([self._past, self._past], axis=1)
        self._past[:, old : nodes.stop] = fresh
        return nodes, scores
