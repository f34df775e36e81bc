"""A grammar of English morphs, syllables and phonemes in the manner of ANGIE, as a trained RTN."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from lexicon.dictionary import SPECIAL_PHONEMES, Lexicon
from lexicon.errors import LexiconError
from lexicon.fst.arrays import FstArrays, project, sort_arcs
from lexicon.fst.builder import Builder
from lexicon.fst.openfst import OpenFst, from_arrays
from lexicon.fst.operations import compose, remove_epsilons
from lexicon.fst.paths import normalized
from lexicon.grammar.chart import best_parse
from lexicon.grammar.inside_outside import train_rtn
from lexicon.grammar.jsgf import parse_jsgf
from lexicon.grammar.rtn import Rtn
from lexicon.sublexical.acceptors import FLOOR
from lexicon.sublexical.structure import Morph, Syllable, WordStructure
from lexicon.sublexical.words import sample, word_types

_MORPH = re.compile(r"<(function|prefix|root|suffix|inflection)(\w*)>(.*?)</\1\2>")
_SYLLABLE = re.compile(r"<(syllable\w*)>(.*?)</\1>")
_VOWEL_LETTERS = "AEIOU"  # with which ARPAbet's vowels begin, and none of its consonants
_ALLOPHONES = {"AX": "AH", "AXR": "ER", "IX": "IH", "UX": "UW", "DX": "T", "HV": "HH", "NX": "N", "WH": "W"}
_ITERATIONS = 10


@dataclass(frozen=True)
class Angie:
    """The trained grammar. `counts` tells how often the lexicon has each phoneme, stress and all."""

    rtn: Rtn
    counts: Mapping[str, int]

    def parse(self, phonemes: Sequence[str]) -> WordStructure | None:
        """The likeliest structure, in the phonemes' own spelling. None if English has no such word."""
        found = best_parse(self.rtn, [_plain(phoneme) for phoneme in phonemes])
        if found is None:
            return None
        spelled = iter(phonemes)
        text = " ".join(token if token[0] == "<" else next(spelled) for token in found.text.split())
        return WordStructure(
            tuple(
                Morph(kind, _leaves(morph), tuple(_syllable(part) for _, part in _SYLLABLE.findall(morph)))
                for kind, _, morph in _MORPH.findall(text)
            )
        )

    def to_arrays(self, phonemes: Mapping[str, int]) -> FstArrays:
        """An ε-free acceptor over the labels of `phonemes`, whose paths sum to 1. A word may have many."""
        return sort_arcs(normalized(remove_epsilons(_respelled(self.rtn, phonemes, self.counts), log=True)))

    def to_fst(self, phonemes: Mapping[str, int]) -> OpenFst:
        """`to_arrays`, for pynini."""
        return from_arrays(self.to_arrays(phonemes))


def train_angie(
    lexicon: Lexicon, tokens: Iterable[Sequence[str]] | None = None, *, max_words: int = 8000
) -> Angie:
    """Trains by EM over all parses of `tokens`, the pronunciations of running text, or else of the lexicon's.

    Of more than `max_words` distinct pronunciations, a fixed sample is used. The phonemes are ARPAbet, in
    either letter case, with or without stress digits.
    """
    _check_arpabet(lexicon.phonemes)
    words = Counter(tuple(map(_plain, word)) for word in (word_types(lexicon) if tokens is None else tokens))
    chosen = sample(list(words), max_words)
    rtn = train_rtn(_english(), chosen, [words[word] for word in chosen], iterations=_ITERATIONS, floor=FLOOR)
    return Angie(rtn, Counter(phoneme for _, variant in lexicon.items() for phoneme in variant.phonemes))


def english_words(phonemes: Mapping[str, int]) -> FstArrays:
    """The untrained grammar as an acceptor over the labels of `phonemes`, with ε arcs."""
    _check_arpabet(phonemes)
    return _respelled(_english(), phonemes, {})


@cache
def _english() -> Rtn:
    return parse_jsgf((files("lexicon.sublexical") / "english.jsgf").read_text("utf-8"), "english.jsgf")


def _plain(phoneme: str) -> str:
    name = phoneme.upper().rstrip("012")
    return _ALLOPHONES.get(name, name)


def _check_arpabet(phonemes: Iterable[str]) -> None:
    """Lets a few strangers pass, such as the noises of a Kaldi lexicon. No word of the grammar has them."""
    speech = [phoneme for phoneme in phonemes if phoneme not in SPECIAL_PHONEMES]
    strangers = [phoneme for phoneme in speech if _plain(phoneme) not in _english().words]
    if 4 * len(strangers) > len(speech):
        raise LexiconError(
            f'The phonemes are not ARPAbet ("{strangers[0]}", for one), which the English grammar needs. '
            'Use the model "ngram" or "fillers".'
        )


def _respelled(rtn: Rtn, phonemes: Mapping[str, int], counts: Mapping[str, int]) -> FstArrays:
    """Shares each of the grammar's phonemes among its spellings, such as AH0 and AH1, by their `counts`."""
    labels = {word: label for label, word in enumerate(rtn.words, 1)}
    spellings = Builder()
    spellings.finals[0] = 0
    for plain, label in labels.items():
        shares = {phoneme: counts.get(phoneme, FLOOR) for phoneme in phonemes if _plain(phoneme) == plain}
        for phoneme, share in shares.items():
            spellings.add_arc(0, label, phonemes[phoneme], math.log(sum(shares.values()) / share), 0)
    words = sort_arcs(rtn.to_arrays(labels)[0], "output")
    return project(compose(words, spellings.build()), "output")


def _leaves(text: str) -> tuple[str, ...]:
    return tuple(token for token in text.split() if token[0] != "<")


def _syllable(text: str) -> Syllable:
    phonemes = _leaves(text)
    vowel = next(k for k, phoneme in enumerate(phonemes) if _plain(phoneme)[0] in _VOWEL_LETTERS)
    return Syllable(phonemes[:vowel], phonemes[vowel], phonemes[vowel + 1 :])
