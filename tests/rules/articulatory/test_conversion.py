"""The factors against enumeration of the network, with OpenFst to compose them."""

from collections import defaultdict
from itertools import product

import numpy as np
import pynini
import pytest
from scipy.sparse import csr_array

from rules.articulatory import NetworkError, Variable, convert


def random_network(seed):
    """Two or three subsets, with parents in both frames, impossible values, and conditions on the end."""
    rng = np.random.default_rng(seed)
    partition = [
        [f"{letter}{k}" for k in range(rng.integers(1, 3))] for letter in "abc"[: rng.integers(2, 4)]
    ]
    names = [name for subset in partition for name in subset]
    sizes = {name: 3 if rng.random() < 1 / len(names) else 2 for name in names}
    variables = []
    for before, subset in zip([[], *partition], partition, strict=False):
        for place, name in enumerate(subset):
            parents = tuple(p for p in [*before, *subset[:place]] if rng.random() < 0.6)
            previous = tuple(p for p in [*before, *subset] if rng.random() < 0.4)
            table = rng.random([sizes[p] for p in (*parents, *previous, name)])
            table *= (rng.random(table.shape) < 0.7) | (table == table.max(axis=-1, keepdims=True))
            table /= table.sum(axis=-1, keepdims=True)
            table = csr_array(table.reshape(-1, sizes[name])) if rng.random() < 0.3 else table
            ends = (int(rng.integers(2)),) if rng.random() < 0.15 else None
            variables.append(Variable(name, table, parents, previous, int(rng.integers(2)), ends))
    return [variables[k] for k in rng.permutation(len(variables))], partition


def enumerate_network(variables, inputs, outputs, length):
    """P(inputs, outputs), as the sum over every setting of every frame."""
    names, sizes = [v.name for v in variables], {v.name: v.size for v in variables}
    tables = [v.table.toarray() if isinstance(v.table, csr_array) else v.table for v in variables]
    tables = [
        table.reshape([sizes[p] for p in (*v.parents, *v.previous, v.name)])
        for v, table in zip(variables, tables, strict=True)
    ]
    frames = [dict(zip(names, values, strict=True)) for values in product(*map(range, sizes.values()))]
    histories = [([{v.name: v.start for v in variables}], 1.0)]
    for _ in range(length):
        longer = []
        for (history, probability), now in product(histories, frames):
            for v, table in zip(variables, tables, strict=True):
                probability *= table[
                    *(now[p] for p in v.parents), *(history[-1][p] for p in v.previous), now[v.name]
                ]
                if not probability:
                    break
            else:
                longer.append(([*history, now], probability))
        histories = longer
    totals = defaultdict(float)
    for history, probability in histories:
        if all(v.ends is None or history[-1][v.name] in v.ends for v in variables):
            sides = (
                tuple(tuple(frame[n] for n in side) for frame in history[1:]) for side in (inputs, outputs)
            )
            totals[*sides] += probability
    return totals


def compose_factors(factors, length):
    """The same from the factors' composition, by following all its paths of that length."""
    composed = factors[0].transducer.to_fst("log64")
    for factor in factors[1:]:
        composed = composed.arcsort("olabel") @ factor.transducer.to_fst("log64")
    reads, writes = (
        list(map(tuple, side.values.tolist())) for side in (factors[0].reads, factors[-1].writes)
    )
    paths = {(composed.start(), (), ()): 1.0} if composed.num_states() else {}
    for _ in range(length):
        longer = defaultdict(float)
        for (state, upper, lower), probability in paths.items():
            for arc in composed.arcs(state):
                key = (arc.nextstate, (*upper, reads[arc.ilabel - 1]), (*lower, writes[arc.olabel - 1]))
                longer[key] += probability * np.exp(-float(arc.weight))
        paths = longer
    totals = defaultdict(float)
    for (state, upper, lower), probability in paths.items():
        if composed.final(state) != pynini.Weight.zero("log64"):
            totals[upper, lower] += probability * np.exp(-float(composed.final(state)))
    return totals


