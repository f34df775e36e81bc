"""Builds R = C∘P∘L∘G."""

from collections.abc import Mapping, Sequence

import pynini
import pywrapfst

from acoustic.diphones import context_fst
from decoder.graph import FST_BACKOFF, FST_WORD_END, SearchGraph
from lexicon.dictionary import NOISE, PAUSE, Lexicon
from lexicon.errors import LexiconError
from lexicon.transducer import lexicon_fst
from rules.compiler import Alphabet, compile_rules
from rules.ruleset import RuleSet

FILLER_COSTS = {PAUSE: 0.7, NOISE: 5.0}


class Cascade:
    """C, P and L for one vocabulary, ready to take any number of grammars.

    `words` gives the label of each word of `lexicon` that a grammar may use. `markers` counts the
    grammar's disambiguation symbols, which are the labels from `FST_BACKOFF` on.
    """

    def __init__(
        self,
        phones: Sequence[str],
        rules: RuleSet,
        lexicon: Lexicon,
        words: Mapping[str, int],
        markers: int = 1,
    ) -> None:
        fillers = {filler: cost for filler, cost in FILLER_COSTS.items() if filler in phones}
        phoneme_labels = _labels([*fillers, *_check_phonemes(phones, rules, lexicon, words)])
        passed = range(FST_BACKOFF, FST_BACKOFF + markers)
        alphabet = Alphabet(phoneme_labels, _labels(phones), FST_WORD_END, passed, fillers)
        self.context = context_fst(len(phones), [phones.index(f) for f in fillers], FST_WORD_END, passed)
        self.rules = compile_rules(rules, alphabet)
        self.lexicon, ends = lexicon_fst(lexicon, words, phoneme_labels, fillers, FST_WORD_END, passed)
        self._homophone_marks = [(end, FST_WORD_END) for end in ends]

    def compile(self, grammar: pynini.Fst) -> SearchGraph:
        """Builds R, from diphone labels to words. Each word's label lies within that word's span."""
        words = _minimize(_determinize(_compose(self.lexicon, grammar)))
        phones = _optimize(_compose(self.rules, words.relabel_pairs(ipairs=self._homophone_marks)))
        return SearchGraph.from_fst(_compose(self.context, phones))

    def compile_transcript(self, labels: Sequence[int]) -> SearchGraph:
        """Builds R with one sentence as G, for forced alignment."""
        sentence = pynini.Fst()
        sentence.add_states(len(labels) + 1)
        sentence.set_start(0)
        sentence.set_final(len(labels))
        for position, label in enumerate(labels):
            sentence.add_arc(position, pynini.Arc(label, label, 0, position + 1))
        return self.compile(sentence)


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


def _optimize(fst: pywrapfst.MutableFst) -> pywrapfst.MutableFst:
    """Determinizes over (phone, word) pairs, since rules can make "latter" and "ladder" sound alike."""
    pairs = pywrapfst.EncodeMapper(fst.arc_type(), encode_labels=True)
    return _minimize(pywrapfst.determinize(fst.rmepsilon().encode(pairs)).decode(pairs))
