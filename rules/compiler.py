"""Compiles rules into P = P_l∘P_r, the transducer from phones to phonemes.

P_r reads phonemes from right to left, and marks each with the rules whose right context it meets.
P_l reads those marks from left to right, takes the first rule whose left context is met too, and
writes its realizations. Each is deterministic in its own direction, so one rule is chosen for each
phoneme, and P is ambiguous only where a replacement is.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import pynini

from rules.errors import RuleError
from rules.ruleset import Rule, RuleSet

__all__ = ["Alphabet", "apply_rules", "compile_rules"]

WORD_BOUNDARY = "#"

Mark = tuple[str, tuple[int, ...]]  # a phoneme, and the numbers of the rules that may still apply to it
Neighbour = tuple[str | None, bool]  # the adjacent phoneme if any, and whether a word ends in between
_EDGE: Neighbour = (None, True)


@dataclass(frozen=True)
class Alphabet:
    """The labels of P. Markers are the same on both sides, and contexts see through them."""

    phonemes: Mapping[str, int]
    phones: Mapping[str, int]
    word_boundaries: Sequence[int]
    markers: Sequence[int] = ()
    pauses: Collection[str] = ()  # phonemes that block contexts and are never rewritten


def compile_rules(rules: RuleSet, alphabet: Alphabet) -> pynini.Fst:
    """Builds P, with its arcs sorted by phoneme."""
    marks: dict[Mark, int] = {}
    right = _mark_right_contexts(rules, alphabet, marks)
    left = _rewrite_by_left_context(rules, alphabet, marks)
    return _optimize(left.arcsort("olabel") @ right).arcsort("olabel")


def apply_rules(rules: RuleSet, phonemes: Sequence[str], pauses: Collection[str] = ()) -> pynini.Fst:
    """The realizations of `phonemes`, among which "#" is a word boundary, as an acceptor with symbols."""
    inventory = sorted(set(phonemes) - {WORD_BOUNDARY})
    rules = rules.in_case_of(set(inventory) - set(pauses))
    symbols = pynini.SymbolTable()
    symbols.add_symbol("<eps>")
    labels = {s: symbols.add_symbol(s) for s in [WORD_BOUNDARY, *inventory, *rules.phones(inventory)]}
    alphabet = Alphabet({p: labels[p] for p in inventory}, labels, [labels[WORD_BOUNDARY]], pauses=pauses)
    string = pynini.Fst()
    string.add_states(len(phonemes) + 1)
    string.set_start(0)
    string.set_final(len(phonemes))
    for position, phoneme in enumerate(phonemes):
        _arc(string, position, labels[phoneme], labels[phoneme], position + 1)
    spoken = (compile_rules(rules, alphabet) @ string).project("input").rmepsilon()
    limit = rules.limits.states
    spoken = pynini.determinize(spoken, nstate=limit + 1)  # which stops there, and prunes in silence
    if spoken.num_states() > limit:
        raise RuleError(rules.limits.refusal("states", f"{rules.source}: the result", "Give fewer phonemes"))
    return spoken.set_input_symbols(symbols).set_output_symbols(symbols)


def _mark_right_contexts(rules: RuleSet, alphabet: Alphabet, marks: dict[Mark, int]) -> pynini.Fst:
    """P_r, from marks to phonemes. Adds the marks that it uses to `marks`."""
    backwards, states = _neighbour_machine(alphabet)
    first_label = max([*alphabet.word_boundaries, *alphabet.markers]) + 1
    for phoneme, label in alphabet.phonemes.items():
        own = [] if phoneme in alphabet.pauses else _rules_for(phoneme, rules)
        target = states[_seen(phoneme, alphabet)]
        for (following, word_ends), state in states.items():
            met = tuple(k for k, r in own if _meets(r.right, following) and (word_ends or not r.word_final))
            _arc(backwards, state, marks.setdefault((phoneme, met), first_label + len(marks)), label, target)
    return _optimize(pynini.reverse(backwards))


def _rules_for(phoneme: str, rules: RuleSet) -> list[tuple[int, Rule]]:
    """A phoneme's rules and their numbers. Of those with the same contexts, only the first can apply."""
    firsts: dict[tuple, tuple[int, Rule]] = {}
    for number, rule in enumerate(rules.rules):
        if phoneme in rule.targets:
            firsts.setdefault((rule.left, rule.right, rule.word_initial, rule.word_final), (number, rule))
    return list(firsts.values())


