"""`[unk]` in a grammar: a stretch of any speech, which a loop of phonemes takes up."""

from dataclasses import replace

from lexicon.dictionary import Lexicon, Pronunciation
from lexicon.grammar.arcs import SKIP, WORD, Arc, Rule
from lexicon.grammar.rtn import ROOT, Rtn

UNK = "[unk]"
GARBAGE = "[unk:phoneme]"  # a word that sounds like any one phoneme. Its brackets keep it out of results

_PHONEME_COST = 0.5  # beside the word penalty
_BESIDE_COST = 6.0  # of a stretch before or after a phrase


def with_garbage_word(lexicon: Lexicon) -> Lexicon:
    sounds = tuple(Pronunciation((phoneme,)) for phoneme in lexicon.speech_phonemes)
    return replace(lexicon, entries={**lexicon.entries, GARBAGE: sounds})


def with_garbage_loops(rtn: Rtn) -> Rtn:
    """Lets each `GARBAGE` repeat. If it is a sentence on its own, it may also stand beside any other."""
    if GARBAGE not in rtn.words:
        return rtn
    (start, end), arcs, size, rules = rtn.rules[ROOT], list(rtn.arcs), rtn.size, dict(rtn.rules)
    if any(arc[:4] == (start, end, WORD, GARBAGE) for arc in arcs):
        rules[ROOT], size = Rule(size, size + 1), size + 2
        for pair in ((rules[ROOT].start, start), (end, rules[ROOT].end)):
            arcs += [Arc(*pair, SKIP), Arc(*pair, WORD, GARBAGE, _BESIDE_COST)]
    for k, arc in enumerate(tuple(arcs)):
        if (arc.kind, arc.label) == (WORD, GARBAGE):
            arcs[k] = arc._replace(target=size, cost=arc.cost + _PHONEME_COST)
            arcs += [Arc(size, size, WORD, GARBAGE, _PHONEME_COST), Arc(size, arc.target, SKIP)]
            size += 1
    return replace(rtn, rules=rules, arcs=tuple(arcs))
