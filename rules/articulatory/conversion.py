"""Turns a dynamic Bayesian network into factor transducers (Jyothi, Fosler-Lussier and Livescu, 2012).

An arc is a frame. It reads the variables of the subset before, and writes those that the next subset needs.
A state holds the values that the next frame needs. Arcs grow a variable at a time, so each table is read
once for all the arcs that share the values so far, and a variable is summed out as soon as it has served.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rules.articulatory.network import NetworkError, Variable, check_network, check_partition
from rules.articulatory.transducer import Transducer

_MOST_ARCS = 50_000_000


@dataclass(frozen=True)
class Tuples:
    """What labels or states stand for: each row of `values` is a setting of the variables in `names`."""

    names: tuple[str, ...]
    values: np.ndarray

    def column(self, name: str) -> np.ndarray:
        return self.values[:, self.names.index(name)]

    def find(self, settings: np.ndarray) -> np.ndarray:
        """The row of each setting, or −1."""
        return np.array([self._rows.get(tuple(setting), -1) for setting in settings.tolist()], np.int64)

    @cached_property
    def _rows(self) -> dict[tuple[int, ...], int]:
        return {tuple(setting): row for row, setting in enumerate(self.values.tolist())}


@dataclass(frozen=True)
class Factor:
    """Label k is row k − 1 of `reads` or `writes`, and state k is row k of `states`."""

    transducer: Transducer
    reads: Tuples
    writes: Tuples
    states: Tuples


def convert(
    variables: Iterable[Variable],
    partition: Sequence[Sequence[str]],
    inputs: Sequence[str],
    outputs: Sequence[str],
    observable: np.ndarray | None = None,
    most_arcs: int = _MOST_ARCS,
) -> list[Factor]:
    """A factor for each subset. Composed in the log semiring, they give −log P(inputs, outputs).

    `inputs` must be in the first subset, and `outputs` in the last. `observable` has a row for each setting
    of the outputs that can ever be seen, and spares the last factor its arcs for all others.
    """
    network = check_network(variables)
    check_partition(network, partition, inputs, outputs)
    factors: list[Factor] = []
    for number, subset in enumerate(partition, 1):
        last = number == len(partition)
        children = [] if last else [network[name] for name in partition[number]]
        wanted = {parent for child in children for parent in (*child.parents, *child.previous)}
        builder = _Builder(
            network,
            subset,
            given=factors[-1].writes if factors else Tuples((), np.zeros((1, 0), np.int32)),
            reads=None if factors else tuple(inputs),
            writes=tuple(outputs) if last else tuple(name for name in subset if name in wanted),
            observable=observable if last else None,
            most_arcs=most_arcs,
        )
        factors.append(builder.build())
    return factors


@dataclass(frozen=True)
class _Arcs:
    """Arcs in the making. `given` is the row of what each reads, and `columns` has the values so far."""

    sources: np.ndarray
    given: np.ndarray
    columns: dict[str, np.ndarray]
    probabilities: np.ndarray

    def take(self, rows: np.ndarray) -> "_Arcs":
        columns = {name: column[rows] for name, column in self.columns.items()}
        return _Arcs(self.sources[rows], self.given[rows], columns, self.probabilities[rows])

    def summed_to(self, names: set[str]) -> "_Arcs":
        """Drops the other variables, and merges the arcs that only they told apart."""
        if names >= set(self.columns):
            return self
        columns = {name: column for name, column in self.columns.items() if name in names}
        keys = np.column_stack([self.sources, self.given, *columns.values()])
        kept, groups = np.unique(keys, axis=0, return_inverse=True)
        sums = np.bincount(groups.ravel(), self.probabilities)
        return _Arcs(kept[:, 0], kept[:, 1], dict(zip(columns, kept.T[2:], strict=True)), sums)


class _Builder:
    """Builds one factor, breadth first from the start, so that it has only the states that can be reached."""

    def __init__(
        self,
        network: Mapping[str, Variable],
        subset: Sequence[str],
        given: Tuples,
        reads: tuple[str, ...] | None,
        writes: tuple[str, ...],
        observable: np.ndarray | None,
        most_arcs: int,
    ) -> None:
        """`reads` are the subset's own variables that label the input side, if `given` does not."""
        self._network, self._given, self._reads, self._writes = network, given, reads, writes
        self._observable = None if observable is None else Tuples(writes, np.asarray(observable))
        self._most_arcs = most_arcs
        self._own = [variable for name, variable in network.items() if name in subset]
        remembered = [parent for variable in self._own for parent in variable.previous]
        self._ending = [variable for variable in self._own if variable.ends is not None]
        self._state = tuple(dict.fromkeys([*remembered, *(variable.name for variable in self._ending)]))

    def build(self) -> Factor:
        start = [np.array([self._network[name].start]) for name in self._state]
        numbers = {int(self._encode(self._state, start, 1)[0]): 0}
        done, parts = 0, []
        frontier = list(numbers)
        while frontier:
            arcs = self._arcs_from(self._decode(self._state, np.array(frontier)))
            reached, places = np.unique(self._keys(self._state, arcs), return_inverse=True)
            labels = arcs.given if self._reads is None else self._keys(self._reads, arcs)
            first, done = done, len(numbers)
            frontier = [key for key in reached.tolist() if key not in numbers]
            numbers.update(zip(frontier, range(done, done + len(frontier)), strict=True))
            targets = np.array([numbers[key] for key in reached.tolist()], np.int32)[places]
            written = self._keys(self._writes, arcs)
            parts.append((first + arcs.sources, labels, written, targets, arcs.probabilities))
            self._check_size(sum(len(part[0]) for part in parts))

        sources, inputs, outputs, targets, probabilities = map(np.concatenate, zip(*parts, strict=True))
        reads, inputs = (self._given, inputs) if self._reads is None else self._number(self._reads, inputs)
        writes, outputs = self._number(self._writes, outputs)
        states = self._decode(self._state, np.array(list(numbers)))
        finals = np.zeros(len(numbers))
        for variable in self._ending:
            finals[~np.isin(states.column(variable.name), list(variable.ends or ()))] = np.inf
        upper, lower = (labels.astype(np.int32) + 1 for labels in (inputs, outputs))
        transducer = Transducer(sources, upper, lower, targets, 0.0 - np.log(probabilities), finals)
        return Factor(transducer, reads, writes, states)

    def _arcs_from(self, states: Tuples) -> _Arcs:
        shape = (len(states.values), len(self._given.values))
        self._check_size(math.prod(shape))
        sources, given = np.indices(shape, np.int32).reshape(2, -1)
        arcs = _Arcs(sources, given, {}, np.ones(len(sources)))
        lasting = {*self._state, *self._writes, *(self._reads or ())}
        for place, variable in enumerate(self._own):
            arcs = self._introduce(variable, arcs, states)
            if self._observable and variable.name in self._writes:
                so_far = [name for name in self._writes if name in arcs.columns]
                seen = [self._observable.column(name) for name in so_far]
                allowed = self._encode(so_far, seen, len(self._observable.values))
                arcs = arcs.take(np.flatnonzero(np.isin(self._keys(so_far, arcs), allowed)))
            arcs = arcs.summed_to(lasting.union(*(later.parents for later in self._own[place + 1 :])))
        return arcs

    def _introduce(self, variable: Variable, arcs: _Arcs, states: Tuples) -> _Arcs:
        """Splits each arc into one for each value that the variable can take on it."""
        settings = [self._column(name, arcs) for name in variable.parents]
        settings += [states.column(name)[arcs.sources] for name in variable.previous]
        rows = self._encode((*variable.parents, *variable.previous), settings, len(arcs.sources))
        table = variable.rows
        firsts, counts = table.indptr[rows], np.diff(table.indptr)[rows]
        self._check_size(total := int(counts.sum()))
        entries = np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(total)
        split = arcs.take(np.repeat(np.arange(len(rows)), counts))
        values = table.indices.astype(np.int8 if variable.size < 128 else np.int32)[entries]
        columns = split.columns | {variable.name: values}
        return _Arcs(split.sources, split.given, columns, split.probabilities * table.data[entries])

    def _column(self, name: str, arcs: _Arcs) -> np.ndarray:
        return arcs.columns[name] if name in arcs.columns else self._given.column(name)[arcs.given]

    def _keys(self, names: Sequence[str], arcs: _Arcs) -> np.ndarray:
        return self._encode(names, [self._column(name, arcs) for name in names], len(arcs.sources))

    def _encode(self, names: Sequence[str], columns: Sequence[np.ndarray], count: int) -> np.ndarray:
        """A number for each of `count` settings of the variables."""
        sizes = [self._network[name].size for name in names]
        if math.prod(sizes) >= 2**63:
            raise NetworkError(f"{', '.join(names)} have over 2⁶³ settings together. Split their subset.")
        keys = np.zeros(count, np.int64)
        for size, column in zip(sizes, columns, strict=True):
            keys *= size
            keys += column
        return keys

    def _decode(self, names: tuple[str, ...], keys: np.ndarray) -> Tuples:
        values = np.empty((len(keys), len(names)), np.int32)
        for place in reversed(range(len(names))):
            keys, values[:, place] = np.divmod(keys, self._network[names[place]].size)
        return Tuples(names, values)

    def _number(self, names: tuple[str, ...], keys: np.ndarray) -> tuple[Tuples, np.ndarray]:
        distinct, rows = np.unique(keys, return_inverse=True)
        return self._decode(names, distinct), rows

    def _check_size(self, arcs: int) -> None:
        if arcs > self._most_arcs:
            raise NetworkError(
                f"The factor of {', '.join(variable.name for variable in self._own)} needs over "
                f"{self._most_arcs:,} arcs. Split its subset, or give it fewer values to read."
            )
