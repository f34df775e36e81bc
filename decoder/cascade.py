"""Builds R = C∘P∘L∘G."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import count, product

import numpy as np
import pynini
import pywrapfst

from acoustic.diphones import context_fst
from decoder.corrections import correction_fst
from decoder.graph import FST_BACKOFF, FST_WORD_END, SearchGraph
from decoder.pronunciations import Pronunciations
from decoder.unknown import Branch
from lexicon.determinize import determinize
from lexicon.dictionary import NOISE, PAUSE, UNKNOWN_WORD, Lexicon
from lexicon.errors import LexiconError
from lexicon.fst_arrays import from_arrays, linear, to_arrays
from lexicon.limits import DETERMINIZATION
from lexicon.transducer import disambiguate, lexicon_fst
from rules.compiler import Alphabet, compile_rules
from rules.ruleset import RuleSet

__all__ = ["Cascade"]

FILLER_COSTS = {PAUSE: 0.7, NOISE: 5.0}


_OWN_ENDS = FST_WORD_END + (1 << 22)  # from here on, labels that end one word only
_PHONEMES = 1 << 22  # above this, output labels are the phonemes of an unknown word
_SMALL = 100_000  # arcs: against the limit on determinization, any input counts as at least this large
_MOST_STEPS, _MOST_GROWTH = 4, 1.5  # arcs followed, and made, for each that P∘L∘G has before determinization


class Cascade:
    """C, P and L for one vocabulary, ready to take any number of grammars.

    `words` gives the label of each word of the lexicon that a grammar may use. `markers` counts the
    grammar's disambiguation symbols, which are the labels from `FST_BACKOFF` on. With a `branch`, `words` has
    a label for `<unk>` too.
    """

    def __init__(
        self,
        phones: Sequence[str],
        pronunciations: Pronunciations,
        words: Mapping[str, int],
        markers: int = 1,
        branch: Branch | None = None,
    ) -> None:
        lexicon, rules = pronunciations.lexicon, pronunciations.rules
        fillers = {filler: cost for filler, cost in FILLER_COSTS.items() if filler in phones}
        words = dict(words)
        self._unknown, spelled = (words.pop(UNKNOWN_WORD), branch.phonemes) if branch else (0, ())
        phonemes = _labels([*fillers, *check_phonemes(phones, rules, lexicon, words), *spelled])
        passed = range(FST_BACKOFF, FST_BACKOFF + markers + bool(branch))
        corrected = {word: costs for word, costs in pronunciations.corrections.items() if word in words}
        ends, fresh = disambiguate(lexicon, words, FST_WORD_END), count(_OWN_ENDS)
        shared = sorted({FST_WORD_END}.union(*ends.values()))
        self.own_ends = {next(fresh): (word, end) for word in corrected for end in ends[word]}
        for own, (word, end) in self.own_ends.items():
            ends[word][ends[word].index(end)] = own
        self.alphabet = Alphabet(phonemes, _labels(phones), [*shared, *self.own_ends], passed, fillers)
        self.corrections = correction_fst(corrected, self.own_ends, self.alphabet) if corrected else None
        self._phones = phones
        self._rules = compile_rules(rules, self.alphabet)
        marked = _marked(branch, phonemes, passed[-1], self._unknown) if branch else None
        self._lexicon = lexicon_fst(lexicon, words, phonemes, fillers, ends, passed[:markers], marked)
        self._spelled = range(_PHONEMES + 1, _PHONEMES + 1 + len(spelled))
        self._one_word_end = [(end, FST_WORD_END) for end in shared]

    def compile(self, grammar: pynini.Fst, share_prefixes: bool = True) -> SearchGraph:
        """Builds R, from diphone labels to words. Each word's label lies within that word's span.

        Without `share_prefixes` it lies at the word's start, at the price of an arc for every word there.
        """
        if self._unknown:
            grammar = _passing(grammar, self._unknown, self._spelled)
        phones = _compose(self._rules, self._words(grammar, share_prefixes))
        if self._unknown:
            phones = _without_silent_phonemes(phones)
        if self.corrections:
            phones = _compose(self.corrections, phones)
        phones = _minimize(_determinize_pairs(phones)).relabel_pairs(ipairs=self._one_word_end)
        graph = SearchGraph.from_fst(_compose(self._context, phones))
        outputs = graph.arcs["word"]
        np.subtract(_PHONEMES, outputs, out=outputs, where=outputs > _PHONEMES)
        return graph

    def phone_lattice(self, sentences: pynini.Fst, corrected: bool = True) -> pywrapfst.MutableFst:
        """P∘L∘`sentences`, with a path for each choice of variants, alternatives and pauses.

        Unless `corrected`, words with corrections keep their own ends, and are not charged for their forms.
        """
        phones = _compose(self._rules, _compose(self._lexicon, sentences))
        if corrected and self.corrections:
            phones = _compose(self.corrections, phones)
        return phones.relabel_pairs(ipairs=self._one_word_end)

    def compile_transcript(self, labels: Sequence[int]) -> SearchGraph:
        """Builds R with one sentence as G, for forced alignment."""
        return self.compile(from_arrays(linear(labels)))

    @cached_property
    def _context(self) -> pynini.Fst:
        phones = self._phones
        return context_fst(len(phones), filler_numbers(phones), FST_WORD_END, self.alphabet.markers)

    def _words(self, grammar: pynini.Fst, share_prefixes: bool) -> pywrapfst.MutableFst:
        """L∘G."""
        words = _compose(self._lexicon, grammar)
        if not share_prefixes:
            return words
        _check_determinizable(grammar)
        return _minimize(_determinize(words))


def filler_numbers(phones: Sequence[str]) -> list[int]:
    """The places in `phones` of the pause and, if it is there, the noise."""
    return [phones.index(filler) for filler in FILLER_COSTS if filler in phones]


def _labels(symbols: Sequence[str]) -> dict[str, int]:
    return {symbol: label for label, symbol in enumerate(dict.fromkeys(symbols), 1)}


def check_phonemes(
    phones: Sequence[str], rules: RuleSet, lexicon: Lexicon, words: Iterable[str]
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


def _marked(branch: Branch, phonemes: Mapping[str, int], marker: int, word: int) -> pynini.Fst:
    """The branch as a word of L, which writes its label and then its phonemes.

    The `marker` before it keeps it out of the prefix tree of the known words. Writing the phonemes tells
    apart strings that sound alike, without which determinization would not end.
    """
    body = branch.fst.copy().relabel_pairs(
        ipairs=[(k, phonemes[phoneme]) for k, phoneme in enumerate(branch.phonemes, 1)],
        opairs=[(k, _PHONEMES + k) for k in range(1, len(branch.phonemes) + 1)],
    )
    entry = from_arrays(linear([marker])).relabel_pairs(opairs=[(marker, word)])
    end = from_arrays(linear([FST_WORD_END])).relabel_pairs(opairs=[(FST_WORD_END, 0)])
    return entry + body + end


def _passing(grammar: pynini.Fst, word: int, labels: Sequence[int]) -> pynini.Fst:
    """Lets `labels` through at each state to which `word` leads."""
    arcs, passing = to_arrays(grammar).arcs, grammar.copy()
    for state, label in product(set(arcs["target"][arcs["label"] == word].tolist()), labels):
        passing.add_arc(state, pynini.Arc(label, label, 0, state))
    return passing


def _without_silent_phonemes(fst: pywrapfst.MutableFst) -> pywrapfst.MutableFst:
    """No rule may delete a phoneme of an unknown word: it would have no sound, and could loop in no time."""
    arrays = to_arrays(fst)
    kept = np.flatnonzero((arrays.arcs["label"] > 0) | (arrays.arcs["output"] <= _PHONEMES))
    offsets = np.searchsorted(kept, arrays.offsets)
    return from_arrays(arrays._replace(offsets=offsets, arcs=arrays.arcs[kept])).connect()


def _compose(upper: pynini.Fst, lower: pynini.Fst) -> pywrapfst.MutableFst:
    # pynini's own compose copies and sorts both sides, which for L costs more than the composition.
    composed = pywrapfst.compose(upper, lower.arcsort("ilabel"))
    if composed.start() < 0:
        raise LexiconError("The grammar accepts no sentence that the lexicon can pronounce.")
    return composed


def _determinize(fst: pywrapfst.MutableFst) -> pywrapfst.MutableFst:
    """Works in the log semiring: each prefix then pays for all its words, which guides pruning better.

    This is OpenFst's, since a word's label must wait for its last shared phoneme. Ours moves no label.
    """
    return pywrapfst.arcmap(
        pywrapfst.determinize(pywrapfst.arcmap(fst, map_type="to_log")), map_type="to_std"
    )


def _minimize(fst: pywrapfst.MutableFst) -> pywrapfst.MutableFst:
    """Merges states, but moves no label or weight."""
    triples = pywrapfst.EncodeMapper(fst.arc_type(), encode_labels=True, encode_weights=True)
    return (
        pywrapfst.arcmap(fst, map_type="quantize").encode(triples).minimize(allow_nondet=True).decode(triples)
    )


def _determinize_pairs(fst: pywrapfst.MutableFst) -> pywrapfst.MutableFst:
    """Determinizes over (phone, word) pairs, since rules can make "latter" and "ladder" sound alike.

    Rules with many substitutions let a phone string stand for a great many prefixes, and the result is then
    larger, or has no end. The search needs no deterministic graph, so it gets the other in that case.
    """
    plain = to_arrays(fst.rmepsilon())
    found = determinize(plain, max_steps=_MOST_STEPS * max(len(plain.arcs), _SMALL))
    return from_arrays(found) if found and len(found.arcs) <= _MOST_GROWTH * len(plain.arcs) else fst


def _check_determinizable(grammar: pynini.Fst) -> None:
    """OpenFst has no cap. With L's word ends, it ends on L∘G if it does on G."""
    if grammar.properties(pynini.I_DETERMINISTIC, True) != pynini.I_DETERMINISTIC:
        arrays = to_arrays(grammar)
        if not determinize(arrays, True, max_steps=DETERMINIZATION.value * max(len(arrays.arcs), _SMALL)):
            raise LexiconError(DETERMINIZATION.refusal("Determinizing the grammar", "Make it less ambiguous"))
