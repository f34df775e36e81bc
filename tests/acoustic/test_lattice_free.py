from itertools import product

import numpy as np
import pytest

from acoustic.diphones import POSITIONS, diphone_label, diphone_parts, label_count, landmark_contexts
from acoustic.lattice_free import _add_denominator, denominator, mmi_gradient

PHONES, STATES = 2, 7


def occupancies(paths, likelihoods):
    """From each path's weight and tied states."""
    totals = np.zeros(likelihoods.shape)
    for weight, states in paths:
        at = np.arange(len(states)), list(states)
        totals[at] += weight * likelihoods[at].prod()
    return totals / totals[0].sum()


def denominator_paths(counts, tying, length):
    """Each starts in any position of any distinct kind of phone, and then stays or takes the bigram."""
    labels = np.flatnonzero(counts)
    lefts, phones, _ = diphone_parts(np.arange(len(tying)), PHONES)
    kinds = {(phones[label], *tying[label, 1:]): label for label in labels}
    paths = [(1.0, (), label, position) for label in kinds.values() for position in range(POSITIONS)]
    for _ in range(length):
        longer = []
        for weight, states, label, position in paths:
            position = min(position + 1, POSITIONS - 1)
            longer.append((weight, (*states, tying[label, position]), label, position))
            following = labels[lefts[labels] == phones[label]]
            for each in following:
                longer.append(
                    (weight * counts[each] / counts[following].sum(), (*states, tying[each, 0]), each, 0)
                )
        paths = longer
    return [path[:2] for path in paths]


@pytest.mark.parametrize("seed", range(4))
def test_both_occupancies_equal_enumeration(seed):
    rng = np.random.default_rng(seed)
    tying = rng.integers(STATES, size=(label_count(PHONES), POSITIONS), dtype=np.int32)
    counts = np.append(0, rng.integers(4, size=len(tying) - 1)) + (np.arange(len(tying)) % 4 == 1)
    graph, likelihoods = denominator(counts, tying), rng.uniform(0.01, 1, (11, STATES)).astype(np.float32)

    found = np.zeros((4, STATES), np.float32)
    _add_denominator(graph, likelihoods[:4], found)
    assert found == pytest.approx(occupancies(denominator_paths(counts, tying, 4), likelihoods[:4]), abs=1e-5)

    labels, bounds = (
        diphone_label(np.array([0, 1, 1]), np.array([1, 1, 0]), 0, PHONES),
        np.array([0, 4, 6, 11]),
    )
    moved = ((0, a, b, 11) for a, b in product(range(2, 7), range(4, 9)) if a < b)
    paths = [
        (1, tying.ravel()[landmark_contexts(labels, np.array(own[:-1]), np.array(own[1:]))]) for own in moved
    ]
    contexts = np.concatenate([[-1], landmark_contexts(labels, bounds[:-1], bounds[1:]), [-1, -1]])
    gradient = mmi_gradient(graph, tying, np.pad(likelihoods, ((1, 2), (0, 0)))[None], contexts[None])[0]
    _add_denominator(graph, likelihoods, found := np.zeros_like(likelihoods))
    assert found - gradient[1:-2] == pytest.approx(occupancies(paths, likelihoods), abs=1e-5)
    assert not gradient[[0, -2, -1]].any()
