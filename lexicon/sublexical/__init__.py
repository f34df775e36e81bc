"""Models of the phonemes of words, known or not: M and V in L = M∘V."""

from lexicon.sublexical.angie import Angie, train_angie
from lexicon.sublexical.branch import BRANCHES, unknown_branch
from lexicon.sublexical.models import MODELS, sublexical_fst, vocabulary_fst
from lexicon.sublexical.structure import WordStructure

__all__ = [
    "BRANCHES",
    "MODELS",
    "Angie",
    "WordStructure",
    "sublexical_fst",
    "train_angie",
    "unknown_branch",
    "vocabulary_fst",
]
