"""A model's folder, in today's format and those before it. docs/formats.md describes them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from acoustic.model import AcousticModel
from acoustic.settings import FrontEnd
from decoder.pronunciations import Corrections, format_corrections, parse_corrections
from recognizer.errors import InputError
from recognizer.languages import DEFAULT, LANGUAGES
from recognizer.model.arrays import acoustic_arrays, stored_acoustics
from recognizer.model.package import MODEL_FORMAT, Package
from recognizer.model.scorers import ENCODER, MIXTURES, SCORERS, scorer_kind
from recognizer.model.scorers.record import Scorer
from recognizer.storage.checks import check_model
from recognizer.storage.folders import Contents

_ADAPTIVE = "adaptive_"


class StoredModel(NamedTuple):
    """`acoustics` are the mixtures, whatever the `scorers`."""

    front_end: FrontEnd
    acoustics: AcousticModel
    adaptive: AcousticModel | None
    lexicon_text: str
    rules_text: str
    corrections: Corrections
    language: str
    scorers: Mapping[str, Scorer]
    package: Package


def pronunciation_digest(lexicon: str, rules: str, corrections: Corrections, phones: Sequence[str]) -> str:
    """Of all that makes C, P and L, as it is stored."""
    return hashlib.sha256(
        "\0".join([lexicon, rules, format_corrections(corrections), *phones]).encode()
    ).hexdigest()


def write_folder(path: str | Path, model: StoredModel, compact: bool) -> None:
    phones, package = model.acoustics.phones, model.package
    settings = {"language": model.language, "front_end": asdict(model.front_end), "phones": phones}
    arrays = acoustic_arrays(model.acoustics, "", compact)
    if model.adaptive:
        arrays |= acoustic_arrays(model.adaptive, _ADAPTIVE, compact)
    texts = {
        "lexicon": model.lexicon_text,
        "rules": model.rules_text,
        "corrections": format_corrections(model.corrections),
    }
    graph = package.graph_for(
        pronunciation_digest(model.lexicon_text, model.rules_text, model.corrections, phones)
    )
    contents = Contents(settings, arrays, texts) | package.g2p | package.lm | graph
    large = {*contents.arrays, *contents.texts} - {*arrays, "rules"}
    scorers: dict[str, object] = {}
    for scorer in model.scorers.values():
        own = scorer.contents(compact)
        scorers |= own.settings
        contents |= replace(own, settings={"scorers": scorers})
    for part in (package.written, package.learned, package.orthography, package.new_words):
        contents |= part
    MODEL_FORMAT.save(path, contents, large if compact else ())


def read_folder(path: str | Path) -> StoredModel:
    with MODEL_FORMAT.open(path) as stored:
        settings, arrays, texts = _upgraded(stored.settings), stored.arrays, stored.texts
        for kind, names, known in (
            ("language", [settings["language"]], LANGUAGES),
            ("scorer", settings["scorers"], SCORERS),
        ):
            if strange := [name for name in names if name not in known]:
                raise InputError(
                    f'{path}: has the {kind} "{strange[0]}", which this segrec lacks. Upgrade segrec.'
                )
        front_end, phones = FrontEnd(**settings["front_end"]), tuple(settings["phones"])
        acoustics = stored_acoustics(arrays, "", phones)
        adaptive = stored_acoustics(arrays, _ADAPTIVE, phones) if f"{_ADAPTIVE}tying" in arrays else None
        check_model(front_end, acoustics, adaptive, corrections := parse_corrections(texts["corrections"]))
        scorers, before, own = {}, acoustics, replace(stored, settings=settings["scorers"])
        for name in (name for name in SCORERS if name == MIXTURES or name in own.settings):
            scorers[name] = scorer_kind(name).restore(name, own, front_end, before)
            before = replace(acoustics, scorer=scorers[name].network)
        return StoredModel(
            front_end,
            acoustics,
            adaptive,
            texts["lexicon"],
            texts["rules"],
            corrections,
            settings["language"],
            scorers,
            Package.of(stored),
        )


def _upgraded(settings: Mapping) -> Mapping:
    """Before format 4, a model named no language, and its scorers' settings stood among its own."""
    if "scorers" in settings:
        return settings
    scorers = {MIXTURES: {"weights": settings["weights"]}}
    scorers |= {name: settings[name] for name in SCORERS if name in settings}
    if "decoder" in settings and ENCODER in scorers:
        scorers[ENCODER] = scorers[ENCODER] | {"decoder": settings["decoder"]}
    return {**settings, "language": DEFAULT, "scorers": scorers}
