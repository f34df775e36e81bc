"""The corpus on disk, in shards. Every pass reads one at a time, so memory does not grow with the corpus."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from acoustic.augmentation import Copy
from acoustic.segmentation import SegmentGraph
from acoustic.settings import FrontEnd
from acoustic.speech import Speech
from decoder.graph import SearchGraph
from recognizer.corpus.data import Utterance
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter
from recognizer.speakers import Skipped, analyze_group

R = TypeVar("R")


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


@dataclass(frozen=True)
class Shard:
    """A few speakers' features, transcript graphs and latest alignments. `chosen` are the rows in use."""

    folder: Path
    front_end: FrontEnd
    rows: tuple[Row, ...]
    chosen: tuple[int, ...]

    def where(self, keep: Callable[[Row], bool]) -> "Shard":
        return replace(self, chosen=tuple(i for i in self.chosen if keep(self.rows[i])))

    def chosen_rows(self) -> list[Row]:
        return [self.rows[i] for i in self.chosen]

    def speech(self) -> Iterator[Speech]:
        frames, landmarks, first_starts = map(self.load, ("frames", "landmarks", "first_starts"))
        for i in self.chosen:
            yield Speech(self.front_end, frames[i], SegmentGraph(landmarks[i], first_starts[i]))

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
        with (self.folder / name).open("wb") as stream:
            np.save(stream, np.cumsum([0, *map(len, arrays)]))
            np.save(stream, np.concatenate(arrays))

    def load(self, name: str) -> list[np.ndarray]:
        with (self.folder / name).open("rb") as stream:
            bounds, joined = np.load(stream).tolist(), np.load(stream)
        return [joined[first:last] for first, last in pairwise(bounds)]


def write_shard(
    folder: Path,
    groups: Sequence[Sequence[Utterance]],
    front_end: FrontEnd,
    copies: Sequence[Copy],
    allow_pipes: bool,
) -> tuple[Shard, list[Skipped]]:
    """Analyzes speakers' `groups` of utterances."""
    rows: list[Row] = []
    speech: list[Speech] = []
    skipped: list[Skipped] = []
    for number, group in enumerate(groups):
        read, heard, unread = analyze_group(group, front_end, allow_pipes, copies)
        skipped += unread
        for k, own in enumerate(heard):
            for utterance, analyzed in zip(read, own, strict=True):
                rows.append(Row(utterance, k, number * len(copies) + k, len(analyzed.graph.landmarks) - 1))
            speech += own
    shard = Shard(folder, front_end, tuple(rows), tuple(range(len(rows))))
    if rows:
        folder.mkdir()
        shard.save("frames", [each.frames for each in speech])
        shard.save("landmarks", [each.graph.landmarks for each in speech])
        shard.save("first_starts", [each.graph.first_starts for each in speech])
    return shard, skipped


@dataclass(frozen=True)
class Corpus:
    """Shards, and the means to work through them."""

    shards: tuple[Shard, ...]
    jobs: int | None
    reporter: Reporter

    def where(self, keep: Callable[[Row], bool]) -> "Corpus":
        shards = (shard.where(keep) for shard in self.shards)
        return replace(self, shards=tuple(shard for shard in shards if shard.chosen))

    def rows(self) -> list[Row]:
        return [row for shard in self.shards for row in shard.chosen_rows()]

    def unaligned(self) -> tuple[str, ...]:
        """The IDs of the utterances whose latest alignment failed."""
        return tuple(
            row.utterance.id
            for shard in self.where(lambda row: not row.copy).shards
            for row, alignment in zip(shard.chosen_rows(), shard.alignments(), strict=True)
            if not len(alignment.labels)
        )

    def map(self, function: Callable[[Shard], R], label: str) -> Iterator[R]:
        return self.reporter.track(parallel_map(function, self.shards, self.jobs), label, len(self.shards))

    def each(self, function: Callable[[Shard], object], label: str) -> None:
        for _ in self.map(function, label):
            pass

    def sum(self, function: Callable[[Shard], Sequence[np.ndarray]], label: str) -> list[Any]:
        """Adds up each shard's arrays, always in the same order."""
        totals: list[np.ndarray] = []
        for parts in self.map(function, label):
            totals = totals or [np.zeros(np.shape(part)) for part in parts]
            for total, part in zip(totals, parts, strict=True):
                total += part
        return totals
