"""The transducer itself, and the operations that only rearrange or rename its arcs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

ARC = np.dtype([("label", "<i4"), ("output", "<i4"), ("cost", "<f4"), ("target", "<i4")])

Tape = Literal["label", "output"]  # the input side, or the output side


class FstArrays(NamedTuple):
    """State s owns `arcs[offsets[s] : offsets[s + 1]]`. Label 0 is ε. An FST with no states has start −1."""

    offsets: np.ndarray
    arcs: np.ndarray
    finals: np.ndarray
    start: int

    @property
    def sources(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.finals)), np.diff(self.offsets))


EMPTY = FstArrays(np.zeros(1, np.int64), np.zeros(0, ARC), np.zeros(0, np.float32), -1)


def assemble(sources: np.ndarray, arcs: np.ndarray, finals: np.ndarray, start: int = 0) -> FstArrays:
    """From arcs in any order. Those of one state keep theirs."""
    offsets = np.append(0, np.bincount(sources, minlength=len(finals)).cumsum())
    ordered = _taken(arcs, np.argsort(sources, kind="stable"))
    return FstArrays(offsets, ordered, finals.astype(np.float32), start)


def linear(labels: Sequence[int]) -> FstArrays:
    """The acceptor of one string."""
    arcs = np.array([(label, label, 0, k) for k, label in enumerate(labels, 1)], ARC)
    finals = np.array([np.inf] * len(labels) + [0], np.float32)
    return FstArrays(np.minimum(np.arange(len(labels) + 2), len(labels)), arcs, finals, 0)


def loops(pairs: Iterable[tuple[int, int]]) -> FstArrays:
    """One final state, with a free arc for each pair of labels in turn."""
    arcs = np.array([(upper, lower, 0, 0) for upper, lower in pairs], ARC)
    return FstArrays(np.array([0, len(arcs)]), arcs, np.zeros(1, np.float32), 0)


def sort_arcs(fst: FstArrays, tape: Tape = "label") -> FstArrays:
    """Each state's arcs in order of their labels on `tape`. An FST that is in order is not copied."""
    if is_sorted(fst, tape):
        return fst
    keys = fst.sources << 32 | fst.arcs[tape]
    return fst._replace(arcs=_taken(fst.arcs, np.argsort(keys, kind="stable")))


def is_sorted(fst: FstArrays, tape: Tape = "label", strictly: bool = False) -> bool:
    rising, labels = np.ones(len(fst.arcs) + 1, bool), fst.arcs[tape]
    rising[1:-1] = labels[:-1] < labels[1:] if strictly else labels[:-1] <= labels[1:]
    rising[fst.offsets] = True
    return bool(rising.all())


def with_columns(fst: FstArrays, **columns: np.ndarray | float) -> FstArrays:
    """A copy in which these fields of the arcs have new values."""
    arcs = fst.arcs.view(np.int32).copy().view(ARC)
    for name, values in columns.items():
        arcs[name] = values
    return fst._replace(arcs=arcs, finals=fst.finals.copy())


def project(fst: FstArrays, tape: Tape) -> FstArrays:
    """The acceptor of what `fst` reads, or of what it writes."""
    return with_columns(fst, label=fst.arcs[tape], output=fst.arcs[tape])


def invert(fst: FstArrays) -> FstArrays:
    return with_columns(fst, label=fst.arcs["output"], output=fst.arcs["label"])


def relabel(fst: FstArrays, tape: Tape, new: Mapping[int, int]) -> FstArrays:
    """Labels that `new` lacks stay as they are."""
    used, places = np.unique(fst.arcs[tape], return_inverse=True)
    return with_columns(fst, **{tape: np.array([new.get(k, k) for k in used.tolist()], np.int32)[places]})


def reverse(fst: FstArrays) -> FstArrays:
    """Reads and writes each path backwards. A new start state has an ε arc to each that was final."""
    if fst.start < 0:
        return fst
    count, ends = len(fst.finals), np.flatnonzero(fst.finals < np.inf)
    entries = np.zeros(len(ends), ARC)
    entries["cost"], entries["target"] = fst.finals[ends], ends
    sources = np.append(fst.arcs["target"], np.full(len(ends), count))
    arcs = np.append(with_columns(fst, target=fst.sources).arcs, entries)
    return assemble(sources, arcs, np.where(np.arange(count + 1) == fst.start, 0, np.inf), count)


def _taken(arcs: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """numpy copies records a field at a time, which is many times slower than copying their bytes."""
    return np.ascontiguousarray(arcs).view(f"V{ARC.itemsize}")[rows].view(ARC)
