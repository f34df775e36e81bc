"""The transducer that charges a word by the phones that it was said with."""

from collections.abc import Iterator, Mapping

import pynini

from decoder.pronunciations import Corrections
from rules.compiler import Alphabet

Form = tuple[str, ...]


def correction_fst(
    corrections: Corrections, own_ends: Mapping[int, tuple[str, int]], alphabet: Alphabet
) -> pynini.Fst:
    """Copies phones, and reads a shared word end where it writes a word's own, at that form's cost.

    `own_ends` gives the word and the shared end that each own end stands for.
    Its states are a prefix tree of the listed forms, and one more for all other phone strings. So in
    P∘L∘G it splits only the paths of the corrected words.
    """
    fst, states = pynini.Fst(), form_states(corrections)
    fst.add_states(len(states) + 1)
    fst.set_start(0)
    other, free = len(states), pynini.Weight.one("tropical")
    unlisted = {word: pynini.Weight("tropical", own.get((), 0.0)) for word, own in corrections.items()}
    for prefix, state in [*states.items(), (None, other)]:
        fst.set_final(state)
        for phone, label in alphabet.phones.items():
            waiting = prefix == () and phone in alphabet.pauses
            target = state if waiting or prefix is None else states.get((*prefix, phone), other)
            fst.add_arc(state, pynini.Arc(label, label, free, target))
        for marker in alphabet.markers:
            fst.add_arc(state, pynini.Arc(marker, marker, free, state))
        for end in alphabet.word_boundaries:
            word, shared = own_ends.get(end, ("", end))
            cost = corrections[word].get(prefix or (), unlisted[word]) if word else free
            fst.add_arc(state, pynini.Arc(shared, end, cost, 0))
    return fst.arcsort("olabel")


def form_states(corrections: Corrections) -> dict[Form, int]:
    """The state of each prefix of a listed form."""

    def prefixes() -> Iterator[Form]:
        yield ()
        for forms in corrections.values():
            yield from (form[:length] for form in forms for length in range(1, len(form) + 1))

    return {prefix: state for state, prefix in enumerate(dict.fromkeys(prefixes()))}
