"""C and P, made once, for words that are known only when an utterance has been heard."""

from collections.abc import Sequence
from copy import copy

from decoder.cascade import Cascade
from decoder.fillers import FILLER_COSTS
from decoder.graph import FST_WORD_END, SearchGraph
from decoder.pronunciations import Pronunciations
from lexicon.dictionary import Lexicon, Pronunciation
from lexicon.fst.arrays import FstArrays
from lexicon.transducer import lexicon_arrays
from rules.ruleset import RuleSet


class OpenCascade(Cascade):
    """Its phonemes are the phones, and what the rules turn into them. It has no word-dependent costs."""

    def __init__(self, phones: Sequence[str], rules: RuleSet) -> None:
        phonemes = sorted(set(phones).union(*(rule.targets for rule in rules.rules)).difference(FILLER_COSTS))
        known = tuple(phoneme for phoneme in phonemes if set(phones).issuperset(rules.phones([phoneme])))
        super().__init__(
            phones, Pronunciations(Lexicon({"all": (Pronunciation(known),)}), rules), {"all": 1}, 0
        )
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
