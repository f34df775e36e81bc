"""A trained model: everything that recognition needs except the grammar."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from acoustic.gmm import Mixtures
from acoustic.model import AcousticModel, Classifier
from acoustic.settings import FrontEnd
from decoder.settings import Weights
from lexicon.dictionary import Lexicon, parse_lexicon
from recognizer.store import Contents, FolderFormat
from rules.ruleset import RuleSet

MODEL_FORMAT = FolderFormat("model", version=1, made_by="segrec train")
_MIXTURE_PARTS = ("offsets", "weights", "means", "variances")


@dataclass(frozen=True)
class Model:
    """Get one from `train` or `Model.load`. The lexicon and rules are parsed when first asked for."""

    front_end: FrontEnd
    acoustics: AcousticModel = field(repr=False)
    weights: Weights
    lexicon_text: str = field(repr=False)
    rules_text: str = field(repr=False)

    @cached_property
    def lexicon(self) -> Lexicon:
        return parse_lexicon(self.lexicon_text.split("\n"), "the model's lexicon.txt")

    @cached_property
    def rules(self) -> RuleSet:
        from rules.language import parse_rules

        return parse_rules(self.rules_text, "the model's rules.txt").in_case_of(self.lexicon.speech_phonemes)

    def save(self, path: str | Path) -> None:
        """Writes a folder, which appears only when whole. It may replace a model, and nothing else."""
        acoustics = self.acoustics
        settings = {
            "front_end": asdict(self.front_end),
            "weights": asdict(self.weights),
            "phones": acoustics.phones,
        }
        arrays = {"tying": acoustics.tying}
        for name, classifier in (("boundary", acoustics.boundaries), ("segment", acoustics.segments)):
            if classifier:
                arrays[f"{name}_projection"] = classifier.projection
                arrays |= {f"{name}_{part}": getattr(classifier.mixtures, part) for part in _MIXTURE_PARTS}
        MODEL_FORMAT.save(
            path, Contents(settings, arrays, {"lexicon": self.lexicon_text, "rules": self.rules_text})
        )

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        with MODEL_FORMAT.open(path) as stored:
            acoustics = AcousticModel(
                tuple(stored.settings["phones"]),
                stored.arrays["tying"],
                _classifier(stored.arrays, "boundary"),
                _classifier(stored.arrays, "segment") if "segment_means" in stored.arrays else None,
            )
            return cls(
                FrontEnd(**stored.settings["front_end"]),
                acoustics,
                Weights(**stored.settings["weights"]),
                stored.texts["lexicon"],
                stored.texts["rules"],
            )


def _classifier(arrays: Mapping[str, np.ndarray], name: str) -> Classifier:
    mixtures = Mixtures(*(arrays[f"{name}_{part}"] for part in _MIXTURE_PARTS))
    return Classifier(arrays[f"{name}_projection"], mixtures)
