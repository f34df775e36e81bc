"""What a user may choose about pronunciation training."""

from dataclasses import dataclass

METHODS = ("auto", "em", "dmc")
TARGETS = ("P", "L", "P+L", "PL")


@dataclass(frozen=True, kw_only=True)
class PronunciationSettings:
    method: str = "em"  # "auto" discovers rules too, and keeps what helps on held-out speakers
    target: str = "PL"  # what EM weights: the rules, the lexicon, both, or both word by word
    rounds: int = 1  # of aligning and EM
    pauses: bool = True  # with L, also learn the probability of a pause after each word
    n_best: int = 100  # the rest is for DMC
    summed: bool = False  # a word sequence counts all its variant sequences, and not only the best
    threshold: float = 0.02  # a variant under this share of its word's best is dropped
    growth: float = 2.0  # how many times as large "auto" may make R
    g2p: bool = True  # words that the lexicon lacks take G2P pronunciations, and not the unknown-word model

    def __post_init__(self) -> None:
        if self.method not in METHODS or self.target not in TARGETS:
            raise ValueError(f"method must be one of {METHODS}, and target one of {TARGETS}")
        if min(self.rounds, self.n_best) < 1 or not 0 <= self.threshold <= 1:
            raise ValueError("rounds and n_best must be at least 1, and threshold from 0 to 1")
        if not self.growth >= 1:
            raise ValueError("growth must be at least 1")
