"""G as an OpenFst transducer over the tropical semiring."""

from collections.abc import Mapping

import numpy as np
import pynini

from lexicon.fst_arrays import ARC, FstArrays, from_arrays
from lexicon.grammar.automaton import FORBIDDEN, BackoffAutomaton
from lexicon.grammar.classes import Phrase, WordClasses

_ROOT = 2**31 - 1  # names the grammar itself during replacement, and is no word's label


def grammar_fst(automaton: BackoffAutomaton, backoff_label: int = 0) -> pynini.Fst:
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
    rows = np.argsort(sources, kind="stable")
    rows = rows[np.isfinite(costs[rows])]
    finals = np.where(automaton.final_costs < FORBIDDEN, automaton.final_costs, np.float32(np.inf))
    offsets = np.searchsorted(sources[rows], np.arange(len(states) + 1))
    return from_arrays(FstArrays(offsets, arcs[rows].ravel().view(ARC), finals, automaton.start)).arcsort(
        "ilabel"
    )


def expand_classes(
    grammar: pynini.Fst, classes: WordClasses, labels: Mapping[str, int], marker_label: int
) -> pynini.Fst:
    """Replaces each arc labelled with a class's name by the members, at −ln p(member | class) each.

    Entering the k-th of `classes.names` reads `marker_label + 1 + k` and leaving reads `marker_label`.
    Both write ε. They keep L∘G determinizable where a member is also a plain word.
    A member with a word that `labels` lacks is left out. The result is sorted by input label.
    """
    entries = {name: marker_label + 1 + k for k, name in enumerate(classes.names) if name in labels}
    root = grammar.copy()
    if not entries:
        return root.arcsort("ilabel")
    root.relabel_pairs(ipairs=[(labels[name], entry) for name, entry in entries.items()])
    trees = [(labels[name], _member_tree(classes.costs(name), labels)) for name in entries]
    expanded = pynini.replace(
        [(_ROOT, root), *trees],
        call_arc_labeling="input",
        return_arc_labeling="input",
        return_label=marker_label,
    )
    return expanded.connect().arcsort("ilabel")


def _member_tree(members: Mapping[Phrase, float], labels: Mapping[str, int]) -> pynini.Fst:
    """A prefix tree in which each prefix has paid for its cheapest member, so that pruning sees it early."""
    tree = pynini.Fst()
    tree.set_start(tree.add_state())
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
                tree.add_arc(state, pynini.Arc(label, label, cost - paid[state], children[state, label]))
                paid.append(cost)
            state = children[state, label]
        tree.set_final(state, finals.setdefault(state, cost - paid[state]))
    return tree
