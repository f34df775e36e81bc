"""The settings of `segrec articulatory`, apart from what is slow to import."""

from dataclasses import dataclass

FACTORS = ("lexicon", "lags", "phones", "targets", "substitutions")  # those of `rules.articulatory`
RATES = {"count": 0.2, "cost": 0.005}  # for each kind of arc feature
N_BEST = 50
SHORTEST_FRAME, LONGEST_FRAME = 0.005, 1  # seconds


@dataclass(frozen=True)
class AccessSettings:
    frame: float = 0.03  # seconds
    context: bool = False
    rounds: int = 2  # of aligning, and estimating the network's tables
    epochs: int = 3  # of the perceptron
    learn: tuple[str, ...] = ("lexicon", "substitutions")
    arc_feature: str = "count"
    rate: float | None = None  # None takes that of `RATES`
    margin: float = 8.0
