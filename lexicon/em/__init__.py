"""EM training of any transducer's weights, after Shu and Hetherington (2002)."""

from lexicon.em.examples import Example
from lexicon.em.openfst import conditional, expected_counts, through_cascade, train_fst
from lexicon.em.training import Trained

__all__ = ["Example", "Trained", "conditional", "expected_counts", "through_cascade", "train_fst"]
