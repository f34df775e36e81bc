"""Joins two word loops into one, so that a graph gains words without being compiled again."""

from collections.abc import Sequence

import numpy as np

from acoustic.diphones import diphone_label, diphone_parts
from decoder.graph import ARC, EPSILON, STATE, SearchGraph


def splice(old: SearchGraph, new: SearchGraph, phones: int, fillers: Sequence[int]) -> SearchGraph:
    """A loop over the words of both. Wherever a sentence of one may end, a word of the other may begin.

    So rules see the ends of a sentence at a seam. Diphones cross it: each loop gets a *door* for each
    phone that may come before, which holds the first arcs of its words with that phone as left context.
    """
    loops, starts = (old, new), (0, len(old.states) - 1)
    states = [loop.states[:-1].copy() for loop in loops]
    arcs = [loop.arcs.copy() for loop in loops]
    arcs[1]["target"] += starts[1]
    for field in ("first", "first_diphone"):
        states[1][field] += len(old.arcs)

    count, written, exits, ways_out = sum(map(len, states)), sum(map(len, arcs)), [], []
    for here, there in ((0, 1), (1, 0)):
        finals = np.flatnonzero(np.isfinite(states[here]["final"]))
        lefts, door_of = np.unique(_last_phones(loops[here], phones, fillers[0])[finals], return_inverse=True)
        entries = _first_arcs(loops[there], phones, fillers)
        entries["target"] += starts[there]
        copies, firsts = np.tile(entries, len(lefts)), diphone_parts(entries["label"], phones)[1]
        copies["label"] = diphone_label(lefts[:, None], firsts, 1, phones).ravel()
        doors, links = np.zeros(len(lefts), STATE), np.zeros(len(finals), ARC)
        doors["first"] = doors["first_diphone"] = written + len(entries) * np.arange(len(lefts))
        doors["depth"], doors["final"] = states[here]["depth"][finals].max() + 1, np.inf
        links["label"], links["cost"], links["target"] = (
            EPSILON,
            states[here]["final"][finals],
            count + door_of,
        )
        states.append(doors)
        arcs.append(copies)
        exits.append(finals + starts[here])
        ways_out.append(links)
        count, written = count + len(doors), written + len(copies)

    joined, sources = (
        np.concatenate([*states, np.array([(written, written, 0, np.inf)], STATE)]),
        np.concatenate(exits),
    )
    all_arcs = np.insert(np.concatenate(arcs), joined["first"][sources], np.concatenate(ways_out))
    gained = np.bincount(sources, minlength=len(joined))
    joined["first"] += np.cumsum(gained) - gained
    joined["first_diphone"] += np.cumsum(gained)
    return SearchGraph(joined, all_arcs, old.start)


def _last_phones(loop: SearchGraph, phones: int, pause: int) -> np.ndarray:
    """The phone before each state, on which all ways into it agree."""
    last, timed, targets = np.full(len(loop.states), -1), loop.arcs["label"] > 0, loop.arcs["target"]
    last[loop.start] = pause
    last[targets[timed]] = diphone_parts(loop.arcs["label"][timed], phones)[1]
    sources = np.repeat(np.arange(len(last) - 1), np.diff(loop.states["first"]))[~timed]
    for _ in range(loop.depth):
        np.maximum.at(last, targets[~timed], last[sources])
    return last


def _first_arcs(loop: SearchGraph, phones: int, fillers: Sequence[int]) -> np.ndarray:
    """The first diphones of all words, cheapest first, with what timeless arcs add before them."""
    found, pending = [], [(loop.start, 0, 0.0)]
    for state, word, cost in pending:
        own = loop.arcs[slice(*loop.states["first"][state : state + 2])]
        own = own[own["word"] >= 0]  # an arc cannot name both an unknown word and its first phoneme
        own["word"], own["cost"] = np.maximum(own["word"], word), own["cost"] + cost
        pending += own[own["label"] <= 0][["target", "word", "cost"]].tolist()
        found.append(own[own["label"] > 0])
    arcs = np.concatenate(found)
    # A pause belongs before the seam, unless it is a word itself, as a noise can be.
    arcs = arcs[~np.isin(diphone_parts(arcs["label"], phones)[1], fillers) | (arcs["word"] > 0)]
    return arcs[np.argsort(arcs["cost"], kind="stable")]
