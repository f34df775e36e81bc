"""L, the transducer from phonemes to words."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from lexicon.dictionary import UNKNOWN, Lexicon
from lexicon.fst.arrays import FstArrays, sort_arcs
from lexicon.fst.builder import Builder
from lexicon.fst.openfst import OpenFst, from_arrays, to_arrays
from lexicon.fst.operations import remove_epsilons

__all__ = ["disambiguate", "lexicon_fst"]

REPEAT_COST = 0.7  # above 0, so that the sum over all lengths of an unknown word is finite
_PAUSE_LIMITS = (0.001, 0.999)  # no word may rule a pause in or out


def disambiguate(lexicon: Lexicon, words: Iterable[str], first_label: int) -> dict[str, list[int]]:
    """The symbol that ends each variant of each word. It differs between homophones and between variants.

    Homophones need it for L∘G to be determinized. Variants need it for a weighted P∘L∘G: rules can make
    two of them sound alike at different costs, and the difference could grow from word to word for ever.
    """
    taken: dict[tuple[str, ...], set[int]] = defaultdict(set)
    ends: dict[str, list[int]] = {}
    lowest: dict[tuple[str, ...], int] = {}  # below it, all symbols are taken
    for word in words:
        own: dict[int, None] = {}
        for variant in lexicon.entries[word]:
            used = taken[variant.phonemes]
            low = next(k for k in count(lowest.get(variant.phonemes, first_label)) if k not in used)
            end = next(k for k in count(low) if k not in used and k not in own)
            lowest[variant.phonemes], own[end] = low, None
            used.add(end)
        ends[word] = list(own)
    return ends


def lexicon_arrays(
    lexicon: Lexicon,
    words: Mapping[str, int],
    phonemes: Mapping[str, int],
    fillers: Mapping[str, float],
    ends: Mapping[str, Sequence[int]],
    grammar_markers: Sequence[int] = (),
    branch: FstArrays | None = None,
) -> FstArrays:
    """Builds L for the `words` given, with their labels as outputs.

    Every variant ends in its symbol from `ends`, so a path shows where its words end. `fillers` are the
    phonemes, with their costs, that may stand any number of times between words. `grammar_markers` are
    G's own disambiguation symbols, which pass through. The unknown-word phone may repeat, to fit any length.
    Any path of `branch`, which has its own word label and word end, may stand where a word does.
    """
    fst = Builder(3)
    # Words leave from `ready` alone, so fillers cannot also be placed among G's back-off arcs.
    between, must_pause, ready = range(3)
    arc, fst.finals[ready] = fst.add_arc, 0
    arc(between, 0, 0, 0, ready)
    for filler, cost in fillers.items():
        arc(between, phonemes[filler], 0, cost, between)
        arc(must_pause, phonemes[filler], 0, cost - min(fillers.values()), between)
    for marker in grammar_markers:
        arc(ready, marker, marker, 0, ready)

    for word, label in words.items():
        for variant, end in zip(lexicon.entries[word], ends[word], strict=True):
            state, output, cost = ready, label, -math.log(variant.probability)
            for phoneme in variant.phonemes:
                following = fst.add_state()
                arc(state, phonemes[phoneme], output, cost, following)
                state, output, cost = following, 0, 0
            if variant.phonemes == (UNKNOWN,):
                arc(state, phonemes[UNKNOWN], 0, REPEAT_COST, state)
            if variant.pause is None:
                arc(state, end, 0, 0, between)
            else:
                pause = min(max(variant.pause, _PAUSE_LIMITS[0]), _PAUSE_LIMITS[1])
                arc(state, end, 0, -math.log(1 - pause), ready)
                arc(state, end, 0, -math.log(pause), must_pause)
    if branch is not None:
        fst.add_fst(ready, branch, between)
    return sort_arcs(remove_epsilons(fst.build()), "output")


def lexicon_fst(
    lexicon: Lexicon,
    words: Mapping[str, int],
    phonemes: Mapping[str, int],
    fillers: Mapping[str, float],
    ends: Mapping[str, Sequence[int]],
    grammar_markers: Sequence[int] = (),
    branch: "OpenFst | None" = None,
) -> OpenFst:
    """`lexicon_arrays`, for pynini."""
    own = None if branch is None else to_arrays(branch)
    return from_arrays(lexicon_arrays(lexicon, words, phonemes, fillers, ends, grammar_markers, own))
