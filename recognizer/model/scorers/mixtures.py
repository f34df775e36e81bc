"""The Gaussian mixtures as a scorer. Every model has them, and stores them with its tied states."""

from acoustic.model import AcousticModel
from acoustic.settings import FrontEnd
from recognizer.model.scorers.record import Scorer
from recognizer.storage.folders import Contents


class MixtureScorer(Scorer):
    def network_contents(self, compact: bool) -> Contents:
        return Contents({}, {}, {})

    @classmethod
    def stored_network(
        cls, name: str, stored: Contents, front_end: FrontEnd, acoustics: AcousticModel
    ) -> None:
        return None
