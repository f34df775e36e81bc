"""The lazy search against OpenFst's composition, and the perceptron against its plain form."""

from functools import reduce

import numpy as np
import pynini
import pytest

from rules.articulatory import Cascade, NetworkError, Perceptron, Pruning, Transducer
from rules.articulatory import cascade as cascade_module


def transducer(arcs, finals):
    """From rows of source, input, output, target and cost."""
    *columns, costs = np.array(arcs, float).T
    return Transducer(*(column.astype(int) for column in columns), costs, np.array(finals, float))


def random_cascade(rng):
    """One to four factors. Arcs with ε only lead onward, so their costs too can be negative."""
    factors = []
    for _ in range(rng.integers(1, 5)):
        ends = rng.integers(3, size=(24, 2))
        labels = rng.integers(1, 4, size=(24, 2)) * (
            (rng.random((24, 2)) < 0.6) | (ends[:, :1] >= ends[:, 1:])
        )
        arcs = np.column_stack([ends[:, 0], labels, ends[:, 1], rng.uniform(-1, 4, 24)])
        factors.append(transducer(arcs, np.where(rng.random(3) < 0.7, rng.random(3), np.inf)))
    return factors


def string(labels):
    return pynini.accep("".join(f"[{label}]" for label in labels))


def best_costs(factors, observed, count):
    lattice = reduce(lambda lower, factor: factor.to_fst() @ lower, factors[::-1], string(observed))
    if not lattice.num_states():
        return []
    paths = pynini.shortestpath(lattice.project("input").rmepsilon(), nshortest=count, unique=True).paths()
    found = []
    while not paths.done():
        found.append(float(paths.weight()))
        paths.next()
    return sorted(found)


def check_path(cascade, path, observed):
    """Each factor's arcs join up, read what the one before wrote, and add up to the cost."""
    labels, cost = list(path.inputs), 0
    for k, factor in enumerate(cascade.factors):
        arcs = path.arcs[path.arcs[:, k] >= 0, k] - cascade.bounds[k]
        states = [factor.start, *factor.targets[arcs]]
        assert list(factor.sources[arcs]) == states[:-1]
        assert [label for label in factor.inputs[arcs] if label] == labels
        labels = [label for label in factor.outputs[arcs] if label]
        cost += factor.costs[arcs].sum() + factor.finals[states[-1]]
    assert labels == observed and cost == pytest.approx(path.cost)


@pytest.mark.parametrize("indexed", [True, False])
def test_search_and_alignment_equal_openfsts(indexed, monkeypatch):
    if not indexed:
        monkeypatch.setattr(cascade_module, "_LARGEST_INDEX", -1)
    rng, found = np.random.default_rng(indexed), 0
    for _ in range(60):
        factors, observed = random_cascade(rng), rng.integers(1, 4, rng.integers(4)).tolist()
        cascade, expected = Cascade(factors), best_costs(factors, observed, 3)
        for count in (1, 3):
            paths = cascade.search(observed, count)
            assert len({path.inputs for path in paths}) == len(paths)
            assert [path.cost for path in paths] == pytest.approx(expected[:count], abs=5e-3)
        for path in paths:
            aligned = cascade.align(path.inputs, observed)
            assert aligned.inputs == path.inputs and aligned.cost == pytest.approx(path.cost)
            check_path(cascade, path, observed)
            check_path(cascade, aligned, observed)
        assert cascade.align([9], observed) is None and cascade.search([9]) == []
        found += len(paths)
    assert found > 100


def test_an_fst_keeps_its_paths_through_the_list_of_arcs():
    fst = pynini.union(
        pynini.cross("ab", "x") + pynini.accep("", weight=2),
        pynini.cross("c", "x") + pynini.accep("", weight=1),
    )
    paths = Cascade([Transducer.from_fst(fst)]).search(b"x", 5)
    assert [(bytes(path.inputs), path.cost) for path in paths] == [(b"c", 1), (b"ab", 2)]


def test_pruning_drops_a_late_winner_but_widens_rather_than_fail():
    arcs = [(0, 1, 1, 1, 0), (0, 2, 1, 2, 5), (1, 0, 1, 3, 9), (2, 0, 1, 3, 0), (2, 0, 2, 3, 0)]
    cascade = Cascade([transducer([(0, 3, 1, 4, 2), *arcs], [np.inf] * 3 + [0, np.inf])])
    assert cascade.search([1, 1])[0].inputs == (2,)
    for pruning in (Pruning(beam=0.1), Pruning(max_tokens=1)):
        assert cascade.search([1, 1], pruning=pruning)[0].inputs == (1,)
        assert cascade.search([1, 2], pruning=pruning)[0].inputs == (2,)


