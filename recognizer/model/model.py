"""A trained model: everything that recognition needs, perhaps even a language model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from acoustic.model import AcousticModel, LandmarkScorer
from acoustic.narrowband import alone, front_ends
from acoustic.settings import FrontEnd
from decoder.pronunciations import Corrections, Pronunciations
from decoder.settings import Weights
from lexicon.dictionary import Lexicon, parse_lexicon
from lexicon.g2p import G2P
from lexicon.g2p.training import reliable_g2p
from lexicon.grammar.ngram import NgramModel
from recognizer.errors import InputError
from recognizer.features.extraction import FeatureExtractor
from recognizer.languages import DEFAULT
from recognizer.languages.orthography import Orthography
from recognizer.limits import rule_limits
from recognizer.model.folder import StoredModel, read_folder, write_folder
from recognizer.model.narrowband import Acoustics, both_sets, one_set
from recognizer.model.package import Package
from recognizer.model.scorers import ENCODER, MIXTURES, NETWORK, SCORERS, scorer_kind
from recognizer.model.scorers.record import Scorer
from recognizer.progress import Reporter
from rules.ruleset import RuleSet

ENGLISH = "english"
_BUNDLED = Path(__file__).parents[1] / "models" / ENGLISH


@dataclass(frozen=True)
class Model:
    """Get one from `train` or `Model.load`. The lexicon, rules, G2P and LM are read when first asked for.

    One of its `scorers` is in use, and `weights` are that one's. `language` is a code such as en.
    """

    front_end: FrontEnd
    acoustics: AcousticModel = field(repr=False)
    weights: Weights
    lexicon_text: str = field(repr=False)
    rules_text: str = field(repr=False)
    adaptive: AcousticModel | None = field(default=None, repr=False)  # for speech after fMLLR
    corrections: Corrections = field(default_factory=dict, repr=False)
    language: str = field(default=DEFAULT, kw_only=True)
    package: Package = field(default=Package(), repr=False, kw_only=True)
    _records: Mapping[str, Scorer] = field(default_factory=dict, repr=False, kw_only=True)
    _named: bool = field(default=False, repr=False, compare=False, kw_only=True)  # the scorer was asked for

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
        return self.package.read_g2p() or reliable_g2p(self.lexicon)

    @cached_property
    def orthography(self) -> Orthography | None:
        """What pronounces new words in place of the G2P, if it was trained from spelling."""
        return self.package.read_orthography()

    @cached_property
    def record(self) -> Scorer:
        """The scorer in use. One that a program has put into `acoustics` stands in for the like kind."""
        network = self.acoustics.scorer
        own = next((own for own in self._records.values() if own.network is network), None)
        return replace(own, weights=self.weights) if own else _record_for(self, network, self.weights)

    @cached_property
    def records(self) -> Mapping[str, Scorer]:
        """All its scorers by name, from the least accurate to the most."""
        found = {MIXTURES: _record_for(self, None, self.weights), **self._records, self.scorer: self.record}
        return {name: found[name] for name in SCORERS if name in found}

    @property
    def scorer(self) -> str:
        """The name of the one in use."""
        return self.record.name

    @property
    def scorers(self) -> tuple[str, ...]:
        """Those of gmm, network and encoder that it has."""
        return tuple(self.records)

    def with_scorer(self, name: str) -> "Model":
        """The model with another of its scorers in use. An encoder is fetched when it is first needed."""
        if name not in SCORERS:
            raise InputError(f'There is no scorer "{name}". Choose from {", ".join(SCORERS)}.')
        if name not in self.scorers:
            raise InputError(
                f"The model has no {name} scorer. Choose {' or '.join(self.scorers)}, "
                f"or add one with `{scorer_kind(name).made_by}`."
            )
        return self if name == self.scorer else with_record(self, self.records[name])

    @property
    def extractor(self) -> FeatureExtractor:
        """What makes the features that its scorer needs. A network takes audio of any bandwidth."""
        if scorer := self.acoustics.scorer:
            return FeatureExtractor(alone(self.front_end), scorer.encoder)
        return FeatureExtractor(self.front_end)

    @property
    def has_lm(self) -> bool:
        return self.package.lm is not None

    @cached_property
    def lm(self) -> NgramModel | None:
        """The language model that `segrec pack` gave it."""
        return self.package.read_lm()

    def band(self, narrow: bool) -> "Model":
        """The model with only one set of its acoustic models, which then takes all audio."""
        if not (own := one_set(_acoustics(self), narrow)):
            return self
        if not narrow:
            return replace(self, **own._asdict())
        mixtures = self.records[MIXTURES]  # the networks know only the wideband front end and tied states
        return replace(self, **own._asdict(), weights=mixtures.weights, _records={MIXTURES: mixtures})

    def with_narrowband(self, other: "Model") -> "Model":
        """This model, with the acoustic models of `other` for audio that lacks the upper bands."""
        return replace(self, **both_sets(_acoustics(self), _acoustics(other))._asdict())

    def language_ingredients(self) -> Iterator[bytes]:
        """All of the model that bears on a graph."""
        texts = (self.lexicon_text, self.rules_text, repr((self.acoustics.phones, self.corrections)))
        yield from (text.encode() for text in texts)
        yield from self.package.fingerprint()

    def pronunciations(self, lexicon: Lexicon | None = None) -> Pronunciations:
        """P and L, with `lexicon` in place of the model's if it is given."""
        return Pronunciations(lexicon or self.lexicon, self.rules, self.corrections)

    def save(self, path: str | Path, *, compact: bool = False) -> None:
        """Writes a folder, which appears only when whole. It may replace a model, and nothing else.

        A `compact` one has its Gaussians rounded to 8 bits and its networks to 16, and the rest compressed.
        """
        stored = StoredModel(
            self.front_end,
            replace(self.acoustics, scorer=None),
            self.adaptive,
            self.lexicon_text,
            self.rules_text,
            self.corrections,
            self.language,
            self.records,
            self.package,
        )
        write_folder(path, stored, compact)

    @classmethod
    def load(
        cls, path: str | Path | None = None, *, scorer: str | None = None, reporter: Reporter | None = None
    ) -> "Model":
        """Opens a folder. With none, or with the name `english` where no model has it, the bundled model.

        The `scorer` is by default the most accurate one that can run. If that is not the best, it says why.
        """
        model = read_model(path, scorer)
        while True:
            try:
                model.record.open()
                return model
            except InputError as error:
                if scorer:
                    raise
                model = model.with_scorer(model.scorers[model.scorers.index(model.scorer) - 1])
                (reporter or Reporter()).warn(f"using the {model.scorer} scorer. {error}")


