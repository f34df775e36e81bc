import numpy as np
import pytest

from acoustic.network import Network, spliced
from acoustic.network_adaptation import adapt_network, gradients

SPLICES = ((-1, 0, 1), (0,), (-2, 0, 1))


def random_layers(rng):
    shapes = [(5, 6), *((6 * len(offsets), 6) for offsets in SPLICES), (6, 4), (4, 7)]
    return [rng.normal(0, 0.4, (1 + rows, columns)).astype(np.float32) for rows, columns in shapes]


def test_gradients_are_those_of_pytorch():
    torch, rng = pytest.importorskip("torch"), np.random.default_rng(0)
    layers, first = random_layers(rng), rng.random((2, 14, 6), np.float32)
    targets, counted = rng.dirichlet(np.ones(7), (2, 9)), rng.random((2, 9)) < 0.7
    tensors, h = [torch.tensor(layer, requires_grad=True) for layer in layers], torch.tensor(first)
    for layer, offsets in zip(tensors[1:], SPLICES, strict=False):
        joined = torch.cat([h[:, rows] for rows in spliced(offsets, h.shape[1])], -1)
        h = (joined @ layer[1:] + layer[0]).relu() + h[:, -offsets[0] : h.shape[1] - offsets[-1]]
    logits = (h @ tensors[-2][1:] + tensors[-2][0]) @ tensors[-1][1:] + tensors[-1][0]
    (-logits.log_softmax(-1) * torch.tensor(targets * counted[..., None])).sum().backward()
    for ours, theirs in zip(gradients(layers, SPLICES, first, targets, counted), tensors[1:-1], strict=True):
        np.testing.assert_allclose(ours, theirs.grad, atol=1e-4)


def test_a_network_moves_towards_the_labels_and_less_if_its_old_self_counts():
    rng = np.random.default_rng(0)
    network = Network(tuple(random_layers(rng)), SPLICES, np.zeros(7, np.float32))
    batch = rng.normal(size=(1, 45, 5)).astype(np.float32), np.full((1, 40), 3)
    costs = [
        own.costs(batch[0][0])[:, 3].mean()
        for own in (*(adapt_network(network, [batch] * 200, 200, share) for share in (0, 0.9)), network)
    ]
    assert costs[0] < costs[1] < costs[2]
