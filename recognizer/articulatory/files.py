"""Stores an articulatory model. The folder holds what the factors are built from, and what training added."""

from pathlib import Path

import numpy as np

from lexicon.dictionary import Lexicon, Pronunciation, parse_lexicon
from recognizer.articulatory.settings import LONGEST_FRAME, SHORTEST_FRAME
from recognizer.articulatory.tables import limited_features
from recognizer.errors import InputError
from recognizer.storage.folders import Contents, FolderFormat
from rules.articulatory.articulation import FACTORS, Dictionary, Tables
from rules.articulatory.features import FeatureTable
from rules.articulatory.model import ArticulatoryModel, Combination, Shifts

__all__ = ["load_articulatory", "save_articulatory"]

ARTICULATORY_FORMAT = FolderFormat("pronouncer", version=1, made_by="segrec articulatory train")


def save_articulatory(model: ArticulatoryModel, path: str | Path) -> None:
    """Writes a folder, which appears only when whole. It may replace such a model, and nothing else."""
    tables = model.tables
    arrays = {"transitions": tables.transitions, "lags": tables.lags}
    arrays |= {f"feature_{k}": table for k, table in enumerate(tables.substitutions)}
    for k, shifts in model.shifts.items():
        arrays |= {f"{FACTORS[k]}_arcs": shifts.arcs, f"{FACTORS[k]}_shifts": shifts.costs}
    entries = {word: tuple(Pronunciation(*each) for each in own) for word, own in model.dictionary.items()}
    settings = {"frame": model.frame, "combination": model.combination and model.combination._asdict()}
    texts = {"features": model.features.text, "dictionary": Lexicon(entries).text()}
    ARTICULATORY_FORMAT.save(path, Contents(settings, arrays, texts))


def load_articulatory(path: str | Path) -> ArticulatoryModel:
    with ARTICULATORY_FORMAT.open(path) as stored:
        arrays, combination = stored.arrays, stored.settings["combination"]
        features = limited_features(stored.texts["features"].splitlines(), Path(path, "features.txt"))
        substitutions = tuple(arrays[f"feature_{k}"] for k in range(len(features.features)))
        model = ArticulatoryModel(
            features,
            as_dictionary(parse_lexicon(stored.texts["dictionary"].split("\n")), features),
            Tables(arrays["transitions"], arrays["lags"], substitutions),
            stored.settings["frame"],
            {
                k: Shifts(arrays[f"{name}_arcs"], arrays[f"{name}_shifts"])
                for k, name in enumerate(FACTORS)
                if f"{name}_arcs" in arrays
            },
            Combination(*map(float, Combination(**combination))) if combination else None,
        )
        _check(model)
        return model


def as_dictionary(lexicon: Lexicon, features: FeatureTable) -> Dictionary:
    """The lexicon's entries, all of whose phonemes `features` must have."""
    lacking = {phoneme for phoneme in lexicon.phonemes if not features.find(phoneme)}
    for _, variant in lexicon.items() if lacking else ():
        if phoneme := next((each for each in variant.phonemes if each in lacking), None):
            raise InputError(f"{lexicon.source}:{variant.line}: {features.lacks(phoneme)}")
    return {word: [(v.phonemes, v.probability) for v in own] for word, own in lexicon.entries.items()}


def _check(model: ArticulatoryModel) -> None:
    """Builds the cascade now, so that parts which do not fit together are named as damage."""

    def listed(tables: Tables) -> tuple[np.ndarray, ...]:
        return (tables.transitions, tables.lags, *tables.substitutions)

    if not SHORTEST_FRAME <= model.frame <= LONGEST_FRAME:
        raise ValueError(f"the frame is not of {SHORTEST_FRAME} to {LONGEST_FRAME} seconds")
    expected = Tables.initial(model.features, model.frame, model.tables.context)
    for table, initial in zip(listed(model.tables), listed(expected), strict=True):
        if table.shape != initial.shape or not np.allclose(table.sum(axis=-1), 1):
            raise ValueError("a table is impossible")
    if model.combination and not np.isfinite(model.combination).all():
        raise ValueError("the weight or the word penalty is not finite")
    for k, shifts in model.shifts.items():
        factor = model.factors[k]
        columns = sum(len(side.names) for side in (factor.states, factor.reads, factor.writes))
        if shifts.arcs.shape != (*shifts.costs.shape, columns) or shifts.costs.ndim != 1:
            raise ValueError(f"the arcs and shifts of {FACTORS[k]} do not fit")
    if not np.isfinite(model.cascade.costs).all():
        raise ValueError("a cost is not finite")
