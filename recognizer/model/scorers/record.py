"""A scorer, with all that was tuned for it."""

from dataclasses import asdict, dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np

from acoustic.encoder import Encoder
from acoustic.model import AcousticModel, LandmarkScorer
from acoustic.settings import FrontEnd
from decoder.settings import Weights
from recognizer.errors import InputError
from recognizer.pretrained.decoders import PretrainedDecoder
from recognizer.storage.checks import check_coefficients, check_weights
from recognizer.storage.folders import Contents


class Calibrations(NamedTuple):
    """Logistic regressions from a word's evidence to the probability that it is right.

    Their columns are those of `evidence` in `recognition.confidence` and in `alignment.confidence`.
    """

    grammar: tuple[float, ...]
    alignment: tuple[float, ...]


def chances(evidence: np.ndarray, calibration: tuple[float, ...]) -> list[float]:
    """For each row of `evidence`."""
    return [round(chance, 3) for chance in (1 / (1 + np.exp(-evidence @ calibration))).tolist()]


class SecondPass(NamedTuple):
    """A decoder that may rescore lattices. `weight` is that of its costs beside the search's."""

    decoder: PretrainedDecoder
    weight: float


@dataclass(frozen=True)
class Scorer:
    """`network` gives each tied state its cost at a landmark. It is None for the model's own mixtures.

    A kind of scorer is a subclass, which says how its network is stored and restored.
    """

    name: str
    network: LandmarkScorer | None = field(repr=False)
    weights: Weights
    calibrations: Calibrations
    second_pass: SecondPass | None = None

    # Those that the bundled model has. Training starts from them, and models before format 4 get them.
    usual_calibrations: ClassVar[Calibrations] = Calibrations(
        (3.5, -1.29, -6.65, 0.46), (4.75, -2.51, -1.83, 3.41)
    )
    # Nats of excess cost for each phone, under a phone map, whose alternatives let even a wrong word fit
    map_surcharge: ClassVar[float] = 0.0
    made_by: ClassVar[str] = "segrec train"

    @property
    def encoder(self) -> Encoder | None:
        return self.network.encoder if self.network else None

    @property
    def streams(self) -> bool:
        """An encoder needs whole utterances."""
        return self.encoder is None

    @property
    def priors(self) -> np.ndarray | None:
        """If its costs come from posteriors, the log priors of the tied states, which give those back."""
        return None

    def open(self) -> None:
        """Fetches now whatever it runs on, which otherwise happens on first use. A fault is an InputError."""

    def contents(self, compact: bool) -> Contents:
        """Its part of a model's folder."""
        own = self.network_contents(compact)
        tuned = {"weights": asdict(self.weights), "calibrations": self.calibrations._asdict()}
        return Contents({self.name: {**own.settings, **tuned}}, own.arrays, own.texts)

    @classmethod
    def restore(cls, name: str, stored: Contents, front_end: FrontEnd, acoustics: AcousticModel) -> Self:
        settings = stored.settings[name]
        check_weights(weights := Weights(**settings["weights"]))
        given = settings.get("calibrations", cls.usual_calibrations._asdict())
        calibrations = Calibrations(**{key: tuple(own) for key, own in given.items()})
        for own, usual in zip(calibrations, cls.usual_calibrations, strict=True):
            check_coefficients(own, len(usual))
        return cls(name, cls.stored_network(name, stored, front_end, acoustics), weights, calibrations)

    def network_contents(self, compact: bool) -> Contents:
        """Settings, and arrays whose names begin with the scorer's."""
        raise InputError("A scorer of your own cannot be stored. Save the model without it.")

    @classmethod
    def stored_network(
        cls, name: str, stored: Contents, front_end: FrontEnd, acoustics: AcousticModel
    ) -> LandmarkScorer | None:
        """The inverse of `network_contents`, whose settings are under `name`. Damage is a ValueError."""
        raise NotImplementedError
