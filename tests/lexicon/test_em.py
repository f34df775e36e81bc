import math
from collections import Counter

import numpy as np
import pynini
import pytest

from lexicon.em import Example, conditional, expected_counts, through_cascade, train_fst
from lexicon.errors import LexiconError
from lexicon.fst.openfst import to_arrays


def build(arcs, finals, arc_type="standard"):
    """From (source, input, output, probability, target) and {state: probability}."""
    fst = pynini.Fst(arc_type)
    fst.add_states(1 + max([0, *finals, *(max(arc[0], arc[4]) for arc in arcs)]))
    fst.set_start(0)
    for source, upper, lower, p, target in arcs:
        fst.add_arc(source, pynini.Arc(upper, lower, pynini.Weight(fst.weight_type(), -math.log(p)), target))
    for state, p in finals.items():
        fst.set_final(state, -math.log(p))
    return fst


def random_fst(rng, cyclic=True):
    """ε on either side or both, with cycles of each kind. The weights of a state sum to under 1."""
    arcs = [
        (
            s,
            int(rng.integers(3)),
            int(rng.integers(3)),
            rng.uniform(0.05, 0.2),
            int(rng.integers(3) if cyclic else s + 1),
        )
        for s in range(3)
        for _ in range(3)
    ]
    return build(arcs, {s: rng.uniform(0.1, 0.4) for s in range(3 if cyclic else 4)})


def paths(fst, longest=3, least=1e-9):
    """Every path with short strings and some weight, as (input, output, probability, arcs, last state)."""
    arrays, found = to_arrays(fst), []
    arcs = arrays.arcs.tolist()

    def walk(state, upper, lower, p, taken):
        if p > least and max(len(upper), len(lower)) <= longest:
            if np.isfinite(arrays.finals[state]):
                found.append((upper, lower, p * math.exp(-arrays.finals[state]), taken, state))
            for a in range(*arrays.offsets[state : state + 2]):
                x, y, cost, target = arcs[a]
                walk(target, upper + (x,) * (x > 0), lower + (y,) * (y > 0), p * math.exp(-cost), [*taken, a])

    walk(arrays.start, (), (), 1.0, [])
    return found


def lattice(strings):
    ways = [pynini.accep("".join(map(chr, labels)), weight=-math.log(p)) for labels, p in strings.items()]
    return pynini.union(*ways)


@pytest.mark.parametrize("seed", range(20))
def test_expected_counts_equal_enumeration(seed):
    rng = np.random.default_rng(seed)
    fst = random_fst(rng)
    every = paths(fst, least=1e-11)
    likely = sorted(every, key=lambda path: -path[2])[:8]
    first, second = (likely[i] for i in rng.integers(len(likely), size=2))
    uppers, lowers = {second[0]: 0.2, first[0]: 0.7}, {(1, 2): 0.5, first[1]: 1.5}
    cases = [
        (Example(first[0], first[1]), {first[0]: 1}, {first[1]: 1}),
        (Example(lattice(uppers), lattice(lowers)), uppers, lowers),
    ]
    for example, upper, lower in cases:
        weighted = [(p * upper.get(x, 0) * lower.get(y, 0), taken, end) for x, y, p, taken, end in every]
        total, arcs, finals = sum(w for w, _, _ in weighted), np.zeros(9), np.zeros(3)
        for weight, taken, end in weighted:
            np.add.at(arcs, taken, weight / total)
            finals[end] += weight / total
        counts = expected_counts(fst, [example])
        np.testing.assert_allclose(counts.arcs, arcs, atol=1e-4)
        np.testing.assert_allclose(counts.finals, finals, atol=1e-4)
        assert counts.log_likelihood == pytest.approx(math.log(total), abs=1e-4)


def sample(fst, rng):
    arrays, upper, lower, state = to_arrays(fst), [], [], 0
    while True:
        arcs = arrays.arcs[slice(*arrays.offsets[state : state + 2])]
        shares = np.exp(-np.append(arcs["cost"], arrays.finals[state]).astype(float))
        if (choice := rng.choice(len(shares), p=shares / shares.sum())) == len(arcs):
            return Example(upper, lower)
        x, y, _, state = arcs[choice]
        upper.append(x)
        lower.append(y)


