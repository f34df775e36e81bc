"""The articulatory pronunciation network, and its partition into five factors.

Each frame has these variables, where a phone is one stage of the feature table's:

1. `position` in the dictionary's prefix tree, its `phone`, a `transition` that is 1 in a phone's last frame,
   an `exit` that is 1 in the word's last frame, and there the `word`, which is 0 elsewhere;
2. each stream's `lag`, which is 1 while it is still on the phone before, with copies of the phone and the
   transition for the next subset;
3. the phone last `finished`, and each stream's own `phone`;
4. each feature's `target`;
5. each feature's `surface` value.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from rules.articulatory.features import FeatureTable
from rules.articulatory.network import Variable, determined

Dictionary = Mapping[str, Sequence[tuple[tuple[str, ...], float]]]  # each word's phonemes, with weights

FACTORS = ("lexicon", "lags", "phones", "targets", "substitutions")

_STAGE_SECONDS = 0.06
_LAG = (0.1, 0.3)
_SPREAD = 1.5  # nats for each step between a target and a surface value
_PERSISTENCE = 2.0  # nats in favour of the surface value of the frame before
_PRIOR_FRAMES = 5.0  # the weight of the old probabilities in each row of a re-estimated table


@dataclass(frozen=True)
class Tables:
    """The network's free probabilities. The last axis of each is a distribution.

    `transitions` is by phone. `lags` is by stream, and then for a phone's first frame and for a later one
    after a lag. `substitutions` has a table for each feature, by target. With context, each has an axis more
    for the surface value of the frame before, whose last entry stands for the start of the word.
    """

    transitions: np.ndarray
    lags: np.ndarray
    substitutions: tuple[np.ndarray, ...]

    @property
    def context(self) -> bool:
        return self.substitutions[0].ndim == 3

    @classmethod
    def initial(cls, features: FeatureTable, frame: float, context: bool) -> "Tables":
        """Tables that are set without data, for frames of this many seconds."""
        leaving = min(frame / _STAGE_SECONDS, 0.5)
        substitutions = []
        for feature in features.features:
            values = np.arange(len(feature.values))
            scores = -_SPREAD * abs(values[:, None] - values)
            if context:
                scores = scores[:, None] + _PERSISTENCE * np.eye(len(values) + 1, len(values))
            substitutions.append(_normalized(np.exp(scores)))
        return cls(
            np.tile([1 - leaving, leaving], (len(features.stages), 1)),
            np.tile([[1 - share, share] for share in _LAG], (len(features.streams), 1, 1)),
            tuple(substitutions),
        )

    def estimated(self, features: FeatureTable, frames: Mapping[str, np.ndarray]) -> "Tables":
        """The tables that fit aligned `frames`, which has variables' values, and as `NAME-1` those before."""

        def fit(table: np.ndarray, *values: np.ndarray) -> np.ndarray:
            counts = _PRIOR_FRAMES * table
            np.add.at(counts, values, 1)
            return _normalized(counts)

        lags, later = [], 1 - frames["transition copy-1"]
        for stream, table in zip(features.streams, self.lags, strict=True):
            free = (later == 0) | (frames[f"{stream} lag-1"] == 1)
            lags.append(fit(table, later[free], frames[f"{stream} lag"][free]))
        roles = ("target", "surface-1", "surface") if self.context else ("target", "surface")
        substitutions = (
            fit(table, *(frames[f"{feature.name} {role}"] for role in roles))
            for feature, table in zip(features.features, self.substitutions, strict=True)
        )
        transitions = fit(self.transitions, frames["phone"], frames["transition"])
        return Tables(transitions, np.array(lags), tuple(substitutions))


