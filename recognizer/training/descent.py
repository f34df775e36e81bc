"""Trains a network by gradient descent, in iterations that each end with a checkpoint."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from acoustic.diphones import POSITIONS, landmark_contexts
from acoustic.lattice_free import denominator
from acoustic.network import Network, Splices
from acoustic.network_training import TorchNetwork, Trainer, seeded
from acoustic.spec_augment import SpecAugment
from recognizer.parallel import core_count
from recognizer.training.examples import STRETCH, Stretches
from recognizer.training.shards import Corpus, Shard

_MOST_STEPS = 250  # of an iteration
_FEWEST_ITERATIONS = 10
_WARM_UP = 0.05  # the share of the steps over which the learning rate rises. It then falls to 0
_SAMPLE = 160  # stretches, for the inputs' means and for the held-out loss
_FIVE_HOURS = 800_000  # landmarks


class Design(NamedTuple):
    """A network's shape, and how it is trained."""

    width: int
    bottleneck: int
    splices: Splices
    dropout: float
    rate: float
    batch: int  # stretches


def design_for(landmarks: int, encoded: bool) -> tuple[Design, float]:
    """The design and the number of epochs for a corpus of so many landmarks."""
    size = landmarks / _FIVE_HOURS
    width, batch = 32 * round(np.clip(9 * size**0.25, 4, 16)), 32 if size > 0.25 else 16
    steps = (1, 1, 2) if encoded else (1, 1, 2, 0, 2)
    splices = tuple((-step, 0, step) if step else (0,) for step in steps)
    if encoded:
        return Design(width, min(width, 160), splices, 0.1, 4e-3, batch), np.clip(4 * size**-0.3, 2, 10)
    return Design(width, min(width, 160), splices, 0.05, 6e-3, batch), np.clip(18 * size**-0.2, 5, 30)


def design_of(start: Network, usual: Design) -> Design:
    """For training on. A lower rate keeps what the network has learned."""
    width, bottleneck = start.layers[0].shape[1], start.layers[-2].shape[1]
    return usual._replace(width=width, bottleneck=bottleneck, splices=start.splices, rate=usual.rate / 3)


class Descent:
    """Learns from about so many `landmarks` in all. It goes on from the corpus's latest checkpoint."""

    def __init__(
        self,
        corpus: Corpus,
        design: Design,
        tying: np.ndarray,
        sample: Stretches,
        landmarks: int,
        seed: int,
        start: Network | None = None,
    ) -> None:
        self._corpus, self._design, self._seed = corpus, design, seed
        self._extractor, self._threads = corpus.shards[0].extractor, core_count(corpus.jobs)
        steps = max(landmarks // (design.batch * STRETCH), _FEWEST_ITERATIONS)
        self.iterations = max(-(-steps // _MOST_STEPS), _FEWEST_ITERATIONS)
        self._steps = -(-steps // self.iterations)
        self._mean, self._deviation = corpus.checkpoints.step(lambda: _moments(sample))
        self._augment = SpecAugment(self._extractor.front_end, self._deviation, np.random.default_rng(seed))

        (contexts,) = corpus.sum(partial(_count_contexts, size=tying.size), "Priors", small=True)
        counts = np.bincount(tying.ravel(), contexts) + 1
        self._priors = np.log(counts / counts.sum()).astype(np.float32)
        with seeded(seed, self._threads):
            sizes = (len(self._mean), design.width, design.bottleneck, len(counts))
            network = TorchNetwork(sizes, design.splices, design.dropout)
            if start:
                inputs = np.concatenate([self._standardized(own) for own, _ in _sample(sample)])
                network.unfold(start.layers, self._mean, self._deviation, inputs)
        self._trainer = Trainer(network, tying, self._priors, denominator(contexts[::POSITIONS], tying))
        self._done = 0
        if latest := corpus.checkpoints.latest():
            self._done, state = latest
            self._trainer.restore(state)
        millions = sum(parameter.numel() for parameter in network.parameters()) / 1e6
        device, kind = self._trainer.device.type, str(self._trainer.kind).removeprefix("torch.")
        corpus.reporter.note(f"Training {millions:.1f} million parameters on {device}, in {kind}")

    def run(self, until: float, examples: Stretches, held_out: Stretches | None) -> None:
        """Goes on to a share of all the iterations."""
        while self._done < round(until * self.iterations):
            label = f"Iteration {self._done + 1} of {self.iterations}"
            rng = np.random.default_rng([self._seed, self._done])
            with seeded(int(rng.integers(1 << 31)), self._threads):
                loss = self._iterate(examples, label, rng)
                others = f", and {self._loss(held_out):.3f} on held-out speakers" if held_out else ""
            self._done += 1
            self._corpus.checkpoints.keep((self._done, self._trainer.state()))
            self._corpus.reporter.note(f"{label}: cross-entropy {loss:.3f}{others}")

    def network(self) -> Network:
        layers = self._trainer.network.folded(self._mean, self._deviation)
        return Network(layers, self._design.splices, self._priors, self._extractor.encoder)

    def _iterate(self, examples: Stretches, label: str, rng: np.random.Generator) -> float:
        steps = range(self._done * self._steps, (self._done + 1) * self._steps)
        batches, loss, count = self._batches(len(examples), steps[0]), 0.0, 0
        for step in self._corpus.reporter.track(steps, label, len(steps)):
            inputs, contexts, taught = examples.read_taught(next(batches))
            self._augment.apply(inputs, rng)
            loss += self._trainer.step(self._standardized(inputs), contexts, self._rate(step), taught)
            count += int((contexts >= 0).sum())
        return loss / max(count, 1)

    def _batches(self, count: int, step: int) -> Iterator[Sequence[int]]:
        """From `step` on. Each epoch takes all `count` stretches in an order of its own."""
        epoch, first = divmod(step * self._design.batch, count)
        waiting: list[int] = []
        while True:
            for number in np.random.default_rng([self._seed, epoch, count]).permutation(count)[first:]:
                waiting.append(number)
                if len(waiting) == self._design.batch:
                    yield waiting
                    waiting = []
            epoch, first = epoch + 1, 0

    def _rate(self, step: int) -> float:
        share = (step + 0.5) / (self._steps * self.iterations)
        return self._design.rate * min(share / _WARM_UP, (1 - share) / (1 - _WARM_UP))

    def _standardized(self, inputs: np.ndarray) -> np.ndarray:
        inputs -= self._mean
        inputs /= self._deviation
        return inputs

    def _loss(self, examples: Stretches) -> float:
        """The mean cross-entropy of a landmark."""
        loss = count = 0.0
        for inputs, contexts in _sample(examples):
            loss += self._trainer.loss(self._standardized(inputs), contexts)
            count += (contexts >= 0).sum()
        return loss / max(count, 1)


def _count_contexts(shard: Shard, size: int) -> list[np.ndarray]:
    contexts = np.concatenate([landmark_contexts(*alignment) for alignment in shard.alignments()])
    return [np.bincount(contexts, minlength=size)]


def _sample(examples: Stretches) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    numbers = np.unique(np.linspace(0, len(examples) - 1, _SAMPLE).astype(int))
    return map(examples.read, np.array_split(numbers, -(-len(numbers) // 16)))


def _moments(examples: Stretches) -> tuple[np.ndarray, np.ndarray]:
    inputs = np.concatenate([inputs.reshape(-1, inputs.shape[2]) for inputs, _ in _sample(examples)])
    return inputs.mean(axis=0), inputs.std(axis=0) + np.float32(1e-2)