def _rewrite_by_left_context(rules: RuleSet, alphabet: Alphabet, marks: Mapping[Mark, int]) -> pynini.Fst:
    """P_l, from phones to marks. A mark stands on the first arc of its realization."""
    fst, states = _neighbour_machine(alphabet)
    tails: dict[tuple[str, int], int] = {}

    def tail(phones: tuple[str, ...], target: int) -> int:
        """A state from which `phones` lead to `target`."""
        for phone in reversed(phones):
            if (phone, target) not in tails:
                tails[phone, target] = fst.add_state()
                _arc(fst, tails[phone, target], alphabet.phones[phone], 0, target)
            target = tails[phone, target]
        return target

    choices, arcs = [], 0
    for ((previous, word_starts), state), ((phoneme, met), mark) in product(states.items(), marks.items()):
        own = (rules.rules[number] for number in met)
        rule = next(
            (r for r in own if _meets(r.left, previous) and (word_starts or not r.word_initial)), None
        )
        choices.append((state, phoneme, mark, rule))
        if (arcs := arcs + (len(rule.realizations) if rule else 1)) > rules.limits.arcs:
            raise RuleError(rules.limits.refusal("arcs", f"{rules.source}: P", "Simplify the rules"))
    for state, phoneme, mark, rule in choices:
        target = states[_seen(phoneme, alphabet)]
        for phones, cost in (
            zip(rule.realize(phoneme), rule.costs, strict=True) if rule else [((phoneme,), 0.0)]
        ):
            _arc(
                fst, state, alphabet.phones[phones[0]] if phones else 0, mark, tail(phones[1:], target), cost
            )
    return _optimize(fst)


def _neighbour_machine(alphabet: Alphabet) -> tuple[pynini.Fst, dict[Neighbour, int]]:
    """States that remember the last phoneme read, with the arcs for word boundaries and markers."""
    fst = pynini.Fst()
    spoken = [phoneme for phoneme in alphabet.phonemes if phoneme not in alphabet.pauses]
    neighbours: list[Neighbour] = [_EDGE, *product(spoken, (False, True))]
    states = {neighbour: fst.add_state() for neighbour in neighbours}
    fst.set_start(states[_EDGE])
    for (phoneme, _), state in states.items():
        fst.set_final(state)
        for boundary in alphabet.word_boundaries:
            _arc(fst, state, boundary, boundary, states[phoneme, True])
        for marker in alphabet.markers:
            _arc(fst, state, marker, marker, state)
    return fst, states


def _seen(phoneme: str, alphabet: Alphabet) -> Neighbour:
    return _EDGE if phoneme in alphabet.pauses else (phoneme, False)


def _meets(context: frozenset[str], neighbour: str | None) -> bool:
    return not context or neighbour in context


def _arc(fst: pynini.Fst, source: int, upper: int, lower: int, target: int, cost: float = 0.0) -> None:
    fst.add_arc(source, pynini.Arc(upper, lower, cost, target))


def _optimize(fst: pynini.Fst) -> pynini.Fst:
    """Determinizes and minimizes over pairs of labels, which keeps phones beside their phonemes."""
    pairs = pynini.EncodeMapper(fst.arc_type(), encode_labels=True, encode_weights=True)
    return pynini.determinize(fst.rmepsilon().encode(pairs)).minimize().decode(pairs)
