"""What a user may choose about training."""

from dataclasses import dataclass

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
