"""Moves a trained network towards a little new speech. It needs no PyTorch.

The loss is the cross-entropy against a blend of the alignment and the old network's posteriors, which is
Kullback-Leibler regularization (Yu and others, 2013). Only the hidden layers and the bottleneck learn: the
first layer's inputs differ too much in scale, and the last would forget the states that the speech lacks.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from acoustic.network import Network, Splices, spliced

_RATE = 0.004  # of Adam, as a share of a layer's root mean square weight
_DECAYS = (0.9, 0.99)
_WARM_UP = 5  # steps

Batch = tuple[np.ndarray, np.ndarray]  # inputs with their context, and the tied states. −1 does not count


def adapt_network(network: Network, batches: Iterable[Batch], steps: int, old_share: float) -> Network:
    """Takes `steps` batches, with a rate that falls to 0."""
    layers = [layer.copy() for layer in network.layers]
    learning = layers[1:-1]
    means, squares = ([np.zeros_like(layer) for layer in learning] for _ in _DECAYS)
    scales = [_RATE * float(layer[1:].std()) for layer in learning]
    for step, (inputs, states) in zip(range(1, steps + 1), batches, strict=False):
        first = np.maximum(_affine(inputs, layers[0]), 0)
        targets = old_share * _forward(network.layers, network.splices, first)[0]
        targets[*np.indices(states.shape), states] += 1 - old_share
        found = gradients(layers, network.splices, first, targets, states >= 0)
        rate = min(step / _WARM_UP, 1) * (1 - (step - 1) / steps) / (1 - _DECAYS[0] ** step)
        for layer, gradient, mean, square, scale in zip(learning, found, means, squares, scales, strict=True):
            mean += (1 - _DECAYS[0]) * (gradient - mean)
            square += (1 - _DECAYS[1]) * (gradient * gradient - square)
            layer -= rate * scale * mean / (np.sqrt(square / (1 - _DECAYS[1] ** step)) + 1e-6)
    return replace(network, layers=tuple(layers))


def gradients(
    layers: Sequence[np.ndarray],
    splices: Splices,
    first: np.ndarray,
    targets: np.ndarray,
    counted: np.ndarray,
) -> list[np.ndarray]:
    """Of the summed cross-entropy, for all but the outer layers. `first` is the first layer's output."""
    posteriors, top, taped = _forward(layers, splices, first)
    error = _product((posteriors - targets) * counted[..., None], layers[-1][1:].T)
    found, error = [_gradient(top, error)], _product(error, layers[-2][1:].T)
    for layer, offsets, (joined, active) in reversed(list(zip(layers[1:-2], splices, taped, strict=True))):
        found.append(_gradient(joined, inner := error * active))
        length = error.shape[1] + offsets[-1] - offsets[0]
        below = np.pad(error, ((0, 0), (-offsets[0], offsets[-1]), (0, 0)))
        parts = np.split(_product(inner, layer[1:].T), len(offsets), axis=-1)
        for rows, part in zip(spliced(offsets, length), parts, strict=True):
            below[:, rows] += part
        error = below
    return found[::-1]


def _forward(
    layers: Sequence[np.ndarray], splices: Splices, h: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
    """The posteriors, the bottleneck's input, and each hidden layer's input and active units."""
    taped = []
    for layer, offsets in zip(layers[1:-2], splices, strict=True):
        joined = np.concatenate([h[:, rows] for rows in spliced(offsets, h.shape[1])], axis=-1)
        change = np.maximum(_affine(joined, layer), 0)
        taped.append((joined, change > 0))
        h = change + h[:, -offsets[0] : h.shape[1] - offsets[-1]]
    logits = _affine(_affine(h, layers[-2]), layers[-1])
    odds = np.exp(np.maximum(logits - logits.max(axis=-1, keepdims=True), -40))
    return odds / odds.sum(axis=-1, keepdims=True), h, taped


def _product(x: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return (x.reshape(-1, x.shape[-1]) @ matrix).reshape(*x.shape[:-1], -1)


def _affine(x: np.ndarray, layer: np.ndarray) -> np.ndarray:
    return _product(x, layer[1:]) + layer[0]


def _gradient(x: np.ndarray, error: np.ndarray) -> np.ndarray:
    x, error = x.reshape(-1, x.shape[-1]), error.reshape(-1, error.shape[-1])
    return np.vstack([error.sum(axis=0), x.T @ error])
