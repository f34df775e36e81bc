"""Builds R = C∘P∘L∘G."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import count, product

import numpy as np

from acoustic.diphones import context_arrays
from decoder.corrections import correction_arrays
from decoder.fillers import FILLER_COSTS, filler_numbers
from decoder.graph import FST_BACKOFF, FST_WORD_END, SearchGraph
from decoder.pronunciations import Pronunciations
from decoder.unknown import Branch
from lexicon.dictionary import UNKNOWN_WORD, Lexicon
from lexicon.errors import LexiconError
from lexicon.fst.arrays import ARC, FstArrays, assemble, is_sorted, linear, relabel, sort_arcs
from lexicon.fst.builder import Builder
from lexicon.fst.determinize import determinize
from lexicon.fst.openfst import OpenFst, from_arrays, to_arrays
from lexicon.fst.operations import compose, keep_arcs, minimize, remove_epsilons
from lexicon.limits import DETERMINIZATION
from lexicon.transducer import disambiguate, lexicon_arrays
from rules.compiler import Alphabet, rule_arrays
from rules.ruleset import RuleSet

__all__ = ["Cascade"]

_OWN_ENDS = FST_WORD_END + (1 << 22)  # from here on, labels that end one word only
_PHONEMES = 1 << 22  # above this, output labels are the phonemes of an unknown word
_NO_SENTENCE = "The grammar accepts no sentence that the lexicon can pronounce."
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
        phonemes = numbered([*fillers, *check_phonemes(phones, rules, lexicon, words), *spelled])
        passed = range(FST_BACKOFF, FST_BACKOFF + markers + bool(branch))
        corrected = {word: costs for word, costs in pronunciations.corrections.items() if word in words}
        ends, fresh = disambiguate(lexicon, words, FST_WORD_END), count(_OWN_ENDS)
        shared = sorted({FST_WORD_END}.union(*ends.values()))
        self.own_ends = {next(fresh): (word, end) for word in corrected for end in ends[word]}
        for own, (word, end) in self.own_ends.items():
            ends[word][ends[word].index(end)] = own
        self.alphabet = Alphabet(phonemes, numbered(phones), [*shared, *self.own_ends], passed, fillers)
        self.corrections = correction_arrays(corrected, self.own_ends, self.alphabet) if corrected else None
        self._phones = phones
        self._rules = rule_arrays(rules, self.alphabet)
        marked = _marked(branch, phonemes, passed[-1], self._unknown) if branch else None
        self._lexicon = lexicon_arrays(lexicon, words, phonemes, fillers, ends, passed[:markers], marked)
        self._spelled = range(_PHONEMES + 1, _PHONEMES + 1 + len(spelled))
        self._one_word_end = dict.fromkeys(shared, FST_WORD_END)

    def compile(self, grammar: "FstArrays | OpenFst", share_prefixes: bool = True) -> SearchGraph:
        """Builds R, from diphone labels to words. Each word's label lies within that word's span.

        Without `share_prefixes` it lies at the word's start, at the price of an arc for every word there.
        """
        grammar = to_arrays(grammar)
        if self._unknown:
            grammar = _passing(grammar, self._unknown, self._spelled)
        phones = self._spoken(grammar, share_prefixes)
        if self._unknown:
            # No rule may delete its phonemes: one would have no sound, and could loop in no time.
            phones = keep_arcs(phones, (phones.arcs["label"] > 0) | (phones.arcs["output"] <= _PHONEMES))
        if self.corrections:
            phones = compose(self.corrections, phones)
        phones = remove_epsilons(phones)
        phones = self._optimized(phones)
        np.minimum(phones.arcs["label"], FST_WORD_END, out=phones.arcs["label"])
        phones = compose(self._context, phones)
        graph = SearchGraph.from_arrays(_not_empty(phones))
        outputs = graph.arcs["word"]
        np.subtract(_PHONEMES, outputs, out=outputs, where=outputs > _PHONEMES)
        return graph

    def phone_arrays(self, sentences: FstArrays, corrected: bool = True) -> FstArrays:
        """P∘L∘`sentences`, with a path for each choice of variants, alternatives and pauses.

        Unless `corrected`, words with corrections keep their own ends, and are not charged for their forms.
        """
        phones = self._spoken(sentences, share_prefixes=False)
        if corrected and self.corrections:
            phones = _not_empty(compose(self.corrections, phones))
        return relabel(phones, "label", self._one_word_end)

    def phone_lattice(self, sentences: OpenFst, corrected: bool = True) -> OpenFst:
        """`phone_arrays`, for pynini."""
        return from_arrays(self.phone_arrays(to_arrays(sentences), corrected))

    def compile_transcript(self, labels: Sequence[int]) -> SearchGraph:
        """Builds R with one sentence as G, for forced alignment."""
        return self.compile(linear(labels))

    @cached_property
    def _context(self) -> FstArrays:
        phones = self._phones
        return context_arrays(len(phones), filler_numbers(phones), FST_WORD_END, self.alphabet.markers)

    def _optimized(self, phones: FstArrays) -> FstArrays:
        return minimize(_determinize_pairs(phones))

    def _spoken(self, grammar: FstArrays, share_prefixes: bool) -> FstArrays:
        """P∘L∘G."""
        grammar = sort_arcs(grammar)
        if share_prefixes:
            _check_determinizable(grammar)
        words = _not_empty(compose(self._lexicon, grammar))
        if share_prefixes:
            words = _determinize(words)
            words = minimize(words)
        return _not_empty(compose(self._rules, words))


def numbered(symbols: Sequence[str]) -> dict[str, int]:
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


def _marked(branch: Branch, phonemes: Mapping[str, int], marker: int, word: int) -> FstArrays:
    """The branch as a word of L, which writes its label and then its phonemes.

    The `marker` before it keeps it out of the prefix tree of the known words. Writing the phonemes tells
    apart strings that sound alike, without which determinization would not end.
    """
    spelled = dict(enumerate(branch.phonemes, 1))
    body = relabel(to_arrays(branch.fst), "label", {k: phonemes[phoneme] for k, phoneme in spelled.items()})
    fst = Builder(4)
    fst.add_arc(0, marker, word, 0, 1)
    fst.add_fst(1, relabel(body, "output", {k: _PHONEMES + k for k in spelled}), 2)
    fst.add_arc(2, FST_WORD_END, 0, 0, 3)
    fst.finals[3] = 0
    return fst.build()


def _passing(grammar: FstArrays, word: int, labels: Sequence[int]) -> FstArrays:
    """Lets `labels` through at each state to which `word` leads."""
    states = np.unique(grammar.arcs["target"][grammar.arcs["label"] == word]).tolist()
    added = np.array([(label, label, 0, state) for state, label in product(states, labels)], ARC)
    sources, arcs = np.append(grammar.sources, added["target"]), np.append(grammar.arcs, added)
    return assemble(sources, arcs, grammar.finals, grammar.start)


def _not_empty(fst: FstArrays) -> FstArrays:
    if fst.start < 0:
        raise LexiconError(_NO_SENTENCE)
    return fst


def _determinize(fst: FstArrays) -> FstArrays:
    """Works in the log semiring: each prefix then pays for all its words, which guides pruning better."""
    if (found := determinize(fst, log=True, delay=True)) is None:
        raise LexiconError("L∘G gives one string of phonemes and word ends two sentences. Check the grammar.")
    return found


def _determinize_pairs(fst: FstArrays) -> FstArrays:
    """Determinizes over (phone, word) pairs, since rules can make "latter" and "ladder" sound alike.

    Rules with many substitutions let a phone string stand for a great many prefixes, and the result is then
    larger, or has no end. The search needs no deterministic graph, so it gets the other in that case.
    """
    found = determinize(fst, max_steps=_MOST_STEPS * max(len(fst.arcs), _SMALL))
    return found if found and len(found.arcs) <= _MOST_GROWTH * len(fst.arcs) else fst


def _check_determinizable(grammar: FstArrays) -> None:
    """With L's word ends, determinization ends on L∘G if it does on G, whose arcs are sorted."""
    steps = DETERMINIZATION.value * max(len(grammar.arcs), _SMALL)
    if not (is_sorted(grammar, strictly=True) or determinize(grammar, log=True, max_steps=steps)):
        raise LexiconError(DETERMINIZATION.refusal("Determinizing the grammar", "Make it less ambiguous"))
