"""The articulatory pronunciation model: from surface phones to words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rules.articulatory.articulation import Dictionary, PrefixTree, Tables, subsets
from rules.articulatory.cascade import Cascade, Path, Pruning
from rules.articulatory.conversion import Factor, convert
from rules.articulatory.features import FeatureTable, Surface
from rules.errors import RuleError

_PRUNING = Pruning(beam=20.0, max_tokens=500)


class Shifts(NamedTuple):
    """What training added to some of a factor's arcs.

    A row of `arcs` has the values of an arc's source state, input and output, so it names the same arc in
    any factor that is built from the same variables.
    """

    arcs: np.ndarray
    costs: np.ndarray


class Combination(NamedTuple):
    """In rescoring, a hypothesis gains `weight` × its articulatory cost + `word_penalty` × its words."""

    weight: float
    word_penalty: float


@dataclass(frozen=True)
class ArticulatoryModel:
    """The network, for frames of `frame` seconds, and any `shifts` of its factors' arcs by factor number."""

    features: FeatureTable
    dictionary: Dictionary = field(repr=False)
    tables: Tables = field(repr=False)
    frame: float
    shifts: dict[int, Shifts] = field(default_factory=dict, repr=False)
    combination: Combination | None = None

    def rank(
        self, surface: Surface, count: int = 1, pruning: Pruning | None = None
    ) -> list[tuple[str, float]]:
        """The likeliest words and their costs, best first. Ties go to the one earlier in the dictionary."""
        pruning = pruning or Pruning(_PRUNING.beam + 5 * math.log(count), _PRUNING.max_tokens * count)
        paths = self.cascade.search(self.observe(surface), count, pruning)
        return [(self.words[path.inputs[0] - 1], path.cost) for path in paths]

    def align(self, word: str, surface: Surface) -> Path | None:
        """The best way in which `word` becomes `surface`. None if that is too short for its phones."""
        return self.cascade.align([self.labels[word]], self.observe(surface))

    def cost(self, word: str, surface: Surface) -> float:
        """That of `surface` given `word`. A surface that is too short is slowed down until it fits."""
        frames = self.observe(surface)
        if not frames:
            raise RuleError(f'"{word}" has no surface phones to score. Give at least one.')
        stages = max(sum(len(self.features.stages_of(p)) for p in own) for own, _ in self.dictionary[word])
        for times in range(1, stages + 1):
            if path := self.cascade.align([self.labels[word]], np.repeat(frames, times).tolist()):
                return path.cost - math.log(len(self.dictionary))
        raise RuleError(f'The tables give "{word}" no way to sound so, at any speed. Train the model again.')

    def observe(self, surface: Surface) -> list[int]:
        """A label for each frame. A phone's stages share its time, and each takes at least one frame."""
        labels = []
        for phone, seconds in surface:
            stages = self.features.stages_of(phone)
            frames = max(1, math.floor(seconds / len(stages) / self.frame + 0.5))
            for stage in stages:
                labels += [self._surface_labels[stage]] * frames
        return labels

    def with_costs(self, costs: np.ndarray) -> "ArticulatoryModel":
        """The model whose cascade has these costs."""
        shifts = {}
        for k, (factor, own) in enumerate(
            zip(self.factors, np.split(costs, self.cascade.bounds[1:-1]), strict=True)
        ):
            arcs = factor.transducer
            if len(moved := np.flatnonzero(abs(own - arcs.costs) > 1e-9)):
                parts = (
                    factor.states.values[arcs.sources[moved]],
                    factor.reads.values[arcs.inputs[moved] - 1],
                    factor.writes.values[arcs.outputs[moved] - 1],
                )
                shifts[k] = Shifts(np.hstack(parts), (own - arcs.costs)[moved].astype(np.float32))
        return replace(self, shifts=shifts)

    def with_dictionary(self, dictionary: Dictionary) -> "ArticulatoryModel":
        """The model for other words. It keeps all that was learned, except in the first factor."""
        return replace(self, dictionary=dictionary, shifts={k: own for k, own in self.shifts.items() if k})

    def frames(self, paths: Sequence[Path]) -> dict[str, np.ndarray]:
        """The values of the written variables along `paths`, and as `NAME-1` those that states remember."""
        arcs = np.concatenate([path.arcs for path in paths]) - self.cascade.bounds[:-1]
        values: dict[str, np.ndarray] = {}
        for factor, own in zip(self.factors, arcs.T, strict=True):
            written, sources = factor.transducer.outputs[own] - 1, factor.transducer.sources[own]
            values |= {name: factor.writes.column(name)[written] for name in factor.writes.names}
            values |= {f"{name}-1": factor.states.column(name)[sources] for name in factor.states.names}
        return values

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(self.dictionary)

    @cached_property
    def labels(self) -> dict[str, int]:
        return {word: label for label, word in enumerate(self.dictionary, 1)}

    @cached_property
    def tree(self) -> PrefixTree:
        return PrefixTree(self.dictionary, self.features)

    @cached_property
    def factors(self) -> list[Factor]:
        """The five factors, with the network's own costs."""
        parts = subsets(self.features, self.tree, self.tables)
        names = [[variable.name for variable in part] for part in parts]
        variables = (variable for part in parts for variable in part)
        return convert(variables, names, ["word"], names[-1], observable=self.features.stages)

    @cached_property
    def cascade(self) -> Cascade:
        """The factors with their shifts. The first reads ε in all but a word's last frame."""
        first, *others = (factor.transducer for factor in self.factors)
        words = self.factors[0].reads.column("word")[first.inputs - 1]
        cascade = Cascade([replace(first, inputs=words), *others])
        for k, shifts in self.shifts.items():
            arcs = _find_arcs(self.factors[k], shifts.arcs)
            cascade.costs[cascade.bounds[k] + arcs[arcs >= 0]] += shifts.costs[arcs >= 0]
        return cascade

    @cached_property
    def _surface_labels(self) -> list[int]:
        return (self.factors[-1].writes.find(self.features.stages) + 1).tolist()


def _find_arcs(factor: Factor, settings: np.ndarray) -> np.ndarray:
    """The number of the arc that each row names, or −1."""
    sides, arcs = (factor.states, factor.reads, factor.writes), factor.transducer
    parts = np.split(settings, np.cumsum([len(side.names) for side in sides[:-1]]), axis=1)
    rows = np.array([side.find(part) for side, part in zip(sides, parts, strict=True)])
    shape = [len(side.values) for side in sides]
    keys = np.ravel_multi_index((arcs.sources, arcs.inputs - 1, arcs.outputs - 1), shape)
    wanted = np.ravel_multi_index(tuple(rows), shape, mode="clip")
    order = np.argsort(keys, kind="stable")
    found = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
    return np.where((keys[found] == wanted) & (rows >= 0).all(axis=0), found, -1)
