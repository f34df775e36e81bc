"""Letters to phonemes and back, by a joint-sequence model: an n-gram of letter-phoneme pairs."""

from lexicon.g2p.model import G2P
from lexicon.g2p.training import train_g2p

__all__ = ["G2P", "train_g2p"]
