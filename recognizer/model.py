"""A trained model: everything that recognition needs except the grammar."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from acoustic.gmm import Mixtures
from acoustic.model import AcousticModel, Classifier
from acoustic.settings import FrontEnd
from decoder.pronunciations import Corrections, Pronunciations, format_corrections, parse_corrections
from decoder.settings import Weights
from lexicon.dictionary import Lexicon, parse_lexicon
from lexicon.g2p import G2P
from lexicon.g2p.training import reliable_g2p
from recognizer.g2p_files import g2p_contents, stored_g2p
from recognizer.store import Contents, FolderFormat
from rules.ruleset import RuleSet

MODEL_FORMAT = FolderFormat("model", version=1, made_by="segrec train")
_ADAPTIVE = "adaptive_"
_MIXTURE_PARTS = ("offsets", "weights", "means", "variances")


@dataclass(frozen=True)
class Model:
    """Get one from `train` or `Model.load`. The lexicon and rules are parsed when first asked for."""

    front_end: FrontEnd
    acoustics: AcousticModel = field(repr=False)
    weights: Weights
    lexicon_text: str = field(repr=False)
    rules_text: str = field(repr=False)
    adaptive: AcousticModel | None = field(default=None, repr=False)  # for speech after fMLLR
    corrections: Corrections = field(default_factory=dict, repr=False)
    _g2p: G2P | None = field(default=None, repr=False, kw_only=True)  # if training needed one

    @cached_property
    def lexicon(self) -> Lexicon:
        return parse_lexicon(self.lexicon_text.split("\n"), "the model's lexicon.txt")

    @cached_property
    def rules(self) -> RuleSet:
        from rules.language import parse_rules

        return parse_rules(self.rules_text, "the model's rules.txt").in_case_of(self.lexicon.speech_phonemes)

    @cached_property
    def g2p(self) -> G2P | None:
        """The stored G2P, or else one trained now from the lexicon. None if that is too small."""
        return self._g2p or reliable_g2p(self.lexicon)

    def pronunciations(self, lexicon: Lexicon | None = None) -> Pronunciations:
        """P and L, with `lexicon` in place of the model's if it is given."""
        return Pronunciations(lexicon or self.lexicon, self.rules, self.corrections)

    def save(self, path: str | Path) -> None:
        """Writes a folder, which appears only when whole. It may replace a model, and nothing else."""
        settings = {
            "front_end": asdict(self.front_end),
            "weights": asdict(self.weights),
            "phones": self.acoustics.phones,
        }
        arrays = _arrays(self.acoustics, "") | (_arrays(self.adaptive, _ADAPTIVE) if self.adaptive else {})
        texts = {
            "lexicon": self.lexicon_text,
            "rules": self.rules_text,
            "corrections": format_corrections(self.corrections),
        }
        g2p = g2p_contents(self._g2p) if self._g2p else Contents({}, {}, {})
        MODEL_FORMAT.save(
            path, Contents({**settings, **g2p.settings}, {**arrays, **g2p.arrays}, {**texts, **g2p.texts})
        )

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        with MODEL_FORMAT.open(path) as stored:
            arrays, phones = stored.arrays, tuple(stored.settings["phones"])
            return cls(
                FrontEnd(**stored.settings["front_end"]),
                _acoustics(arrays, "", phones),
                Weights(**stored.settings["weights"]),
                stored.texts["lexicon"],
                stored.texts["rules"],
                _acoustics(arrays, _ADAPTIVE, phones) if f"{_ADAPTIVE}tying" in arrays else None,
                parse_corrections(stored.texts["corrections"]),
                _g2p=stored_g2p(stored) if "g2p" in stored.settings else None,
            )


def _arrays(acoustics: AcousticModel, prefix: str) -> dict[str, np.ndarray]:
    arrays = {"tying": acoustics.tying}
    for name, classifier in (("boundary", acoustics.boundaries), ("segment", acoustics.segments)):
        if classifier:
            arrays[f"{name}_projection"] = classifier.projection
            arrays |= {f"{name}_{part}": getattr(classifier.mixtures, part) for part in _MIXTURE_PARTS}
    return {prefix + name: array for name, array in arrays.items()}


def _acoustics(arrays: Mapping[str, np.ndarray], prefix: str, phones: tuple[str, ...]) -> AcousticModel:
    def classifier(name: str) -> Classifier:
        mixtures = Mixtures(*(arrays[f"{prefix}{name}_{part}"] for part in _MIXTURE_PARTS))
        return Classifier(arrays[f"{prefix}{name}_projection"], mixtures)

    segments = classifier("segment") if f"{prefix}segment_means" in arrays else None
    return AcousticModel(phones, arrays[f"{prefix}tying"], classifier("boundary"), segments)
