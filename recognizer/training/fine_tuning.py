"""Adapts a model's networks to an aligned corpus."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from acoustic.network import Network, context
from acoustic.network_adaptation import Batch, adapt_network
from recognizer.model.model import Model, with_record
from recognizer.training.alignments import realign
from recognizer.training.examples import Stretches, write_examples
from recognizer.training.shards import Corpus

_EPOCHS = 4
_BATCH = 4  # stretches
_EVEN_PRIOR = 30.0  # at which the old network counts as much as the transcripts


def fine_tune(corpus: Corpus, model: Model, prior: float) -> Model:
    """Adapts each network whose inputs the corpus has, to the alignments of the best of them."""
    encoded = corpus.shards[0].extractor.encoder is not None
    names = [name for name, own in model.records.items() if own.network and (encoded or not own.encoder)]
    for name in reversed(names):
        own = model.with_scorer(name)
        if not isinstance(network := own.acoustics.scorer, Network):
            continue
        if name == names[-1]:
            realign(corpus, own.acoustics, own.weights)
        reach = context(network.splices)
        if parts := write_examples(corpus, name, lambda _row: True, reach):
            run = partial(_tuned, corpus, network, Stretches(parts, reach), own.acoustics.tying, prior)
            network = replace(network, layers=tuple(corpus.checkpoints.step(run)))
            model = with_record(model, replace(own.record, network=network))
    return model


def _tuned(
    corpus: Corpus, network: Network, examples: Stretches, tying: np.ndarray, prior: float
) -> list[np.ndarray]:
    rng, size = np.random.default_rng(0), len(network.layers[0]) - 1
    order = np.concatenate([rng.permutation(len(examples)) for _ in range(_EPOCHS)])
    steps = np.array_split(order, -(-len(order) // _BATCH))

    def batches() -> Iterator[Batch]:
        for numbers in corpus.reporter.track(steps, "Fine-tuning", len(steps)):
            inputs, contexts = examples.read(numbers)
            yield inputs[..., :size], np.where(contexts < 0, -1, tying.ravel()[contexts])

    return list(adapt_network(network, batches(), len(steps), prior / (prior + _EVEN_PRIOR)).layers)
