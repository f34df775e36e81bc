"""EM training of any transducer's weights, after Shu and Hetherington (2002)."""

from lexicon.em.conditional import conditional
from lexicon.em.examples import Example, through_cascade
from lexicon.em.training import Trained, expected_counts, train_fst

__all__ = ["Example", "Trained", "conditional", "expected_counts", "through_cascade", "train_fst"]
