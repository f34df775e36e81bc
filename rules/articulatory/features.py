"""The table that gives each phone its articulatory features."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from rules.errors import RuleError

Surface = tuple[tuple[str, float], ...]  # phones, each with its seconds

_DECORATION = re.compile(r"(?<=\D)[012]?(_.*)?$")  # a stress digit, and diacritics as in ae_n


class Feature(NamedTuple):
    """Features of one `stream` lag together. Neighbours among the `values` are the most alike."""

    name: str
    stream: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class FeatureTable:
    """A phone has a stage for each of its rows: a stop has a closure and a release.

    `phones` has the numbers of each phone's stages, and `stages` a value number for each stage and feature.
    """

    features: tuple[Feature, ...]
    phones: Mapping[str, tuple[int, ...]]
    stages: np.ndarray
    text: str
    source: str

    @cached_property
    def streams(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(feature.stream for feature in self.features))

    @cached_property
    def stage_names(self) -> list[str]:
        """A phone's own name if it has one stage, and otherwise as in t:1 and t:2."""
        return [
            phone if len(own) == 1 else f"{phone}:{k}"
            for phone, own in self.phones.items()
            for k in range(1, len(own) + 1)
        ]

    def find(self, phone: str) -> tuple[int, ...]:
        """The stages of `phone`, or else of its lower case, less any stress and diacritics. () if none."""
        return (
            self.phones.get(phone)
            or self.phones.get(phone.lower())
            or self.phones.get(_DECORATION.sub("", phone, count=1))
            or self.phones.get(_DECORATION.sub("", phone.lower(), count=1), ())
        )

    def stages_of(self, phone: str) -> tuple[int, ...]:
        if not (stages := self.find(phone)):
            raise RuleError(self.lacks(phone))
        return stages

    def lacks(self, phone: str) -> str:
        return f'the phone "{phone}" is not in {self.source}. Add a row for it, and train with --features.'


@cache
def english_features() -> FeatureTable:
    text = files("rules.articulatory").joinpath("english.tsv").read_text("utf-8")
    return parse_features(text.splitlines(), "the English feature table")


def parse_features(lines: Iterable[str], source: str = "features") -> FeatureTable:
    """Reads lines of `feature NAME STREAM VALUE...`, and then of a phone and its value for each feature."""
    features: dict[str, Feature] = {}
    phones: dict[str, tuple[int, ...]] = {}
    stages: list[list[int]] = []
    lines = list(lines)
    for number, line in enumerate(lines, 1):
        fields, where = re.sub(r"(^|\s)#.*", "", line).split(), f"{source}:{number}"
        if fields and fields[0].lower() == "feature":
            if phones:
                raise RuleError(f"{where}: a feature follows the phones. Move it above them.")
            feature = _feature(fields[1:], where)
            if features.setdefault(feature.name, feature) is not feature:
                raise RuleError(f'{where}: there is already a feature "{feature.name}". Rename one.')
        elif fields:
            phone, earlier = fields[0], phones.get(fields[0], ())
            if earlier and earlier[-1] != len(stages) - 1:
                raise RuleError(
                    f'{where}: "{phone}" has a row further up. Put its stages next to each other.'
                )
            phones[phone] = (*earlier, len(stages))
            stages.append(_stage(phone, fields[1:], list(features.values()), where))
    if not phones:
        raise RuleError(f"{source}: holds no phones. See `segrec articulatory features` for an example.")
    text = "".join(f"{line}\n" for line in lines)
    return FeatureTable(tuple(features.values()), phones, np.array(stages), text, source)


def _feature(fields: list[str], where: str) -> Feature:
    if len(fields) < 4 or len(set(fields[2:])) < len(fields) - 2:
        raise RuleError(f"{where}: a feature needs a name, a stream and two or more different values.")
    return Feature(fields[0], fields[1], tuple(fields[2:]))


def _stage(phone: str, values: list[str], features: list[Feature], where: str) -> list[int]:
    if not features:
        raise RuleError(f"{where}: no feature is declared yet. Start with `feature NAME STREAM VALUE...`.")
    if len(values) != len(features):
        raise RuleError(f'{where}: "{phone}" has {len(values)} values. Give {len(features)}, one a feature.')
    for value, feature in zip(values, features, strict=True):
        if value not in feature.values:
            raise RuleError(
                f'{where}: "{value}" is no value of {feature.name}. Choose from {", ".join(feature.values)}.'
            )
    return [feature.values.index(value) for value, feature in zip(values, features, strict=True)]
