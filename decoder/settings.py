"""What the search minimizes, and how hard it looks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Weights:
    """A path costs graph + (boundary + segment_weight × segment) / lm_weight, plus the penalties."""

    lm_weight: float = 8.0
    segment_weight: float = 0.8
    word_penalty: float = 1.0
    phone_penalty: float = 0.5

    def __post_init__(self) -> None:
        if not self.lm_weight > 0:
            raise ValueError("lm_weight must be positive")


@dataclass(frozen=True)
class Beams:
    """Beams are in the units of the path cost, which are the grammar's nats."""

    beam: float = 12.0
    max_tokens: int = 4000
    lattice_beam: float = 0.0  # 0 keeps the best path alone
    decoder_beam: int = 0  # hypotheses in a second pass by a pretrained decoder, if the model has one

    def __post_init__(self) -> None:
        if not (self.beam > 0 and self.max_tokens > 0 and min(self.lattice_beam, self.decoder_beam) >= 0):
            raise ValueError("beam and max_tokens must be positive, and the other beams not negative")


# Those of `lexicon.sublexical`, which is too slow to import for a command's options.
UNKNOWN_MODELS = ("lexicon", "fillers", "ngram", "angie", "hybrid")

PRESETS = {
    "fast": Beams(9.0, 800, 4.0),
    "default": Beams(11.5, 3000, 6.0),
    "accurate": Beams(14.0, 10000, 8.0, 8),
}
