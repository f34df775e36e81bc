"""G as a transducer over the tropical semiring."""

from collections.abc import Mapping

import numpy as np

from lexicon.fst.arrays import ARC, FstArrays, assemble, relabel, sort_arcs
from lexicon.fst.builder import Builder
from lexicon.fst.openfst import OpenFst, from_arrays, to_arrays
from lexicon.fst.operations import trim
from lexicon.grammar.automaton import FORBIDDEN, BackoffAutomaton
from lexicon.grammar.classes import Phrase, WordClasses


def grammar_arrays(automaton: BackoffAutomaton, backoff_label: int = 0) -> FstArrays:
    """The automaton with the same state numbers, sorted by input label. Impossible arcs are left out.

    Back-off arcs read `backoff_label` and write ε. A path may take one even where the word is listed,
    so a sentence's best path can cost less than the model says.
    """
    states = np.arange(len(automaton.final_costs))
    sources = np.concatenate([states[1:], np.repeat(states, np.diff(automaton.offsets))])
    costs = np.concatenate([automaton.backoff_costs[1:], automaton.costs])
    arcs = np.empty((len(sources), 4), np.int32)
    arcs[: len(states) - 1, :2] = backoff_label, 0
    arcs[len(states) - 1 :, :2] = automaton.labels[:, None]
    arcs[:, 2] = costs.view(np.int32)
    arcs[:, 3] = np.concatenate([automaton.backoff_targets[1:], automaton.targets])
    rows = np.argsort(sources << 32 | arcs[:, 0], kind="stable")
    rows = rows[np.isfinite(costs[rows])]
    finals = np.where(automaton.final_costs < FORBIDDEN, automaton.final_costs, np.float32(np.inf))
    offsets = np.searchsorted(sources[rows], np.arange(len(states) + 1))
    return FstArrays(offsets, arcs[rows].ravel().view(ARC), finals, int(automaton.start))


def grammar_fst(automaton: BackoffAutomaton, backoff_label: int = 0) -> OpenFst:
    """`grammar_arrays`, for pynini."""
    return from_arrays(grammar_arrays(automaton, backoff_label))


def with_members(
    grammar: FstArrays, classes: WordClasses, labels: Mapping[str, int], marker_label: int
) -> FstArrays:
    """Replaces each arc labelled with a class's name by the members, at −ln p(member | class) each.

    Entering the k-th of `classes.names` reads `marker_label + 1 + k` and leaving reads `marker_label`.
    Both write ε. They keep L∘G determinizable where a member is also a plain word.
    A member with a word that `labels` lacks is left out. The result is sorted by input label.
    """
    entries = {name: marker_label + 1 + k for k, name in enumerate(classes.names) if name in labels}
    root = relabel(grammar, "label", {labels[name]: entry for name, entry in entries.items()})
    sources, arcs, finals, states = [root.sources], [root.arcs], [root.finals], len(root.finals)
    for name in entries:
        # Each state that the class leads to gets its own copy of the members. Their last state stands for it.
        calls, tree = (
            root.arcs["output"] == labels[name],
            _member_tree(classes.costs(name), labels, marker_label),
        )
        returns, copy_of_call = np.unique(root.arcs["target"][calls], return_inverse=True)
        size = len(tree.finals) - 1
        firsts = states + size * np.arange(len(returns))[:, None]
        root.arcs["output"][calls], root.arcs["target"][calls] = 0, firsts[copy_of_call, 0]
        copies = np.tile(tree.arcs, (len(returns), 1))
        copies["target"] = np.where(copies["target"] == size, returns[:, None], firsts + copies["target"])
        sources.append((firsts + tree.sources).ravel())
        arcs.append(copies.ravel())
        finals.append(np.full(size * len(returns), np.inf))
        states += size * len(returns)
    whole = assemble(np.concatenate(sources), np.concatenate(arcs), np.concatenate(finals), root.start)
    return sort_arcs(trim(whole) if entries else whole)


def expand_classes(
    grammar: OpenFst, classes: WordClasses, labels: Mapping[str, int], marker_label: int
) -> OpenFst:
    """`with_members`, for pynini."""
    expanded = from_arrays(with_members(to_arrays(grammar), classes, labels, marker_label))
    return expanded.set_input_symbols(grammar.input_symbols()).set_output_symbols(grammar.output_symbols())


def _member_tree(members: Mapping[Phrase, float], labels: Mapping[str, int], end_label: int) -> FstArrays:
    """A prefix tree in which each prefix has paid for its cheapest member, so that pruning sees it early.

    Each member then reads `end_label`, into the last state.
    """
    tree = Builder()
    children: dict[tuple[int, int], int] = {}
    paid = [0.0]
    finals: dict[int, float] = {}
    for phrase, cost in sorted(members.items(), key=lambda member: member[1]):
        if not all(word in labels for word in phrase):
            continue
        state = 0
        for label in (labels[word] for word in phrase):
            if (state, label) not in children:
                children[state, label] = tree.add_state()
                tree.add_arc(state, label, label, cost - paid[state], children[state, label])
                paid.append(cost)
            state = children[state, label]
        finals.setdefault(state, cost - paid[state])
    tree.finals[end := tree.add_state()] = 0
    for state, cost in finals.items():
        tree.add_arc(state, end_label, 0, cost, end)
    return tree.build()