def test_the_search_never_builds_the_composition():
    """Twelve counters of different periods compose to over 10¹² states."""
    counters = [
        transducer([(s, 1, 1, (s + 1) % period, 0.5) for s in range(period)], np.arange(period))
        for period in (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)
    ]
    (path,) = Cascade(counters).search([1] * 40)
    assert path.cost == 12 * 20 + sum(40 % len(counter.finals) for counter in counters)


def test_epsilon_cycles_are_searched_unless_they_cost_less_than_nothing():
    def cascade(cost):
        return Cascade([transducer([(0, 1, 1, 1, 0), (1, 0, 0, 0, cost), (0, 0, 0, 1, 1)], [np.inf, 0])])

    assert cascade(-0.5).search([1, 1])[0].cost == -0.5
    with pytest.raises(NetworkError, match="cycle"):
        cascade(-2).search([1, 1])


def confused():
    """Words 1 to 3 are the strings 11, 22 and 33. The channel prefers no change, and the data differs."""
    words = transducer(
        [arc for w in (1, 2, 3) for arc in [(0, w, w, w, 0.1 * w), (w, 0, w, 4, 0)]], [np.inf] * 4 + [0]
    )
    channel = transducer([(0, a, b, 0, 1 + (a != b)) for a in (1, 2, 3) for b in (1, 2, 3)], [0])
    return Cascade([words, channel]), [([w], [w % 3 + 1] * 2) for w in (1, 2, 3)]


@pytest.mark.parametrize(("feature", "margin"), [("count", 0), ("cost", 0), ("count", 3)])
def test_the_perceptron_separates_a_separable_case(feature, margin):
    cascade, examples = confused()
    perceptron = Perceptron(cascade, 0.1, feature=feature, margin=margin)
    epochs = [[perceptron.learn(*example) for example in examples] for _ in range(30)]
    assert not any(epochs[0]) and all(epochs[-1])
    for inputs, observed in examples:
        first, second = cascade.search(observed, 2)
        assert list(first.inputs) == inputs and second.cost > first.cost + margin
    cascade.costs[:] = perceptron.averaged()
    assert all(list(cascade.search(observed)[0].inputs) == inputs for inputs, observed in examples)


@pytest.mark.parametrize("feature", ["count", "cost"])
def test_the_average_equals_the_naive_one(feature):
    """The naive perceptron keeps α and Φ as the paper has them, and sums α after every example."""
    rng = np.random.default_rng(3)
    cascade, naive = confused()[0], confused()[0]
    phi = naive.costs.copy() if feature == "cost" else np.ones(len(naive.costs))
    alpha, alphas = np.ones(len(phi)) if feature == "cost" else naive.costs.copy(), []
    perceptron = Perceptron(cascade, 1 / 16, feature=feature)
    for _ in range(80):
        inputs, observed = [int(rng.integers(1, 4))], rng.integers(1, 4, 2).tolist()
        perceptron.learn(inputs, observed)
        naive.costs[:] = alpha * phi
        decoded, correct = naive.search(observed)[0], naive.align(inputs, observed)
        if list(decoded.inputs) != inputs:
            wrong, right = (np.bincount(p.arcs.ravel(), minlength=len(phi)) * phi for p in (decoded, correct))
            alpha = alpha + (wrong - right) / 16
        alphas.append(alpha)
    assert len(np.unique(alphas, axis=0)) > 30
    assert perceptron.averaged() == pytest.approx(np.mean(alphas, axis=0) * phi)


def test_only_the_chosen_factors_learn_and_the_furthest_arcs_are_listed():
    cascade, examples = confused()
    perceptron = Perceptron(cascade, 0.25, learning=[1])
    perceptron.learn(*examples[0])
    perceptron.learn([3], [1, 3])
    assert cascade.most_moved(9, [0]) == []
    moved = cascade.most_moved(9)
    channel = cascade.factors[1]
    changes = {
        (channel.inputs[a], channel.outputs[a]): cascade.costs[6 + a] - channel.costs[a] for _, a in moved
    }
    assert list(changes.items())[:3] == [((1, 2), -0.5), ((2, 2), 0.5), ((1, 1), 0.25)]
    with pytest.raises(NetworkError, match="no factor"):
        Perceptron(cascade, 1, learning=[2])
