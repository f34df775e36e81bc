"""Compiles rules into P = P_l∘P_r, the transducer from phones to phonemes.

P_r reads phonemes from right to left, and marks each with the rules whose right context it meets.
P_l reads those marks from left to right, takes the first rule whose left context is met too, and
writes its realizations. Each is deterministic in its own direction, so one rule is chosen for each
phoneme, and P is ambiguous only where a replacement is.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from lexicon.fst.arrays import FstArrays, linear, project, reverse, sort_arcs
from lexicon.fst.builder import Builder
from lexicon.fst.determinize import determinize, optimize_encoded
from lexicon.fst.openfst import OpenFst, from_arrays, symbol_table
from lexicon.fst.operations import compose, remove_epsilons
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


def rule_arrays(rules: RuleSet, alphabet: Alphabet) -> FstArrays:
    """Builds P, with its arcs sorted by phoneme. Optimized as encoded, phones stay by their phonemes."""
    marks: dict[Mark, int] = {}
    right = optimize_encoded(_mark_right_contexts(rules, alphabet, marks))
    left = optimize_encoded(_rewrite_by_left_context(rules, alphabet, marks))
    return sort_arcs(optimize_encoded(compose(sort_arcs(left, "output"), right)), "output")


def compile_rules(rules: RuleSet, alphabet: Alphabet) -> OpenFst:
    """P for pynini, with its arcs sorted by phoneme."""
    return from_arrays(rule_arrays(rules, alphabet))


def realize(
    rules: RuleSet, phonemes: Sequence[str], pauses: Collection[str] = ()
) -> tuple[FstArrays, dict[str, int]]:
    """The realizations of `phonemes` as a deterministic acceptor, and the labels of its symbols."""
    inventory = sorted(set(phonemes) - {WORD_BOUNDARY})
    rules = rules.in_case_of(set(inventory) - set(pauses))
    symbols = dict.fromkeys(["<eps>", WORD_BOUNDARY, *inventory, *rules.phones(inventory)])
    labels = {symbol: label for label, symbol in enumerate(symbols)}
    alphabet = Alphabet({p: labels[p] for p in inventory}, labels, [labels[WORD_BOUNDARY]], pauses=pauses)
    ways = compose(rule_arrays(rules, alphabet), linear([labels[phoneme] for phoneme in phonemes]))
    spoken = determinize(remove_epsilons(project(ways, "label")), max_states=rules.limits.states)
    if spoken is None:
        raise RuleError(rules.limits.refusal("states", f"{rules.source}: the result", "Give fewer phonemes"))
    return spoken, labels


def apply_rules(rules: RuleSet, phonemes: Sequence[str], pauses: Collection[str] = ()) -> OpenFst:
    """The realizations of `phonemes`, among which "#" is a word boundary, as an acceptor with symbols."""
    spoken, labels = realize(rules, phonemes, pauses)
    symbols = symbol_table(labels)
    return from_arrays(spoken).set_input_symbols(symbols).set_output_symbols(symbols)


def _mark_right_contexts(rules: RuleSet, alphabet: Alphabet, marks: dict[Mark, int]) -> FstArrays:
    """P_r, from marks to phonemes. Adds the marks that it uses to `marks`."""
    backwards, states = _neighbour_machine(alphabet)
    first_label = max([*alphabet.word_boundaries, *alphabet.markers]) + 1
    for phoneme, label in alphabet.phonemes.items():
        own = [] if phoneme in alphabet.pauses else _rules_for(phoneme, rules)
        target = states[_seen(phoneme, alphabet)]
        for (following, word_ends), state in states.items():
            met = tuple(k for k, r in own if _meets(r.right, following) and (word_ends or not r.word_final))
            mark = marks.setdefault((phoneme, met), first_label + len(marks))
            backwards.add_arc(state, mark, label, 0, target)
    return reverse(backwards.build())


def _rules_for(phoneme: str, rules: RuleSet) -> list[tuple[int, Rule]]:
    """A phoneme's rules and their numbers. Of those with the same contexts, only the first can apply."""
    firsts: dict[tuple, tuple[int, Rule]] = {}
    for number, rule in enumerate(rules.rules):
        if phoneme in rule.targets:
            firsts.setdefault((rule.left, rule.right, rule.word_initial, rule.word_final), (number, rule))
    return list(firsts.values())


def _rewrite_by_left_context(rules: RuleSet, alphabet: Alphabet, marks: Mapping[Mark, int]) -> FstArrays:
    """P_l, from phones to marks. A mark stands on the first arc of its realization."""
    fst, states = _neighbour_machine(alphabet)
    tails: dict[tuple[str, int], int] = {}

    def tail(phones: tuple[str, ...], target: int) -> int:
        """A state from which `phones` lead to `target`."""
        for phone in reversed(phones):
            if (phone, target) not in tails:
                tails[phone, target] = fst.add_state()
                fst.add_arc(tails[phone, target], alphabet.phones[phone], 0, 0, target)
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
            first = alphabet.phones[phones[0]] if phones else 0
            fst.add_arc(state, first, mark, cost, tail(phones[1:], target))
    return fst.build()


def _neighbour_machine(alphabet: Alphabet) -> tuple[Builder, dict[Neighbour, int]]:
    """States that remember the last phoneme read, with the arcs for word boundaries and markers."""
    spoken = [phoneme for phoneme in alphabet.phonemes if phoneme not in alphabet.pauses]
    neighbours: list[Neighbour] = [_EDGE, *product(spoken, (False, True))]
    fst, states = Builder(len(neighbours)), {neighbour: state for state, neighbour in enumerate(neighbours)}
    for (phoneme, _), state in states.items():
        fst.finals[state] = 0
        for boundary in alphabet.word_boundaries:
            fst.add_arc(state, boundary, boundary, 0, states[phoneme, True])
        for marker in alphabet.markers:
            fst.add_arc(state, marker, marker, 0, state)
    return fst, states


def _seen(phoneme: str, alphabet: Alphabet) -> Neighbour:
    return _EDGE if phoneme in alphabet.pauses else (phoneme, False)


def _meets(context: frozenset[str], neighbour: str | None) -> bool:
    return not context or neighbour in context
