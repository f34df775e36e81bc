"""The arcs that training moved most, in words."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from rules.articulatory.articulation import FACTORS
from rules.articulatory.conversion import Tuples
from rules.articulatory.model import ArticulatoryModel


class MovedArc(NamedTuple):
    factor: str
    before: float
    after: float
    text: str


def moved_arcs(
    model: ArticulatoryModel, count: int, factors: Collection[str] = FACTORS
) -> Iterator[MovedArc]:
    """The `count` arcs of `factors` whose costs changed most, in that order."""
    cascade = model.cascade
    for k, arc in cascade.most_moved(count, [FACTORS.index(name) for name in factors]):
        factor = model.factors[k]
        own = factor.transducer
        state, target = (_setting(factor.states, states[arc]) for states in (own.sources, own.targets))
        read, written = (
            _setting(factor.reads, own.inputs[arc] - 1),
            _setting(factor.writes, own.outputs[arc] - 1),
        )
        text = _DESCRIBERS[k](model, state, read | written | (target if k == 0 else {}))
        yield MovedArc(FACTORS[k], float(own.costs[arc]), float(cascade.costs[cascade.bounds[k] + arc]), text)


Setting = dict[str, int]


def _setting(tuples: Tuples, row: int) -> Setting:
    return dict(zip(tuples.names, tuples.values[row].tolist(), strict=True))


def _lexicon(model: ArticulatoryModel, before: Setting, now: Setting) -> str:
    node, stages = now["position"], []
    while node:
        stages.append(model.features.stage_names[model.tree.stages[node]])
        node = model.tree.parents[node]
    ending = f", ending {model.words[now['word'] - 1]}" if now["word"] else ""
    frame = _frame(before["transition"], now["transition"])
    return f"{frame} of {stages[0]} in /{' '.join(stages[::-1])}/{ending}"


def _lags(model: ArticulatoryModel, before: Setting, now: Setting) -> str:
    phone, frame = (
        model.features.stage_names[now["phone"]],
        _frame(before["transition copy"], now["transition"]),
    )
    return f"{frame} of {phone}, lagging: {_lagging(model, before)} → {_lagging(model, now)}"


def _phones(model: ArticulatoryModel, before: Setting, now: Setting) -> str:
    names, frame = model.features.stage_names, "last" if now["transition copy"] else "non-final"
    after = f"{names[now['phone copy']]} after {names[before['finished']]}"
    return f"{frame} frame of {after}, lagging: {_lagging(model, now)}"


def _targets(model: ArticulatoryModel, before: Setting, now: Setting) -> str:
    table = model.features
    return ", ".join(f"{stream} on {table.stage_names[now[f'{stream} phone']]}" for stream in table.streams)


def _substitutions(model: ArticulatoryModel, before: Setting, now: Setting) -> str:
    features = model.features.features
    target, surface = ([now[f"{f.name} {role}"] for f in features] for role in ("target", "surface"))
    changes = ", ".join(
        f"{f.name} {f.values[meant]} → {f.values[said]}"
        for f, meant, said in zip(features, target, surface, strict=True)
        if meant != said
    )
    text = f"{_phone(model, target) or 'a blend'} → {_phone(model, surface)}"
    if before:
        last = _phone(model, [before[f"{f.name} surface"] for f in features])
        text += f" after {last}" if last else " at the start"
    return f"{text} ({changes})" if changes else text


def _phone(model: ArticulatoryModel, values: list[int]) -> str | None:
    """The first stage in the table that has these feature values."""
    stages = np.flatnonzero((model.features.stages == values).all(axis=1))
    return model.features.stage_names[stages[0]] if len(stages) else None


def _frame(first: int, last: int) -> str:
    return f"{[['middle', 'last'], ['first', 'only']][first][last]} frame"


def _lagging(model: ArticulatoryModel, setting: Setting) -> str:
    return "+".join(stream for stream in model.features.streams if setting[f"{stream} lag"]) or "none"


_DESCRIBERS = (_lexicon, _lags, _phones, _targets, _substitutions)
