"""C and P, made once, for words that are known only when an utterance has been heard."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from decoder.cascade import Cascade, numbered
from decoder.fillers import FILLER_COSTS
from decoder.graph import FST_WORD_END, SearchGraph
from lexicon.dictionary import Lexicon, Pronunciation
from lexicon.fst.arrays import FstArrays
from lexicon.transducer import lexicon_arrays
from rules.compiler import Alphabet, rule_arrays
from rules.ruleset import RuleSet


class OpenRules(NamedTuple):
    """P for any word. Its `phonemes` are the phones, and what the rules turn into them."""

    phonemes: Sequence[str]
    fst: FstArrays

    @classmethod
    def of(cls, phones: Sequence[str], rules: RuleSet) -> "OpenRules":
        phonemes = sorted(set(phones).union(*(rule.targets for rule in rules.rules)).difference(FILLER_COSTS))
        known = [phoneme for phoneme in phonemes if set(phones).issuperset(rules.phones([phoneme]))]
        return cls(known, rule_arrays(rules, _alphabet(phones, known)))


class OpenCascade(Cascade):
    """It has no word-dependent costs. Each of its graphs is searched once, and so is not optimized."""

    def __init__(self, phones: Sequence[str], rules: OpenRules) -> None:
        self._phones, self._rules, self.alphabet = phones, rules.fst, _alphabet(phones, rules.phonemes)
        self._unknown, self.corrections = 0, None
        self._context  # noqa: B018  (made now, so that each copy has it)

    def compile_words(self, words: Sequence[Sequence[Pronunciation]], grammar: FstArrays) -> SearchGraph:
        """Builds R for a `grammar` in which label k stands for a word with the variants `words[k - 1]`."""
        lexicon = Lexicon({str(label): tuple(own) for label, own in enumerate(words, 1)})
        labels = {word: int(word) for word in lexicon.entries}
        ends = {word: [FST_WORD_END] * len(own) for word, own in lexicon.entries.items()}
        fillers = {filler: FILLER_COSTS[filler] for filler in self.alphabet.pauses}
        own = copy(self)
        own._lexicon = lexicon_arrays(lexicon, labels, self.alphabet.phonemes, fillers, ends)
        return own.compile(grammar, share_prefixes=False)

    def _optimized(self, phones: FstArrays) -> FstArrays:
        return phones


def _alphabet(phones: Sequence[str], phonemes: Sequence[str]) -> Alphabet:
    fillers = [filler for filler in FILLER_COSTS if filler in phones]
    return Alphabet(numbered([*fillers, *phonemes]), numbered(phones), [FST_WORD_END], (), fillers)
