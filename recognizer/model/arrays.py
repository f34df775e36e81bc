"""A model's acoustic models and language model as arrays, exact or rounded to take little room."""

from collections.abc import Mapping

import numpy as np

from acoustic.gmm import Mixtures
from acoustic.model import AcousticModel, Classifier
from lexicon.grammar.ngram import Level, NgramModel
from recognizer.storage.folders import Contents

_NARROWBAND = "narrowband_"
_LEVELS = 255  # of a rounded mean or log variance, between the extremes of its dimension
_COST_STEP = 1 / 32  # nats, to which the costs of n-grams are rounded
_IMPOSSIBLE = np.iinfo(np.int16).max


def acoustic_arrays(acoustics: AcousticModel, prefix: str, rounded: bool) -> dict[str, np.ndarray]:
    arrays = {"tying": acoustics.tying}
    for name, classifier in (("boundary", acoustics.boundaries), ("segment", acoustics.segments)):
        if classifier:
            own = classifier.mixtures
            parts = {"projection": classifier.projection, "offsets": own.offsets, "weights": own.weights}
            if rounded:
                parts |= _rounded("means", own.means) | _rounded("log_variances", np.log(own.variances))
            else:
                parts |= {"means": own.means, "variances": own.variances}
            arrays |= {f"{name}_{part}": array for part, array in parts.items()}
    if acoustics.narrowband:
        arrays |= acoustic_arrays(acoustics.narrowband, _NARROWBAND, rounded)
    return {prefix + name: array for name, array in arrays.items()}


def stored_acoustics(arrays: Mapping[str, np.ndarray], prefix: str, phones: tuple[str, ...]) -> AcousticModel:
    def classifier(name: str) -> Classifier:
        if f"{name}_means_scale" in arrays:
            means = _restored(arrays, f"{name}_means")
            variances = np.exp(_restored(arrays, f"{name}_log_variances"))
        else:
            means, variances = arrays[f"{name}_means"], arrays[f"{name}_variances"]
        mixtures = Mixtures(arrays[f"{name}_offsets"], arrays[f"{name}_weights"], means, variances)
        return Classifier(arrays[f"{name}_projection"], mixtures)

    segments = classifier(f"{prefix}segment") if f"{prefix}segment_means" in arrays else None
    inner = prefix + _NARROWBAND
    narrowband = stored_acoustics(arrays, inner, phones) if f"{inner}tying" in arrays else None
    return AcousticModel(
        phones, arrays[f"{prefix}tying"], classifier(f"{prefix}boundary"), segments, narrowband
    )


def _rounded(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    lowest = values.min(axis=0)
    step = np.maximum(np.ptp(values, axis=0), 1e-6) / _LEVELS
    return {
        name: np.round((values - lowest) / step).astype(np.uint8),
        f"{name}_scale": np.array([lowest, step]),
    }


def _restored(arrays: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    lowest, step = arrays[f"{name}_scale"]
    restored = step * arrays[name]
    restored += lowest
    return restored


def lm_contents(lm: NgramModel) -> Contents:
    """The words, and for each order its rounded costs and the steps between its keys, which compress well."""
    arrays = {}
    for order, level in enumerate(lm.levels, 1):
        steps = np.diff(level.keys, prepend=0)
        arrays[f"lm_{order}_steps"] = steps.astype(np.min_scalar_type(steps.max(initial=0)))
        for name, costs in (("costs", level.costs), ("backoffs", level.backoffs)):
            rounded = np.clip(np.round(costs / _COST_STEP), -_IMPOSSIBLE, _IMPOSSIBLE)
            arrays[f"lm_{order}_{name}"] = rounded.astype(np.int16)
    return Contents({"lm": {"order": lm.order}}, arrays, {"lm_words": "\n".join(lm.words)})


def stored_lm(stored: Contents) -> NgramModel:
    def costs(name: str) -> np.ndarray:
        rounded = stored.arrays[name]
        restored = rounded * _COST_STEP
        restored[rounded == _IMPOSSIBLE] = np.inf
        return restored

    levels = (
        Level(
            np.cumsum(stored.arrays[f"lm_{order}_steps"], dtype=np.int64),
            costs(f"lm_{order}_costs"),
            costs(f"lm_{order}_backoffs"),
        )
        for order in range(1, stored.settings["lm"]["order"] + 1)
    )
    return NgramModel(tuple(stored.texts["lm_words"].split("\n")), tuple(levels))
