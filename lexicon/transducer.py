"""L, the transducer from phonemes to words."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import pynini

from lexicon.dictionary import UNKNOWN, Lexicon

_PAUSE_LIMITS = (0.001, 0.999)  # no word may rule a pause in or out


def lexicon_fst(
    lexicon: Lexicon,
    words: Mapping[str, int],
    phonemes: Mapping[str, int],
    fillers: Mapping[str, float],
    word_end: int,
    grammar_markers: Sequence[int] = (),
) -> tuple[pynini.Fst, range]:
    """Builds L for the `words` given, with their labels as outputs. Also returns its word-end labels.

    Every pronunciation ends in a disambiguation symbol: `word_end`, plus k for the k-th homophone. So
    L∘G can be determinized, and a path shows where its words end. `fillers` are the phonemes, with
    their costs, that may stand any number of times between words. `grammar_markers` are G's own
    disambiguation symbols, which pass through. The unknown-word phone may repeat, to fit any length.
    """
    fst = pynini.Fst()
    # Words leave from `ready` alone, so fillers cannot also be placed among G's back-off arcs.
    between, must_pause, ready = fst.add_state(), fst.add_state(), fst.add_state()
    free = pynini.Weight.one("tropical")

    def arc(source: int, phoneme: int, word: int, cost: float, target: int) -> None:
        fst.add_arc(source, pynini.Arc(phoneme, word, cost or free, target))

    fst.set_start(between)
    fst.set_final(ready)
    arc(between, 0, 0, 0, ready)
    for filler, cost in fillers.items():
        arc(between, phonemes[filler], 0, cost, between)
        arc(must_pause, phonemes[filler], 0, cost, between)
    for marker in grammar_markers:
        arc(ready, marker, marker, 0, ready)

    homophones: Counter[tuple[str, ...]] = Counter()
    for word, label in words.items():
        for variant in lexicon.entries[word]:
            state, output, cost = ready, label, -math.log(variant.probability)
            for phoneme in variant.phonemes:
                following = fst.add_state()
                arc(state, phonemes[phoneme], output, cost, following)
                state, output, cost = following, 0, 0
            if variant.phonemes == (UNKNOWN,):
                arc(state, phonemes[UNKNOWN], 0, 0, state)
            end = word_end + homophones[variant.phonemes]
            homophones[variant.phonemes] += 1
            if variant.pause is None:
                arc(state, end, 0, 0, between)
            else:
                pause = min(max(variant.pause, _PAUSE_LIMITS[0]), _PAUSE_LIMITS[1])
                arc(state, end, 0, -math.log(1 - pause), ready)
                arc(state, end, 0, -math.log(pause), must_pause)
    return fst.rmepsilon().arcsort("olabel"), range(word_end, word_end + max(homophones.values(), default=1))