@pytest.mark.parametrize("seed", range(30))
def test_composed_factors_give_the_networks_probabilities(seed):
    variables, partition = random_network(seed)
    inputs, outputs = partition[0][:1], partition[-1][seed % 2 - 2 :]
    factors = convert(variables, partition, inputs, outputs)
    for length in (1, 2, 3)[: 2 if len(variables) > 4 else 3]:
        expected = enumerate_network(variables, inputs, outputs, length)
        assert compose_factors(factors, length) == pytest.approx(expected, rel=1e-5)
        if all(variable.ends is None for variable in variables):
            assert sum(expected.values()) == pytest.approx(1)


def chain(**changes):
    noisy = np.array([[0.8, 0.2], [0.3, 0.7]])
    variables = {
        "a": Variable("a", noisy, previous=("a",)),
        "b": Variable("b", noisy, ("a",)),
        "c": Variable("c", noisy, ("b",)),
        "d": Variable("d", noisy[::-1], ("b",)),
    }
    return list((variables | changes).values())


def test_observable_settings_keep_their_probabilities_and_others_go():
    observable = np.array([[0, 1], [1, 0]])
    factors = convert(chain(), [["a"], ["b"], ["c", "d"]], ["a"], ["c", "d"], observable)
    everything = enumerate_network(chain(), ["a"], ["c", "d"], 2)
    expected = {key: p for key, p in everything.items() if all(c != d for c, d in key[1])}
    assert len(expected) == 16 and compose_factors(factors, 2) == pytest.approx(expected, rel=1e-5)


def test_hidden_variables_are_summed_out_as_the_factor_grows():
    flip = np.array([[0.99, 0.01], [0.01, 0.99]])
    links = [Variable(f"x{k}", flip, (f"x{k - 1}",)) for k in range(1, 60)]
    names = [f"x{k}" for k in range(60)]
    (factor,) = convert([Variable("x0", np.array([1.0, 0])), *links], [names], ["x0"], ["x59"], most_arcs=8)
    assert np.exp(-factor.transducer.costs) == pytest.approx(np.linalg.matrix_power(flip, 59)[0])


@pytest.mark.parametrize(
    ("partition", "changes", "message"),
    [
        (
            "a b cd",
            {"c": Variable("c", np.eye(2), ("a",))},
            '"c" is in subset 3, and its parent "a" in subset 1',
        ),
        ("a b cd", {"b": Variable("b", np.eye(2), (), ("d",))}, '"b" is in subset 2, and its parent "d"'),
        ("ac b d", {}, '"c" is in subset 1, and its parent "b" in subset 2'),
        ("a b d", {}, '"c" is in no subset'),
        ("ab b cd", {}, '"b" is in subsets 1 and 2'),
        ("a b cde", {}, 'Subset 3 has "e"'),
        ("abd c", {}, 'The output "d" is not in subset 2'),
        ("abcd", {"a": Variable("a", np.eye(2), ("b",))}, "is a cycle within one frame"),
        ("abcd", {"b": Variable("b", np.eye(2), ("z",))}, '"b" has the parent "z"'),
        ("abcd", {"d": Variable("d", np.eye(3), ("a",))}, 'The table of "d" has the shape'),
        ("abcd", {"d": Variable("d", np.ones((2, 2)), ("a",))}, '"d" is not of probabilities'),
        ("abcd", {"d": Variable("d", np.eye(2), ("a",), start=2)}, '"d" starts or ends'),
    ],
)
def test_faults_are_refused_by_name(partition, changes, message):
    with pytest.raises(NetworkError, match=message):
        convert(chain(**changes), [list(subset) for subset in partition.split()], ["a"], ["d"])


def test_a_factor_past_the_limit_is_refused():
    with pytest.raises(NetworkError, match="The factor of a, b, c, d needs over 10 arcs"):
        convert(chain(), [list("abcd")], ["a"], ["c", "d"], most_arcs=10)
