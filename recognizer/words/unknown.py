"""Trains a model's branch for unknown words, and describes the words that come out of it."""

import math
import random
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from decoder.unknown import Branch
from lexicon.dictionary import Lexicon
from lexicon.errors import LexiconError
from lexicon.grammar.ngram import NgramModel
from lexicon.sublexical import Angie, train_angie
from lexicon.sublexical.acceptors import shortened
from lexicon.sublexical.branch import branch_arrays
from recognizer.model.model import Model
from recognizer.results.types import Word

_MIN_LENGTH = 3  # phonemes
_PHONEME_COST = 0.4  # without it, one unknown word often swallows several known ones
_MAX_ARCS = 20_000
_TOKENS = 10_000


def branch_for_lm(
    model: Model, lexicon: Lexicon, kind: str, lm: NgramModel, spellings: Mapping[str, str]
) -> Branch:
    """The branch of one of the five models, other than "lexicon". `spellings` leads from `lm` to `lexicon`.

    "ngram" and "angie" model all words alike, and so learn from running text, drawn from the unigrams.
    The branches of "fillers" and "hybrid" are for rare words, and learn from each pronunciation once.
    """
    tokens = None
    if kind in ("ngram", "angie"):
        shares = dict(zip(lm.words, (math.exp(-cost) for cost in lm.levels[0].costs), strict=True))
        weights = [shares.get(word, 1 / len(spellings)) for word in spellings]  # class members have none
        drawn = random.Random(0).choices(list(spellings.values()), weights, k=_TOKENS)
        tokens = [lexicon.entries[word][0].phonemes for word in drawn]
    longest = max(len(lexicon.entries[word][0].phonemes) for word in spellings.values())
    shape = "angie" if kind == "hybrid" else kind
    branch = train_branch(model, lexicon, shape, min(_MIN_LENGTH, longest), tokens)
    return branch._replace(fst=shortened(branch.fst, _PHONEME_COST))


def train_branch(
    model: Model, lexicon: Lexicon, kind: str, min_length: int, tokens: Sequence[Sequence[str]] | None = None
) -> Branch:
    """One of `lexicon.sublexical.BRANCHES`, over those of the lexicon's phonemes that the model can say."""
    phones = set(model.acoustics.phones)
    phonemes = tuple(p for p in lexicon.speech_phonemes if phones.issuperset(model.rules.phones([p])))
    labels = {phoneme: label for label, phoneme in enumerate(phonemes, 1)}
    return Branch(branch_arrays(kind, lexicon, labels, min_length, _MAX_ARCS, tokens), phonemes)


class Describer:
    """Gives an unknown word its structure and a spelling. What that takes is trained for the first one."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._training = threading.Lock()

    def __call__(self, word: Word) -> Word:
        if not word.phonemes:
            return word
        with self._training:
            angie, g2p = self._angie, self._model.g2p
        return replace(
            word,
            structure=angie.parse(word.phonemes) if angie else None,
            spelling=next(iter(g2p.spell(word.phonemes)), None) if g2p else None,
        )

    @cached_property
    def _angie(self) -> Angie | None:
        try:
            return train_angie(self._model.lexicon)
        except LexiconError:  # the phonemes are not ARPAbet
            return None