class PrefixTree:
    """A dictionary's pronunciations, as stages. Node 0 is the root, and word k of the dictionary is k + 1.

    `masses` has the weight of all that passes through each node, of which each word has 1 in all.
    """

    def __init__(self, dictionary: Dictionary, features: FeatureTable) -> None:
        children: dict[tuple[int, int], int] = {}
        masses, endings = [0.0], []
        for word, variants in enumerate(dictionary.values(), 1):
            total = sum(weight for _, weight in variants)
            for phonemes, weight in variants:
                node = 0
                for stage in (stage for phoneme in phonemes for stage in features.stages_of(phoneme)):
                    if (node := children.setdefault((node, stage), len(masses))) == len(masses):
                        masses.append(0.0)
                    masses[node] += weight / total
                endings.append((node, word, weight / total))
        self.words = len(dictionary)
        self.parents, self.stages = np.array([(0, 0), *children]).T
        self.masses = np.array(masses)
        self.end_nodes, self.end_words, self.end_masses = map(np.array, zip(*endings, strict=True))


def subsets(features: FeatureTable, tree: PrefixTree, tables: Tables) -> list[list[Variable]]:
    """The variables of each factor."""
    stages, streams = len(features.stages), features.streams

    lags = [
        Variable("phone copy", np.eye(stages), ("phone",)),
        Variable("transition copy", np.eye(2), ("transition",)),
    ]
    for stream, (starting, lasting) in zip(streams, tables.lags, strict=True):
        table = np.array([[[1, 0], lasting], [starting, starting]])
        lags.append(Variable(f"{stream} lag", table, (), ("transition copy", f"{stream} lag")))

    flag, now, before = np.indices((2, stages, stages))
    finished = determined(np.where(flag, now, before), stages)
    own = determined(np.where(flag, before, now), stages)
    phones = [
        Variable("finished", finished, ("transition copy", "phone copy"), ("finished",)),
        *(Variable(f"{s} phone", own, (f"{s} lag", "phone copy"), ("finished",)) for s in streams),
    ]

    targets, surfaces = [], []
    for k, (feature, table) in enumerate(zip(features.features, tables.substitutions, strict=True)):
        target, surface, size = f"{feature.name} target", f"{feature.name} surface", len(feature.values)
        targets.append(Variable(target, np.eye(size)[features.stages[:, k]], (f"{feature.stream} phone",)))
        if tables.context:
            table = np.pad(table, ((0, 0), (0, 0), (0, 1)))
            surfaces.append(Variable(surface, table, (target,), (surface,), start=size))
        else:
            surfaces.append(Variable(surface, table, (target,)))
    return [_lexical(tree, tables.transitions), lags, phones, targets, surfaces]


def _lexical(tree: PrefixTree, transitions: np.ndarray) -> list[Variable]:
    """All words are equally likely, as are a word's pronunciations unless they have weights."""
    size = len(tree.masses)
    nodes, ones = np.arange(size), np.ones(size)

    def table(rows: int, columns: int, *entries: tuple[np.ndarray, np.ndarray, np.ndarray]) -> csr_array:
        places, values, masses = map(np.concatenate, zip(*entries, strict=True))
        shares = masses / np.bincount(places, masses)[places]
        return csr_array((shares, (places, values)), shape=(rows, columns))

    # Rows are position × 4 + transition × 2 + exit. Nothing follows an exit.
    moves = table(
        4 * size, size, (4 * nodes, nodes, ones), (4 * tree.parents[1:] + 2, nodes[1:], tree.masses[1:])
    )
    exits = table(
        2 * size,
        2,
        (2 * nodes, 0 * nodes, ones),
        (2 * tree.parents[1:] + 1, 0 * nodes[1:], tree.masses[1:]),
        (2 * tree.end_nodes + 1, np.ones_like(tree.end_nodes), tree.end_masses),
    )
    words = table(
        2 * size,
        tree.words + 1,
        (2 * nodes, 0 * nodes, ones),
        (2 * tree.end_nodes + 1, tree.end_words, tree.end_masses),
    )
    return [
        Variable("position", moves, (), ("position", "transition", "exit")),
        Variable("phone", determined(tree.stages, len(transitions)), ("position",)),
        Variable("transition", transitions, ("phone",), start=1),
        Variable("exit", exits, ("position", "transition"), ends=(1,)),
        Variable("word", words, ("position", "exit")),
    ]


def _normalized(table: np.ndarray) -> np.ndarray:
    return table / table.sum(axis=-1, keepdims=True)
