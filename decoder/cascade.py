"""Builds R = C∘P∘L∘G."""

from collections.abc import Mapping, Sequence
from itertools import count

import pynini
import pywrapfst

from acoustic.diphones import context_fst
from decoder.corrections import correction_fst
from decoder.graph import FST_BACKOFF, FST_WORD_END, SearchGraph
from decoder.pronunciations import Pronunciations
from lexicon.dictionary import NOISE, PAUSE, Lexicon
from lexicon.errors import LexiconError
from lexicon.fst_arrays import from_arrays, linear
from lexicon.transducer import disambiguate, lexicon_fst
from rules.compiler import Alphabet, compile_rules
from rules.ruleset import RuleSet

__all__ = ["Cascade"]

FILLER_COSTS = {PAUSE: 0.7, NOISE: 5.0}


_OWN_ENDS = FST_WORD_END + (1 << 22)  # from here on, labels that end one word only


class Cascade:
    """C, P and L for one vocabulary, ready to take any number of grammars.

    `words` gives the label of each word of the lexicon that a grammar may use. `markers` counts the
    grammar's disambiguation symbols, which are the labels from `FST_BACKOFF` on.
    """

    def __init__(
        self,
        phones: Sequence[str],
        pronunciations: Pronunciations,
        words: Mapping[str, int],
        markers: int = 1,
    ) -> None:
        lexicon, rules = pronunciations.lexicon, pronunciations.rules
        fillers = {filler: cost for filler, cost in FILLER_COSTS.items() if filler in phones}
        phonemes = _labels([*fillers, *_check_phonemes(phones, rules, lexicon, words)])
        passed = range(FST_BACKOFF, FST_BACKOFF + markers)
        corrected = {word: costs for word, costs in pronunciations.corrections.items() if word in words}
        ends, fresh = disambiguate(lexicon, words, FST_WORD_END), count(_OWN_ENDS)
        shared = sorted({FST_WORD_END}.union(*ends.values()))
        self.own_ends = {next(fresh): (word, end) for word in corrected for end in ends[word]}
        for own, (word, end) in self.own_ends.items():
            ends[word][ends[word].index(end)] = own
        self.alphabet = Alphabet(phonemes, _labels(phones), [*shared, *self.own_ends], passed, fillers)
        self.corrections = correction_fst(corrected, self.own_ends, self.alphabet) if corrected else None
        self._context = context_fst(len(phones), [phones.index(f) for f in fillers], FST_WORD_END, passed)
        self._rules = compile_rules(rules, self.alphabet)
        self._lexicon = lexicon_fst(lexicon, words, phonemes, fillers, ends, passed)
        self._one_word_end = [(end, FST_WORD_END) for end in shared]

    def compile(self, grammar: pynini.Fst, share_prefixes: bool = True) -> SearchGraph:
        """Builds R, from diphone labels to words. Each word's label lies within that word's span.

        Without `share_prefixes` it lies at the word's start, at the price of an arc for every word there.
        """
        words = _compose(self._lexicon, grammar)
        if share_prefixes:
            words = _minimize(_determinize(words))
        phones = _compose(self._rules, words)
        if self.corrections:
            phones = _compose(self.corrections, phones)
        phones = _minimize(_determinize_pairs(phones)).relabel_pairs(ipairs=self._one_word_end)
        return SearchGraph.from_fst(_compose(self._context, phones))

    def phone_lattice(self, sentences: pynini.Fst) -> pywrapfst.MutableFst:
        """P∘L∘`sentences`, with a path for each choice of variants, alternatives and pauses."""
        return _compose(self._rules, _compose(self._lexicon, sentences)).relabel_pairs(
            ipairs=self._one_word_end
        )

    def compile_transcript(self, labels: Sequence[int]) -> SearchGraph:
        """Builds R with one sentence as G, for forced alignment."""
        return self.compile(from_arrays(linear(labels)))


def _labels(symbols: Sequence[str]) -> dict[str, int]:
    return {symbol: label for label, symbol in enumerate(dict.fromkeys(symbols), 1)}


def _check_phonemes(
    phones: Sequence[str], rules: RuleSet, lexicon: Lexicon, words: Mapping[str, int]
) -> list[str]:
    """The phonemes of `words`, all of whose realizations must be among `phones`."""
    uses = {
        p: (word, v.line) for word in reversed(list(words)) for v in lexicon.entries[word] for p in v.phonemes
    }
    for phoneme, (word, line) in uses.items():
        for phone in set(rules.phones([phoneme])).difference(phones):
            raise LexiconError(
                f'{lexicon.source}:{line}: "{word}" needs the phone "{phone}", which the model lacks. '
                "Use the phones of the model's lexicon, or train with this one."
            )
    return sorted(uses)


def _compose(upper: pynini.Fst, lower: pynini.Fst) -> pywrapfst.MutableFst:
    # pynini's own compose copies and sorts both sides, which for L costs more than the composition.
    composed = pywrapfst.compose(upper, lower.arcsort("ilabel"))
    if composed.start() < 0:
        raise LexiconError("The grammar accepts no sentence that the lexicon can pronounce.")
    return composed


def _determinize(fst: pywrapfst.MutableFst) -> pywrapfst.MutableFst:
    """Works in the log semiring: each prefix then pays for all its words, which guides pruning better."""
    return pywrapfst.arcmap(
        pywrapfst.determinize(pywrapfst.arcmap(fst, map_type="to_log")), map_type="to_std"
    )


def _minimize(fst: pywrapfst.MutableFst) -> pywrapfst.MutableFst:
    """Merges states, but moves no label or weight."""
    triples = pywrapfst.EncodeMapper(fst.arc_type(), encode_labels=True, encode_weights=True)
    return pywrapfst.arcmap(fst, map_type="quantize").encode(triples).minimize().decode(triples)


def _determinize_pairs(fst: pywrapfst.MutableFst) -> pywrapfst.MutableFst:
    """Determinizes over (phone, word) pairs, since rules can make "latter" and "ladder" sound alike."""
    pairs = pywrapfst.EncodeMapper(fst.arc_type(), encode_labels=True)
    return pywrapfst.determinize(fst.rmepsilon().encode(pairs)).decode(pairs)