@pytest.mark.parametrize("seed", range(10))
def test_the_likelihood_never_falls(seed):
    """Training declines a step that loses, so it must not stop anywhere short of a fixed point."""
    rng = np.random.default_rng(seed)
    fst = random_fst(rng)
    examples = [sample(fst, rng) for _ in range(30)]
    trained = train_fst(fst, examples, iterations=15, floor=0, tolerance=0)
    history, arrays, counts = trained.log_likelihoods, to_arrays(trained.fst), trained.counts
    assert (np.diff(history) >= 0).all() and history[-1] > history[0]
    assert expected_counts(trained.fst, examples).log_likelihood == pytest.approx(history[-1], rel=1e-5)
    if len(history) < 16:
        visits = np.bincount(arrays.sources, counts.arcs) + counts.finals
        np.testing.assert_allclose(
            counts.arcs, visits[arrays.sources] * np.exp(-arrays.arcs["cost"]), atol=1e-3
        )


EDITS = [(0, 1, 1, 0.3, 0), (0, 2, 2, 0.2, 0), (0, 1, 2, 0.1, 0), (0, 1, 0, 0.12, 0), (0, 0, 2, 0.08, 0)]


def probabilities(fst):
    return np.exp(-to_arrays(fst).arcs["cost"])


def test_known_weights_are_recovered_from_pairs_whose_alignment_is_hidden():
    rng, truth = np.random.default_rng(0), build(EDITS, {0: 0.2}, "log")
    trained = train_fst(truth, [sample(truth, rng) for _ in range(3000)], iterations=200, tolerance=1e-8)
    np.testing.assert_allclose(probabilities(trained.fst), probabilities(truth), atol=0.015)
    assert trained.fst.arc_type() == "log"


def test_a_transducer_is_trained_inside_a_cascade():
    rng, truth = np.random.default_rng(1), build(EDITS, {0: 0.2})
    before = build([(0, 7, 1, 1, 1), (1, 8, 0, 1, 0), (0, 7, 2, 1, 0)], {0: 1})  # "7 8" is 1, and "7" is 2
    after = build([(0, 1, 5, 1, 0), (0, 2, 6, 1, 0)], {0: 1})
    inner = [sample(truth, rng) for _ in range(100)]
    outer = [
        Example([k for x in upper for k in {0: [], 1: [7, 8], 2: [7]}[x]], [y + 4 for y in lower if y])
        for upper, lower in inner
    ]
    within = train_fst(truth, [through_cascade(example, before, after) for example in outer])
    np.testing.assert_allclose(
        probabilities(within.fst), probabilities(train_fst(truth, inner).fst), atol=1e-5
    )


def test_an_acceptor_learns_from_strings_with_a_floor_and_names_misfits():
    fst = build([(0, ord(letter), ord(letter), 1, 0) for letter in "abc"], {0: 1})
    trained = train_fst(fst, ["aab", "z", "a"], floor=0.5)
    np.testing.assert_allclose(probabilities(trained.fst), np.array([3, 1, 0.5]) / 6.5, rtol=1e-5)
    assert trained.counts.rejected == (1,)
    with pytest.raises(LexiconError, match="No example fits"):
        train_fst(fst, ["z"])


@pytest.mark.parametrize("seed", range(10))
def test_a_conditional_sums_to_one_or_peaks_at_one_for_each_output(seed):
    rng = np.random.default_rng(seed)
    joint = random_fst(rng, cyclic=False) if seed else build(EDITS, {0: 0.2})
    outputs = Counter(path[1] for path in paths(joint))
    for semiring, map_type in (("log", "to_log64"), ("tropical", "to_std")):
        given = pynini.arcmap(conditional(joint, semiring), map_type=map_type)
        for output in outputs:
            own = given @ pynini.accep("".join(map(chr, output)), arc_type=given.arc_type())
            total = pynini.shortestdistance(own, reverse=True, delta=1e-9)[own.start()]
            assert float(total) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("semiring", ["log", "tropical"])
def test_a_marginal_that_cannot_be_determinized_meets_the_cap(semiring):
    arcs = [(0, 1, 1, 0.5, 1), (0, 2, 1, 0.5, 2), (1, 1, 2, 0.5, 1), (2, 1, 2, 0.4, 2)]
    with pytest.raises(LexiconError, match="passed 50 states"):
        conditional(build(arcs, {1: 0.5, 2: 0.6}), semiring, max_states=50)
