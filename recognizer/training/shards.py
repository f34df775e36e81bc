"""The corpus on disk, in shards. Every pass reads one at a time, so memory does not grow with the corpus."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from acoustic.augmentation import Perturbation
from acoustic.encoder import Encoding
from acoustic.narrowband import front_ends
from acoustic.segmentation import SegmentGraph
from acoustic.speech import Speech
from decoder.graph import SearchGraph
from recognizer.corpus.data import Utterance
from recognizer.features.extraction import FeatureExtractor
from recognizer.features.speakers import Skipped, analyze_group
from recognizer.files.atomic import for_numpy
from recognizer.parallel import elsewhere, parallel_map
from recognizer.progress import Reporter
from recognizer.training.checkpoints import Checkpoints, TemporaryFiles

R = TypeVar("R")
_MOST_SUMS = 100  # tasks in a pass whose statistics are as large as the model


class Alignment(NamedTuple):
    """Each segment's diphone label and its first and last landmark. Empty where alignment failed."""

    labels: np.ndarray
    starts: np.ndarray
    ends: np.ndarray


class Row(NamedTuple):
    """One utterance in one copy of the corpus."""

    utterance: Utterance
    copy: int  # 0 is the original
    speaker: int  # numbered within the shard, apart for each copy
    landmarks: int
    front_end: int  # which of the `front_ends` analyzed it


@dataclass(frozen=True)
class Shard:
    """A few speakers' features, transcript graphs and latest alignments. `chosen` are the rows in use.

    A shard can be written to only during a pass, which gives it `temporary`.
    """

    folder: Path
    extractor: FeatureExtractor
    rows: tuple[Row, ...]
    chosen: tuple[int, ...]
    augmented: frozenset[int] = frozenset()  # the numbers of the augmented copies
    frames: str = "frames"  # the name under which those in use are stored
    temporary: TemporaryFiles | None = None

    def where(self, keep: Callable[[Row], bool]) -> "Shard":
        return replace(self, chosen=tuple(i for i in self.chosen if keep(self.rows[i])))

    def chosen_rows(self) -> list[Row]:
        return [self.rows[i] for i in self.chosen]

    def speech(self) -> Iterator[Speech]:
        frames, landmarks, first_starts = map(self.load, (self.frames, "landmarks", "first_starts"))
        choices, encoder = front_ends(self.extractor.front_end), self.extractor.encoder
        encodings = [Encoding(own, encoder.step) for own in self.load("encodings")] if encoder else None
        for i in self.chosen:
            front_end = choices[self.rows[i].front_end]
            graph = SegmentGraph(landmarks[i], first_starts[i])
            yield Speech(front_end, frames[i], graph, encoding=encodings[i] if encodings else None)

    def landmark_times(self) -> list[np.ndarray]:
        """In seconds of the recording, for the originals and the multi-condition copies."""
        landmarks, (clocks,) = self.load("landmarks"), self.load("clocks")
        step = self.extractor.front_end.frame_step
        return [clocks[i, 0] + landmarks[i] * step * clocks[i, 1] for i in self.chosen]

    def graphs(self) -> Iterator[SearchGraph]:
        graphs = dict(
            zip(self.texts(), map(SearchGraph, self.load("states"), self.load("arcs")), strict=True)
        )
        return (graphs[row.utterance.text or ""] for row in self.chosen_rows())

    def texts(self) -> list[str]:
        """The distinct transcripts, in the order in which their graphs are stored."""
        return list(dict.fromkeys(row.utterance.text or "" for row in self.rows))

    def alignments(self) -> list[Alignment]:
        tables = self.load("alignments")
        return [Alignment(*tables[i].T) for i in self.chosen]

    def aligned(self) -> Iterator[tuple[Speech, Alignment]]:
        """The chosen rows that have an alignment."""
        return (pair for pair in zip(self.speech(), self.alignments(), strict=True) if len(pair[1].labels))

    def save_alignments(self, alignments: Sequence[Alignment | None]) -> None:
        tables = [np.zeros((0, 3), np.int32)] * len(self.rows)
        for i, alignment in zip(self.chosen, alignments, strict=True):
            if alignment:
                tables[i] = np.column_stack(alignment).astype(np.int32)
        self.save("alignments", tables)

    def save(self, name: str, arrays: Sequence[np.ndarray]) -> None:
        """Stores arrays that differ only in length."""
        assert self.temporary
        with self.temporary.open(self.folder / name) as stream:
            np.save(for_numpy(stream), np.cumsum([0, *map(len, arrays)]))
            np.save(for_numpy(stream), np.concatenate(arrays))

    def load(self, name: str) -> list[np.ndarray]:
        with (self.folder / name).open("rb") as stream:
            bounds, joined = np.load(stream).tolist(), np.load(stream)
        return [joined[first:last] for first, last in pairwise(bounds)]

    def load_records(self, name: str, record: np.dtype, from_end: int, most: int) -> np.ndarray:
        """Reads just a few of the stored records, starting so many before their end."""
        with (self.folder / name).open("rb", buffering=0) as stream:
            stream.seek(-from_end * record.itemsize, os.SEEK_END)
            return np.frombuffer(stream.read(most * record.itemsize), record)


