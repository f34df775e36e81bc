"""A trained model: everything that recognition needs, perhaps even a language model."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path

from acoustic.model import AcousticModel, LandmarkScorer
from acoustic.network import Network
from acoustic.settings import FrontEnd
from decoder.pronunciations import Corrections, Pronunciations, format_corrections, parse_corrections
from decoder.settings import SCORERS, Weights
from lexicon.dictionary import Lexicon, parse_lexicon
from lexicon.g2p import G2P
from lexicon.g2p.training import reliable_g2p
from lexicon.grammar.ngram import NgramModel
from lexicon.writing.writer import Writer
from recognizer.errors import InputError
from recognizer.features.extraction import FeatureExtractor
from recognizer.limits import rule_limits
from recognizer.model.arrays import acoustic_arrays, stored_acoustics, stored_lm
from recognizer.model.networks import DecoderSettings, Scorer, network_contents, stored_network
from recognizer.pretrained.encoders import PretrainedEncoder
from recognizer.progress import Reporter
from recognizer.storage.checks import check_lm, check_model, check_network, check_second_pass
from recognizer.storage.folders import Contents, FolderFormat
from recognizer.storage.g2p import stored_g2p
from recognizer.storage.writers import stored_writer
from rules.ruleset import RuleSet

MODEL_FORMAT = FolderFormat("model", version=3, made_by="segrec train")
ENGLISH = "english"
_BUNDLED = Path(__file__).parents[1] / "models" / ENGLISH
_ADAPTIVE = "adaptive_"


@dataclass(frozen=True)
class Model:
    """Get one from `train` or `Model.load`. The lexicon, rules, G2P and LM are read when first asked for.

    One of its `scorers` is in use, and `weights` are that one's.
    """

    front_end: FrontEnd
    acoustics: AcousticModel = field(repr=False)
    weights: Weights
    lexicon_text: str = field(repr=False)
    rules_text: str = field(repr=False)
    adaptive: AcousticModel | None = field(default=None, repr=False)  # for speech after fMLLR
    corrections: Corrections = field(default_factory=dict, repr=False)
    _g2p: Contents | None = field(default=None, repr=False, kw_only=True)  # if training needed one
    _lm: Contents | None = field(default=None, repr=False, kw_only=True)
    _written: Contents | None = field(default=None, repr=False, kw_only=True)
    _graph: Contents | None = field(default=None, repr=False, kw_only=True)  # R for its own LM
    _learned: Contents | None = field(default=None, repr=False, kw_only=True)  # for `pron report`
    _decoder: DecoderSettings | None = field(default=None, repr=False, kw_only=True)  # for the second pass
    _others: Mapping[str, Scorer] = field(default_factory=dict, repr=False, kw_only=True)  # not in use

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
    def scorer(self) -> str:
        """The name of the one in use."""
        return _name(self.acoustics.scorer)

    @property
    def scorers(self) -> tuple[str, ...]:
        """Those of gmm, network and encoder that it has."""
        return tuple(name for name in SCORERS if name in (self.scorer, *self._others))

    def with_scorer(self, name: str) -> "Model":
        """The model with another of its scorers in use. An encoder is fetched when it is first needed."""
        if name not in SCORERS:
            raise InputError(f'There is no scorer "{name}". Choose from {", ".join(SCORERS)}.')
        if name not in self.scorers:
            flag = " --encoder openai/whisper-base" * (name == "encoder")
            raise InputError(
                f"The model has no {name} scorer. Choose {' or '.join(self.scorers)}, "
                f"or add one with `segrec network train{flag}`."
            )
        return self if name == self.scorer else with_network(self, *self._others[name])

    @property
    def extractor(self) -> FeatureExtractor:
        """What makes the features that its scorer needs. A network takes audio of any bandwidth."""
        if scorer := self.acoustics.scorer:
            return FeatureExtractor(replace(self.front_end, narrowband=None), scorer.encoder)
        return FeatureExtractor(self.front_end)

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

    @cached_property
    def _writer(self) -> Writer | None:
        if self._written is None:
            return None
        with MODEL_FORMAT.reading(self._written.folder):
            return stored_writer(self._written)

    def band(self, narrow: bool) -> "Model":
        """The model with only one set of its acoustic models, which then takes all audio."""
        inner, models = self.front_end.narrowband, self.acoustics.narrowband
        if not (inner and models):
            return self
        if narrow:  # the networks know only the wideband front end and tied states
            gmm, adaptive = self.with_scorer("gmm"), self.adaptive and self.adaptive.narrowband
            return replace(
                gmm, front_end=inner, acoustics=models, adaptive=adaptive, _others={}, _decoder=None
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
            acoustics=replace(self.acoustics, narrowband=replace(other.acoustics, scorer=None)),
            adaptive=self.adaptive and replace(self.adaptive, narrowband=other.adaptive),
        )

    def language_ingredients(self) -> Iterator[bytes]:
        """All of the model that bears on a graph."""
        texts = (self.lexicon_text, self.rules_text, repr((self.acoustics.phones, self.corrections)))
        yield from (text.encode() for text in texts)
        for part in filter(None, (self._g2p, self._lm)):
            yield from part.fingerprint()

    def _pronunciation_digest(self) -> str:
        """Of all that makes C, P and L, as it is stored."""
        texts = [self.lexicon_text, self.rules_text, format_corrections(self.corrections)]
        return hashlib.sha256("\0".join([*texts, *self.acoustics.phones]).encode()).hexdigest()

    def _current_graph(self) -> Contents | None:
        """What `segrec pack` compiled for its own LM, unless the pronunciations have changed since."""
        own = self._graph and self._graph.settings["graph"]
        return (
            self._graph
            if isinstance(own, dict) and own.get("digest") == self._pronunciation_digest()
            else None
        )

    def pronunciations(self, lexicon: Lexicon | None = None) -> Pronunciations:
        """P and L, with `lexicon` in place of the model's if it is given."""
        return Pronunciations(lexicon or self.lexicon, self.rules, self.corrections)

    def save(self, path: str | Path, *, compact: bool = False) -> None:
        """Writes a folder, which appears only when whole. It may replace a model, and nothing else.

        A `compact` one has its Gaussians rounded to 8 bits and its networks to 16, and the rest compressed.
        """
        settings = {
            "front_end": asdict(self.front_end),
            "weights": asdict(self.with_scorer("gmm").weights),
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
        contents = Contents(settings, arrays, texts) | self._g2p | self._lm | self._current_graph()
        large = {*contents.arrays, *contents.texts} - {*arrays, "rules"}
        for name in self.scorers[1:]:
            own = self.with_scorer(name)
            if not isinstance(own.acoustics.scorer, Network):
                raise InputError("A scorer of your own cannot be stored. Save the model without it.")
            contents |= network_contents(name, own.acoustics.scorer, own.weights, compact)
        if self._decoder:
            contents |= Contents({"decoder": self._decoder._asdict()}, {}, {})
        MODEL_FORMAT.save(path, contents | self._written | self._learned, large if compact else ())

    @classmethod
    def load(
        cls, path: str | Path | None = None, *, scorer: str | None = None, reporter: Reporter | None = None
    ) -> "Model":
        """Opens a folder. With none, or with the name `english` where no model has it, the bundled model.

        The `scorer` is by default the most accurate one that can run. If that is not the best, it says why.
        """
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
                _written=stored.part("written"),
                _graph=stored.part("graph"),
                _learned=stored.part("learned"),
            )
            if "decoder" in stored.settings:
                check_second_pass(*(decoder := DecoderSettings(**stored.settings["decoder"])))
                model = replace(model, _decoder=decoder)
            check_model(model.front_end, model.acoustics, model.adaptive, model.weights, model.corrections)
            for name in (name for name in SCORERS[1:] if name in stored.settings):
                network, weights = stored_network(stored, name)
                check_network(network, weights, model.front_end, len(model.acoustics.boundaries.mixtures))
                before = model.acoustics.scorer  # for programs that call `analyze` with the front end alone
                plain = before if isinstance(before, Network) else None
                model = with_network(model, replace(network, plain=plain), weights)
        model = model.with_scorer(scorer or model.scorer)
        try:
            if isinstance(encoder := model.extractor.encoder, PretrainedEncoder):
                encoder.load()
        except InputError as error:
            if scorer:
                raise
            model = without_encoder(model)
            (reporter or Reporter()).warn(f"using the {model.scorer} scorer. {error}")
        return model


def with_network(model: Model, network: LandmarkScorer | None, weights: Weights) -> Model:
    """The model with this network in use, in place of any that it had of that kind. None is the mixtures."""
    scorers = {**model._others, model.scorer: Scorer(model.acoustics.scorer, model.weights)}
    others = {name: scorers[name] for name in SCORERS if name in scorers and name != _name(network)}
    return replace(model, acoustics=replace(model.acoustics, scorer=network), weights=weights, _others=others)


def without_encoder(model: Model) -> Model:
    """The model with the best scorer that needs no encoder, unless the one in use needs none."""
    return model.with_scorer(model.scorers[-2]) if model.scorer == "encoder" else model


def _name(scorer: LandmarkScorer | None) -> str:
    return "gmm" if scorer is None else "encoder" if scorer.encoder else "network"
