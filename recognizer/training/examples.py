"""A network's training examples: stretches of landmarks, read from the shards in any order."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from acoustic.diphones import landmark_contexts
from acoustic.network import input_size, network_inputs
from recognizer.features.extraction import FeatureExtractor
from recognizer.training import distillation
from recognizer.training.shards import Corpus, Row, Shard

STRETCH = 96  # landmarks, about two seconds

Context = tuple[int, int]
Part = tuple[Shard, str, int]  # a file of examples, and its number of records


def write_examples(
    corpus: Corpus, name: str, keep: Callable[[Row], bool], context: Context, taught: bool = False
) -> list[Part]:
    """Stores the inputs and `landmark_contexts` of the aligned rows to `keep`, end to end.

    Each utterance has its first and last inputs repeated as context, with the target −1. If `taught`, the
    shards have a teacher's posteriors, which are stored too.
    """
    corpus, run = corpus.where(keep), partial(_write, name=name, context=context, taught=taught)
    counts = corpus.checkpoints.step(lambda: list(corpus.map(run, "Examples")))
    return [(shard, name, count) for shard, count in zip(corpus.shards, counts, strict=True) if count]


def _write(shard: Shard, name: str, context: Context, taught: bool) -> int:
    record, tables = _record(shard.extractor, taught), []
    stored = shard.load(distillation.NAME) if taught else []
    posteriors = (stored[k] for k in shard.chosen if len(stored[k]))
    for speech, alignment in shard.aligned():
        inputs = np.pad(
            network_inputs(speech, shard.extractor.encoder is not None), (context, (0, 0)), "edge"
        )
        targets = np.pad(landmark_contexts(*alignment), context, constant_values=-1)
        tables.append(np.zeros(len(targets), record))
        tables[-1]["inputs"], tables[-1]["target"] = inputs, targets
        if taught:
            tables[-1]["taught"][targets >= 0] = next(posteriors)
    shard.save(name, [table.view(np.uint8) for table in tables or [np.empty(0, record)]])
    return sum(map(len, tables))


def _record(extractor: FeatureExtractor, taught: bool) -> np.dtype:
    fields: list[Any] = [
        ("target", "i4"),
        ("inputs", "f2", input_size(extractor.front_end, extractor.encoder)),
    ]
    return np.dtype(fields + [("taught", distillation.TAUGHT)] * taught)


class Stretches:
    """Numbers the stretches of some files of examples, and holds none of them."""

    def __init__(self, parts: Sequence[Part], context: Context, taught: bool = False) -> None:
        self._parts, self._context, self._taught = parts, context, taught
        self._firsts = np.cumsum([0, *(-(-(count - sum(context)) // STRETCH) for _, _, count in parts)])

    def __len__(self) -> int:
        return int(self._firsts[-1])

    def read(self, numbers: Sequence[int] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inputs with their context, [stretches, landmarks, inputs], and the targets without."""
        return self.read_taught(numbers)[:2]

    def read_taught(
        self, numbers: Sequence[int] | np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """Also any teacher's posteriors."""
        record, (left, right) = _record(self._parts[0][0].extractor, self._taught), self._context
        batch = np.empty((len(numbers), left + STRETCH + right), record)
        for row, number in zip(batch, numbers, strict=True):
            place = int(np.searchsorted(self._firsts, number, "right")) - 1
            (shard, name, count), first = self._parts[place], (number - self._firsts[place]) * STRETCH
            found = shard.load_records(name, record, count - first, len(row))
            row[: len(found)], row[len(found) :] = found, found[-1]  # which has no target
            row["target"][len(found) - right :] = -1
        inner = batch[:, left : left + STRETCH]
        return (
            batch["inputs"].astype(np.float32),
            inner["target"].copy(),
            inner["taught"] if self._taught else None,
        )