def write_shard(
    shard: Shard, groups: Sequence[Sequence[Utterance]], copies: Sequence[Perturbation], allow_pipes: bool
) -> list[Skipped]:
    """Analyzes speakers' `groups` of utterances into an empty shard, unless an earlier run did."""
    utterances = [utterance for group in groups for utterance in group]
    if (shard.folder / "rows").exists() and len(shard.load("rows")[0]) == len(utterances) * len(copies):
        return []
    places = {utterance: place for place, utterance in enumerate(utterances)}
    rows: list[tuple[int, ...]] = []
    speech: list[Speech] = []
    skipped: list[Skipped] = []
    for number, group in enumerate(groups):
        read, perturbed, unread = analyze_group(group, shard.extractor, allow_pipes, copies)
        skipped += unread
        for k, own in enumerate(perturbed):
            for utterance, analyzed in zip(read, own, strict=True):
                landmarks = len(analyzed.graph.landmarks) - 1
                front_end = front_ends(shard.extractor.front_end).index(analyzed.front_end)
                rows.append((places[utterance], k, number * len(copies) + k, landmarks, front_end))
            speech += own
    if rows:
        shard.save("frames", [each.frames for each in speech])
        shard.save("landmarks", [each.graph.landmarks for each in speech])
        shard.save("first_starts", [each.graph.first_starts for each in speech])
        shard.save("clocks", [np.array([(each.offset, each.speed) for each in speech])])
        if shard.extractor.encoder:
            shard.save("encodings", [each.encoding.vectors for each in speech if each.encoding])
    shard.save("rows", [np.array(rows, np.int64)])
    return skipped


def with_rows(shard: Shard, groups: Sequence[Sequence[Utterance]]) -> Shard:
    """The shard with all that `write_shard` stored of `groups`."""
    utterances = [utterance for group in groups for utterance in group]
    rows = tuple(Row(utterances[place], *rest) for place, *rest in shard.load("rows")[0].tolist())
    return replace(shard, rows=rows, chosen=tuple(range(len(rows))))


@dataclass(frozen=True)
class Corpus:
    """Shards, and the means to work through them. `each` and `sum` are checkpointed steps.

    A pass's function may be sent to other machines, and so should not refer to the corpus.
    """

    shards: tuple[Shard, ...]
    jobs: int | None
    reporter: Reporter
    checkpoints: Checkpoints
    skipped: tuple[Skipped, ...] = ()  # what could not be read

    def where(self, keep: Callable[[Row], bool]) -> "Corpus":
        shards = (shard.where(keep) for shard in self.shards)
        return replace(self, shards=tuple(shard for shard in shards if shard.chosen))

    def rows(self) -> list[Row]:
        return [row for shard in self.shards for row in shard.chosen_rows()]

    def at_most(self, count: int) -> "Corpus":
        """The corpus, or an even sample of it that has no more than `count` rows."""
        rows = self.rows()
        kept = set(map(id, rows[:: max(1, -(-len(rows) // count))]))
        return self.where(lambda row: id(row) in kept)

    def unaligned(self) -> tuple[str, ...]:
        """The IDs of the utterances whose latest alignment failed."""
        return self.checkpoints.step(
            lambda: tuple(
                row.utterance.id
                for shard in self.where(lambda row: not row.copy).shards
                for row, alignment in zip(shard.chosen_rows(), shard.alignments(), strict=True)
                if not len(alignment.labels)
            )
        )

    def map(self, function: Callable[..., R], label: str, *others: Iterable[Any]) -> Iterator[R]:
        """Calls `function` with each shard, and with its member of each of `others`."""
        calls = list(zip(self.shards, *others, strict=True))
        return self._run(
            lambda call, temporary: function(replace(call[0], temporary=temporary), *call[1:]), calls, label
        )

    def each(self, function: Callable[[Shard], None], label: str) -> None:
        self.checkpoints.step(lambda: list(self.map(function, label)))

    def sum(
        self, function: Callable[[Shard], Sequence[np.ndarray]], label: str, small: bool = False
    ) -> list[Any]:
        """Adds up each shard's arrays, in an order that depends on the corpus alone.

        Unless they are `small`, a task adds up a run of shards, so that only so many results ever travel.
        """
        size = 1 if small else max(1, -(-len(self.shards) // _MOST_SUMS))
        runs = [self.shards[first : first + size] for first in range(0, len(self.shards), size)]

        def add_run(run: Sequence[Shard], temporary: TemporaryFiles) -> Sequence[np.ndarray]:
            parts = (function(replace(shard, temporary=temporary)) for shard in run)
            return _added(parts) if len(run) > 1 else next(parts)

        return self.checkpoints.step(lambda: _added(self._run(add_run, runs, label)))

    def _run(self, task: Callable[[Any, TemporaryFiles], R], items: Sequence[Any], label: str) -> Iterator[R]:
        with self.checkpoints.temporary(remote=bool(elsewhere.get())) as temporary:

            def run(item: Any) -> R:
                temporary.check()
                return task(item, temporary)

            yield from self.reporter.track(parallel_map(run, items, self.jobs), label, len(items))


def _added(summands: Iterable[Sequence[np.ndarray]]) -> list[np.ndarray]:
    totals: list[np.ndarray] = []
    for parts in summands:
        totals = totals or [np.zeros(np.shape(part)) for part in parts]
        for total, part in zip(totals, parts, strict=True):
            total += part
    return totals
