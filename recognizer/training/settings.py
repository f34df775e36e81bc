"""What a user may choose about training."""

from dataclasses import dataclass
from pathlib import Path

from acoustic.settings import FrontEnd


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    """Sizes that are None follow the amount of speech."""

    front_end: FrontEnd | None = None  # None is the default one, at 16 kHz or the corpus's lower rate
    speeds: tuple[float, ...] | None = None  # each adds a copy of the corpus
    models: int | None = None  # tied boundary models
    gaussians: int | None = None  # in all the boundary models
    dimensions: int = 50  # of the boundary models
    segment_models: bool = True
    speaker_adaptive: bool = True  # also train the models that adapted decoding uses
    mmi: bool = False  # finish with discriminative training, which needs hours of speech to pay
    g2p: bool = True  # G2P pronunciations for the words that the lexicon lacks
    augment: bool = (
        False  # add copies with other rooms, noises and bandwidths, in place of the default speeds
    )
    seed: int = 0
    # en, und, or one that espeak-ng is to pronounce. None is en with a lexicon, and und without
    language: str | None = None
    spelling: str | Path | None = None  # a table of letters and their sounds
    english_start: bool | None = (
        None  # in place of a flat start. None is so if the words are pronounced by spelling
    )


@dataclass(frozen=True, kw_only=True)
class NetworkSettings:
    encoder: str | Path | None = None  # a pretrained model's name on Hugging Face, or its folder
    speeds: tuple[float, ...] | None = None  # None is 0.9 and 1.1, unless there is an encoder or `augment`
    augment: bool = False  # add copies with other speeds, rooms, microphones and synthetic noises
    noise: str | Path | None = None  # a folder of recordings, for one more copy
    epochs: int | None = None  # times the corpus's own length to train for, however many copies there are
    g2p: bool = True
    seed: int = 0
    warm_start: bool = False  # begin with the model's own network of that kind, in place of random weights
    distill: bool = False  # also learn the posteriors of the model's scorer `encoder`

    def __post_init__(self) -> None:
        if self.epochs is not None and not self.epochs >= 1:
            raise ValueError("epochs must be at least 1")