def read_model(path: str | Path | None = None, scorer: str | None = None) -> Model:
    """`Model.load`, but nothing is fetched until it is used. The `scorer` is by default the most accurate."""
    if path is None or (str(path) == ENGLISH and not Path(path, "model.json").exists()):
        path = _BUNDLED
    stored = read_folder(path)
    model = Model(
        stored.front_end,
        stored.acoustics,
        stored.scorers[MIXTURES].weights,
        stored.lexicon_text,
        stored.rules_text,
        stored.adaptive,
        stored.corrections,
        language=stored.language,
        package=stored.package,
        _records=stored.scorers,
    )
    return replace(model, _named=bool(scorer)).with_scorer(scorer or model.scorers[-1])


def with_record(model: Model, record: Scorer) -> Model:
    """The model with this scorer in use, in place of any that it had of that name."""
    acoustics, records = (
        replace(model.acoustics, scorer=record.network),
        {**model.records, record.name: record},
    )
    return replace(model, acoustics=acoustics, weights=record.weights, _records=records)


def with_network(model: Model, network: LandmarkScorer | None, weights: Weights) -> Model:
    """The model with this network in use, in place of any that it had of that kind. None is the mixtures."""
    return with_record(model, _record_for(model, network, weights))


def for_streams(model: Model) -> Model:
    """The model with its best scorer that streams, unless the one in use does."""
    if model.record.streams:
        return model
    return with_record(model, [own for own in model.records.values() if own.streams][-1])


def for_first_tries(model: Model) -> Model | None:
    """The model with its small network, if that may spare an encoder that was not asked for by name."""
    spared = model.scorer == ENCODER and NETWORK in model.records and not model._named
    return with_record(model, model.records[NETWORK]) if spared else None


def for_front_ends(model: Model) -> dict[FrontEnd, Model]:
    """For each front end that may analyze its speech, the model with only that one's mixtures."""
    return {own: model.band(narrow=k > 0) for k, own in enumerate(front_ends(model.front_end))}


def _acoustics(model: Model) -> Acoustics:
    return Acoustics(model.front_end, model.acoustics, model.adaptive)


def _record_for(model: Model, network: LandmarkScorer | None, weights: Weights) -> Scorer:
    """It keeps what was tuned for the scorer that it replaces, but for the decoder of another encoder."""
    encoder = network.encoder if network else None
    name = MIXTURES if network is None else ENCODER if encoder else NETWORK
    kind, old = scorer_kind(name), model._records.get(name)
    second_pass = old.second_pass if old and old.encoder == encoder else None
    return kind(name, network, weights, old.calibrations if old else kind.usual_calibrations, second_pass)
