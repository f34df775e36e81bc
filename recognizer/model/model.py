"""A trained model: everything that recognition needs, perhaps even a language model."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path

from acoustic.model import AcousticModel
from acoustic.settings import FrontEnd
from decoder.pronunciations import Corrections, Pronunciations, format_corrections, parse_corrections
from decoder.settings import Weights
from lexicon.dictionary import Lexicon, parse_lexicon
from lexicon.g2p import G2P
from lexicon.g2p.training import reliable_g2p
from lexicon.grammar.ngram import NgramModel
from recognizer.errors import InputError
from recognizer.features.extraction import FeatureExtractor
from recognizer.limits import rule_limits
from recognizer.model.arrays import acoustic_arrays, stored_acoustics, stored_lm
from recognizer.storage.checks import check_lm, check_model
from recognizer.storage.folders import Contents, FolderFormat
from recognizer.storage.g2p import stored_g2p
from rules.ruleset import RuleSet

MODEL_FORMAT = FolderFormat("model", version=2, made_by="segrec train")
ENGLISH = "english"
_BUNDLED = Path(__file__).parents[1] / "models" / ENGLISH
_ADAPTIVE = "adaptive_"


@dataclass(frozen=True)
class Model:
    """Get one from `train` or `Model.load`. The lexicon, rules, G2P and LM are read when first asked for."""

    front_end: FrontEnd
    acoustics: AcousticModel = field(repr=False)
    weights: Weights
    lexicon_text: str = field(repr=False)
    rules_text: str = field(repr=False)
    adaptive: AcousticModel | None = field(default=None, repr=False)  # for speech after fMLLR
    corrections: Corrections = field(default_factory=dict, repr=False)
    _g2p: Contents | None = field(default=None, repr=False, kw_only=True)  # if training needed one
    _lm: Contents | None = field(default=None, repr=False, kw_only=True)

    @cached_property
    def lexicon(self) -> Lexicon:
        return parse_lexicon(self.lexicon_text.split("\n"), "the model's lexicon.txt")

    @cached_property
    def rules(self) -> RuleSet:
        from rules.language import parse_rules

        rules = parse_rules(self.rules_text, "the model's rules.txt", rule_limits())
        return rules.in_case_of(self.lexicon.speech_phonemes)

    @cached_property
    def g2p(self) -> G2P | None:
        """The stored G2P, or else one trained now from the lexicon. None if that is too small."""
        if self._g2p is None:
            return reliable_g2p(self.lexicon)
        with MODEL_FORMAT.reading(self._g2p.folder):
            return stored_g2p(self._g2p)

    @property
    def extractor(self) -> FeatureExtractor:
        """What makes the features that its scorer needs."""
        return FeatureExtractor(self.front_end, (self.acoustics.scorer or self.acoustics.boundaries).encoder)

    @property
    def has_lm(self) -> bool:
        return self._lm is not None

    @cached_property
    def lm(self) -> NgramModel | None:
        """The language model that `segrec pack` gave it."""
        if self._lm is None:
            return None
        with MODEL_FORMAT.reading(self._lm.folder):
            check_lm(lm := stored_lm(self._lm))
            return lm

    def band(self, narrow: bool) -> "Model":
        """The model with only one set of its acoustic models, which then takes all audio."""
        inner, models = self.front_end.narrowband, self.acoustics.narrowband
        if not (inner and models):
            return self
        if narrow:
            return replace(
                self, front_end=inner, acoustics=models, adaptive=self.adaptive and self.adaptive.narrowband
            )
        return replace(
            self,
            front_end=replace(self.front_end, narrowband=None),
            acoustics=replace(self.acoustics, narrowband=None),
            adaptive=self.adaptive and replace(self.adaptive, narrowband=None),
        )

    def with_narrowband(self, other: "Model") -> "Model":
        """This model, with the acoustic models of `other` for audio that lacks the upper bands."""
        if other.acoustics.phones != self.acoustics.phones:
            raise InputError(
                "The two models have different phones. Train them with one lexicon and rule set."
            )
        try:
            front_end = replace(self.front_end, narrowband=other.front_end)
        except ValueError:
            raise InputError(
                "Train the narrowband model, and only that, with --narrowband, and both at one sample rate."
            ) from None
        return replace(
            self,
            front_end=front_end,
            acoustics=replace(self.acoustics, narrowband=other.acoustics),
            adaptive=self.adaptive and replace(self.adaptive, narrowband=other.adaptive),
        )

    def language_ingredients(self) -> Iterator[bytes]:
        """All of the model that bears on a graph."""
        texts = (self.lexicon_text, self.rules_text, repr((self.acoustics.phones, self.corrections)))
        yield from (text.encode() for text in texts)
        for part in filter(None, (self._g2p, self._lm)):
            yield from part.fingerprint()

    def pronunciations(self, lexicon: Lexicon | None = None) -> Pronunciations:
        """P and L, with `lexicon` in place of the model's if it is given."""
        return Pronunciations(lexicon or self.lexicon, self.rules, self.corrections)

    def save(self, path: str | Path, *, compact: bool = False) -> None:
        """Writes a folder, which appears only when whole. It may replace a model, and nothing else.

        A `compact` one has its Gaussians rounded to 8 bits, and its lexicon, G2P and LM compressed.
        """
        settings = {
            "front_end": asdict(self.front_end),
            "weights": asdict(self.weights),
            "phones": self.acoustics.phones,
        }
        arrays = acoustic_arrays(self.acoustics, "", compact)
        if self.adaptive:
            arrays |= acoustic_arrays(self.adaptive, _ADAPTIVE, compact)
        texts = {
            "lexicon": self.lexicon_text,
            "rules": self.rules_text,
            "corrections": format_corrections(self.corrections),
        }
        contents = Contents(settings, arrays, texts) | self._g2p | self._lm
        large = {*contents.arrays, *contents.texts} - {*arrays, "rules"}
        MODEL_FORMAT.save(path, contents, large if compact else ())

    @classmethod
    def load(cls, path: str | Path | None = None) -> "Model":
        """Opens a folder. With none, or with the name `english` where no model has it, the bundled model."""
        if path is None or (str(path) == ENGLISH and not Path(path, "model.json").exists()):
            path = _BUNDLED
        with MODEL_FORMAT.open(path) as stored:
            arrays, phones = stored.arrays, tuple(stored.settings["phones"])
            model = cls(
                FrontEnd(**stored.settings["front_end"]),
                stored_acoustics(arrays, "", phones),
                Weights(**stored.settings["weights"]),
                stored.texts["lexicon"],
                stored.texts["rules"],
                stored_acoustics(arrays, _ADAPTIVE, phones) if f"{_ADAPTIVE}tying" in arrays else None,
                parse_corrections(stored.texts["corrections"]),
                _g2p=stored.part("g2p"),
                _lm=stored.part("lm"),
            )
            check_model(model.front_end, model.acoustics, model.adaptive, model.weights, model.corrections)
            return model
