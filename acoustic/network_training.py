"""`Network` in PyTorch, with the batch normalization and dropout that only training needs."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import nn

from acoustic.lattice_free import Denominator, mmi_gradient
from acoustic.network import Splices, spliced

_CLEARLY_FASTER = 1.3  # than float32, for bfloat16 to be used
_WEIGHT_DECAY = 0.1
_MOMENTUM = 0.9
_NEWTON_SCHULZ_STEPS = 4
_ACOUSTIC_SCALE = 0.35  # against the denominator's bigram: about the inverse of the search's LM weight
_CROSS_ENTROPY = 0.1
_DISTILLATION = 0.3  # the share of the cross-entropy against a teacher
_USUAL_WEIGHT = 0.06  # the root mean square at which training leaves a matrix
_LOWEST_SCORE = -25.0  # under the best, which keeps the likelihoods within float32


class TorchNetwork(nn.Module):
    """Takes [batch, landmarks, inputs] with their context, and gives the logits of the tied states."""

    def __init__(self, sizes: tuple[int, int, int, int], splices: Splices, dropout: float) -> None:
        """`sizes` are those of the inputs, the hidden layers, the bottleneck and the outputs."""
        super().__init__()
        inputs, width, narrow, states = sizes
        self.splices, self.dropout = splices, dropout
        shapes = [(inputs, width), *((len(offsets) * width, width) for offsets in splices), (width, narrow)]
        self.linears = nn.ModuleList(nn.Linear(*shape, bias=False) for shape in shapes)
        self.norms = nn.ModuleList(nn.BatchNorm1d(outputs) for _, outputs in shapes)
        self.last = nn.Linear(narrow, states)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        h = self._layer(0, inputs).relu_()
        for k, offsets in enumerate(self.splices, 1):
            change = self._layer(
                k, torch.cat([h[:, rows] for rows in spliced(offsets, h.shape[1])], -1)
            ).relu_()
            if self.training and self.dropout:  # one mask for a whole stretch, as in Kaldi
                kept = torch.rand(len(h), 1, h.shape[2], device=h.device) > self.dropout
                change = change * (kept / (1 - self.dropout)).to(change.dtype)
            h = h[:, -offsets[0] : h.shape[1] - offsets[-1]] + change
        return self.last(self._layer(-1, h))

    def _layer(self, k: int, h: torch.Tensor) -> torch.Tensor:
        outputs = self.linears[k](h)
        return self.norms[k](outputs.flatten(0, 1)).view(outputs.shape)

    def folded(self, mean: np.ndarray, deviation: np.ndarray) -> tuple[np.ndarray, ...]:
        """The `layers` of a `Network` whose inputs have not been standardized by these two."""
        state = {name: value.double().cpu().numpy() for name, value in self.state_dict().items()}
        layers = []
        for k in range(len(self.norms)):
            scale = state[f"norms.{k}.weight"] / np.sqrt(state[f"norms.{k}.running_var"] + 1e-5)
            offset = state[f"norms.{k}.bias"] - scale * state[f"norms.{k}.running_mean"]
            layers.append(np.vstack([offset, state[f"linears.{k}.weight"].T * scale]))
        layers[0][1:] /= deviation[:, None]
        layers[0][0] -= mean @ layers[0][1:]
        layers.append(np.vstack([state["last.bias"], state["last.weight"].T]))
        return tuple(np.ascontiguousarray(layer, np.float32) for layer in layers)

    @torch.no_grad()
    def unfold(
        self, layers: Sequence[np.ndarray], mean: np.ndarray, deviation: np.ndarray, sample: np.ndarray
    ) -> None:
        """The inverse of `folded`. The standardized `sample` gives the statistics of the normalization."""
        first = np.vstack([layers[0][0] + mean @ layers[0][1:], layers[0][1:] * deviation[:, None]])
        *hidden, last = (torch.from_numpy(np.array(layer, np.float32)) for layer in (first, *layers[1:]))
        self.last.weight.copy_(last[1:].T)
        self.last.bias.copy_(last[0])
        hooks = []
        for layer, linear, norm in zip(hidden, self.linears, self.norms, strict=True):
            scale = layer[1:].square().mean(dim=0).sqrt() / _USUAL_WEIGHT + 1e-12
            linear.get_parameter("weight").copy_((layer[1:] / scale).T)
            hooks.append(norm.register_forward_pre_hook(partial(_act_as, scale=scale, offset=layer[0])))
        self.eval()(torch.from_numpy(sample))
        for hook in hooks:
            hook.remove()


def _act_as(norm: Any, inputs: tuple[torch.Tensor], scale: torch.Tensor, offset: torch.Tensor) -> None:
    """Gives a batch normalization the statistics of these inputs, and makes it that affine map."""
    norm.running_mean.copy_(inputs[0].mean(dim=0))
    norm.running_var.copy_(inputs[0].var(dim=0))
    norm.weight.copy_(scale * (norm.running_var + norm.eps).sqrt())
    norm.bias.copy_(offset + scale * norm.running_mean)


class Trainer:
    """Lowers LF-MMI's loss plus a share of the cross-entropy, which keeps the outputs near posteriors.

    The hidden layers learn by Muon and the rest by AdamW, on a GPU if there is one. A batch is its inputs and
    the aligned `landmark_contexts`, with −1 for the landmarks that do not count.
    """

    def __init__(
        self, network: TorchNetwork, tying: np.ndarray, priors: np.ndarray, graph: Denominator
    ) -> None:
        self.device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        self.network = network.to(self.device)
        self.kind = torch.bfloat16 if _bfloat16_pays(self.device) else torch.float32
        self._tying, self._priors, self._graph = tying, torch.from_numpy(priors).to(self.device), graph
        self._matrices = list(network.linears.parameters())
        self._others = [*network.norms.parameters(), *network.last.parameters()]
        self._momenta = [torch.zeros_like(matrix) for matrix in self._matrices]
        self._adam = torch.optim.AdamW(
            self._others, betas=(0.9, 0.98), weight_decay=_WEIGHT_DECAY, fused=True
        )

    def step(
        self, inputs: np.ndarray, contexts: np.ndarray, rate: float, taught: np.ndarray | None = None
    ) -> float:
        """Learns from a batch. Returns its cross-entropy, summed over the landmarks.

        `taught` has a teacher's likeliest "states" at each landmark, and their "shares".
        """
        self.network.train().zero_grad()
        logits, loss = self._forward(inputs, contexts)
        with torch.no_grad():
            scores = logits - self._priors
            scores = (
                scores.sub_(scores.amax(-1, keepdim=True)).mul_(_ACOUSTIC_SCALE).clamp_(min=_LOWEST_SCORE)
            )
        likelihoods = scores.exp_().cpu().numpy()
        gradient = mmi_gradient(self._graph, self._tying, likelihoods, contexts, torch.get_num_threads())
        pull = torch.from_numpy(gradient).to(self.device).div_(contexts.size).to(logits.dtype)
        if taught is not None:
            pull += self._towards(taught, logits, contexts >= 0).mul_(_DISTILLATION / contexts.size)
        torch.autograd.backward([loss * (_CROSS_ENTROPY / contexts.size), logits], [None, pull])
        self._adam.param_groups[0]["lr"] = rate
        self._adam.step()
        for matrix, momentum in zip(self._matrices, self._momenta, strict=True):
            _muon(matrix, momentum, rate, self.kind)
        return loss.item()

    @torch.no_grad()
    def _towards(self, taught: np.ndarray, logits: torch.Tensor, counted: np.ndarray) -> torch.Tensor:
        """The gradient of the cross-entropy against the teacher."""
        states, shares, mask = (
            torch.from_numpy(np.array(own, kind)).to(self.device)
            for own, kind in ((taught["states"], np.int64), (taught["shares"], np.float32), (counted, bool))
        )
        return logits.float().softmax(-1).scatter_add_(-1, states, -shares).mul_(mask[..., None])

    @torch.no_grad()
    def loss(self, inputs: np.ndarray, contexts: np.ndarray) -> float:
        self.network.eval()
        return self._forward(inputs, contexts)[1].item()

    def _forward(self, inputs: np.ndarray, contexts: np.ndarray) -> tuple[torch.Tensor, torch.Tensor]:
        states = torch.from_numpy(np.where(contexts < 0, -1, self._tying.ravel()[contexts]).ravel())
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self.kind == torch.bfloat16):
            logits = self.network(torch.from_numpy(inputs).to(self.device))
        losses = nn.functional.cross_entropy(
            logits.flatten(0, 1), states.to(self.device, torch.int64), ignore_index=-1, reduction="none"
        )
        return logits, losses.float().sum()

    def state(self) -> list[np.ndarray]:
        """All that has been learned, once a step has been taken."""
        return [tensor.cpu().numpy() for tensor in self._tensors()]

    def restore(self, state: Sequence[np.ndarray]) -> None:
        for parameter in self._others:
            parameter.grad = torch.zeros_like(parameter)
        self._adam.step()  # which makes room for its moments
        for tensor, array in zip(self._tensors(), state, strict=True):
            tensor.copy_(torch.from_numpy(array))

    def _tensors(self) -> list[torch.Tensor]:
        states = (self._adam.state[parameter] for parameter in self._others)
        moments = (own[name] for own in states for name in sorted(own))
        return [*self.network.state_dict().values(), *self._momenta, *moments]


@torch.no_grad()
def _muon(matrix: torch.Tensor, momentum: torch.Tensor, rate: float, kind: torch.dtype) -> None:
    """Steps along the Nesterov momentum, with its singular values brought near 1 by Newton-Schulz iteration.

    The step is as large as AdamW's would be. PyTorch's own Muon always works in bfloat16.
    """
    assert matrix.grad is not None
    momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
    step = matrix.grad.lerp(momentum, _MOMENTUM)
    tall = len(step) > step.shape[1]
    step = ((step.T if tall else step) / (step.norm() + 1e-20)).to(kind)
    for _ in range(_NEWTON_SCHULZ_STEPS):
        gram = step @ step.T
        step = torch.addmm(step, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), step, beta=3.4445)
    matrix.mul_(1 - rate * _WEIGHT_DECAY).sub_(
        step.T if tall else step, alpha=rate * 0.2 * max(matrix.shape) ** 0.5
    )


@contextmanager
def seeded(seed: int, threads: int) -> Iterator[None]:
    """Within this, the outcome depends on the state and the batches alone. PyTorch is then left as it was."""
    before = torch.get_num_threads()
    with torch.random.fork_rng():
        torch.set_num_threads(threads)
        torch.manual_seed(seed)
        try:
            yield
        finally:
            torch.set_num_threads(before)


def _bfloat16_pays(device: torch.device) -> bool:
    """Where a processor lacks it, it is emulated, and may be a hundred times slower than float32."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)

    def seconds(kind: torch.dtype) -> float:
        matrix, times = torch.ones(512, 512, dtype=kind), []
        for _ in range(8):
            began = time.thread_time()
            nn.functional.linear(matrix, matrix)
            times.append(time.thread_time() - began)
        return min(times)

    with seeded(0, threads=1):
        return _CLEARLY_FASTER * seconds(torch.bfloat16) < seconds(torch.float32)
