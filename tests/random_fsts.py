"""Small random transducers, and their paths as OpenFst lists them."""

from collections import Counter

import pynini


def random_fst(rng, states=7, arcs=16):
    """With ε on both sides and dead ends, but no cycle."""
    fst = pynini.Fst()
    fst.add_states(states)
    fst.set_start(0)
    for state in rng.integers(2, states, size=2):
        fst.set_final(state, rng.integers(3) / 2)
    for _ in range(arcs):
        source, target = sorted(rng.choice(states, 2, replace=False))
        fst.add_arc(source, pynini.Arc(*rng.integers(3, size=2), rng.integers(-1, 3) / 2, target))
    return fst


def paths(fst):
    found, own = Counter(), fst.paths()
    while not own.done():
        found[
            tuple(filter(None, own.ilabels())), tuple(filter(None, own.olabels())), float(own.weight())
        ] += 1
        own.next()
    return found


def cheapest(fst):
    return {(upper, lower): cost for upper, lower, cost in sorted(paths(fst), key=lambda path: -path[2])}
