"""Discrete dynamic Bayesian networks, and the partitions of them that can become transducers."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np
from scipy.sparse import csr_array, issparse

from rules.errors import RuleError


class NetworkError(RuleError):
    """A fault in a network, a partition or a cascade. The message names the part at fault."""


@dataclass(frozen=True, eq=False)
class Variable:
    """A variable of each frame, with values from 0.

    `table` has an axis for each of `parents` in this frame, one for each of `previous` in the frame before,
    and a last for the variable itself. A sparse table has those leading axes raveled into its rows. A row
    sums to 1, or to 0 where that setting of the parents is ruled out. `start` is the variable's value
    before the first frame. `ends`, if given, are those that it may have in the last.
    """

    name: str
    table: "np.ndarray | csr_array"
    parents: tuple[str, ...] = ()
    previous: tuple[str, ...] = ()
    start: int = 0
    ends: Collection[int] | None = None

    @property
    def size(self) -> int:
        return self.table.shape[-1]

    @cached_property
    def rows(self) -> csr_array:
        """The table, with no entry for a value that cannot occur."""
        table = self.table if issparse(self.table) else np.reshape(self.table, (-1, self.size))
        rows = csr_array(table, dtype=float, copy=True)
        rows.eliminate_zeros()
        return rows


def determined(values: np.ndarray, size: int) -> csr_array:
    """The table of a variable that is a function of its parents. `values` has an axis for each."""
    flat = np.ravel(values)
    return csr_array((np.ones(len(flat)), flat, np.arange(len(flat) + 1)), shape=(len(flat), size))


def check_network(variables: Iterable[Variable]) -> dict[str, Variable]:
    """The variables by name, each after its parents in the same frame."""
    named: dict[str, Variable] = {}
    for variable in variables:
        if variable.name in named:
            raise NetworkError(f'Two variables are called "{variable.name}". Rename one.')
        named[variable.name] = variable
    for variable in named.values():
        _check_variable(variable, named)
    try:
        order = list(TopologicalSorter({name: v.parents for name, v in named.items()}).static_order())
    except CycleError as error:
        raise NetworkError(
            f"{' → '.join(error.args[1])} is a cycle within one frame. Take one parent from the frame before."
        ) from None
    return {name: named[name] for name in order}


def check_partition(
    network: Mapping[str, Variable],
    partition: Sequence[Sequence[str]],
    inputs: Sequence[str],
    outputs: Sequence[str],
) -> None:
    """Every parent, of this frame or the last, must be in its child's subset or in the one before."""
    subset_of: dict[str, int] = {}
    for number, subset in enumerate(partition, 1):
        for name in subset:
            if name not in network:
                raise NetworkError(f'Subset {number} has "{name}", which is no variable. Take it out.')
            if name in subset_of:
                raise NetworkError(f'"{name}" is in subsets {subset_of[name]} and {number}. Keep it in one.')
            subset_of[name] = number
    for name in network:
        if name not in subset_of:
            raise NetworkError(f'"{name}" is in no subset. Add it to one.')
    for name, variable in network.items():
        for parent in (*variable.parents, *variable.previous):
            if subset_of[name] - subset_of[parent] not in (0, 1):
                raise NetworkError(
                    f'"{name}" is in subset {subset_of[name]}, and its parent "{parent}" in subset '
                    f"{subset_of[parent]}. A parent must be in the same subset or the one before: "
                    "move one of them, or pass the parent on through copies."
                )
    for names, role, number in ((inputs, "input", 1), (outputs, "output", len(partition))):
        for name in names:
            if subset_of.get(name) != number:
                raise NetworkError(f'The {role} "{name}" is not in subset {number}. Put it there.')


def _check_variable(variable: Variable, named: Mapping[str, Variable]) -> None:
    name, parents = variable.name, (*variable.parents, *variable.previous)
    for parent in parents:
        if parent not in named:
            raise NetworkError(f'"{name}" has the parent "{parent}", which is no variable. Add it.')
    sizes = [named[parent].size for parent in parents]
    shape = (math.prod(sizes), variable.size) if issparse(variable.table) else (*sizes, variable.size)
    if variable.table.shape != shape:
        raise NetworkError(f'The table of "{name}" has the shape {variable.table.shape}. Make it {shape}.')
    sums = variable.rows.sum(axis=1)
    if (variable.rows.data < 0).any() or not (np.isclose(sums, 1) | (sums == 0)).all():
        raise NetworkError(f'The table of "{name}" is not of probabilities. Make each row sum to 1 or 0.')
    if not all(0 <= value < variable.size for value in (variable.start, *(variable.ends or ()))):
        raise NetworkError(f'"{name}" starts or ends in a value that it lacks. Use 0 to {variable.size - 1}.')
