"""The transducer that charges a word by the phones that it was said with."""

from collections.abc import Iterator, Mapping

from decoder.pronunciations import Corrections
from lexicon.fst.arrays import FstArrays, sort_arcs
from lexicon.fst.builder import Builder
from rules.compiler import Alphabet

Form = tuple[str, ...]


def correction_arrays(
    corrections: Corrections, own_ends: Mapping[int, tuple[str, int]], alphabet: Alphabet
) -> FstArrays:
    """Copies phones, and reads a shared word end where it writes a word's own, at that form's cost.

    `own_ends` gives the word and the shared end that each own end stands for.
    Its states are a prefix tree of the listed forms, and one more for all other phone strings. So in
    P∘L∘G it splits only the paths of the corrected words.
    """
    states = form_states(corrections)
    fst, other = Builder(len(states) + 1), len(states)
    unlisted = {word: own.get((), 0.0) for word, own in corrections.items()}
    for prefix, state in [*states.items(), (None, other)]:
        fst.finals[state] = 0
        for phone, label in alphabet.phones.items():
            waiting = prefix == () and phone in alphabet.pauses
            target = state if waiting or prefix is None else states.get((*prefix, phone), other)
            fst.add_arc(state, label, label, 0, target)
        for marker in alphabet.markers:
            fst.add_arc(state, marker, marker, 0, state)
        for end in alphabet.word_boundaries:
            word, shared = own_ends.get(end, ("", end))
            cost = corrections[word].get(prefix or (), unlisted[word]) if word else 0.0
            fst.add_arc(state, shared, end, cost, 0)
    return sort_arcs(fst.build(), "output")


def form_states(corrections: Corrections) -> dict[Form, int]:
    """The state of each prefix of a listed form."""

    def prefixes() -> Iterator[Form]:
        yield ()
        for forms in corrections.values():
            yield from (form[:length] for form in forms for length in range(1, len(form) + 1))

    return {prefix: state for state, prefix in enumerate(dict.fromkeys(prefixes()))}
