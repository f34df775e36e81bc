import numba
import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.mixture import GaussianMixture

from acoustic.estimation import gather, grow, moments, reestimate, unit_mixtures
from acoustic.gmm import Mixtures
from acoustic.projection import class_scatters, class_sums, lda, mllt, project
from acoustic.scoring import all_costs, cost_of, unscored


def reference(mixtures, m):
    own = slice(*mixtures.offsets[m : m + 2])
    gmm = GaussianMixture(own.stop - own.start, covariance_type="diag")
    gmm.weights_, gmm.means_ = mixtures.weights[own].astype(float), mixtures.means[own].astype(float)
    gmm.precisions_cholesky_ = mixtures.variances[own].astype(float) ** -0.5
    return gmm


def random_mixtures(rng, sizes, dimensions):
    weights = np.concatenate([rng.dirichlet(np.full(size, 3.0)) for size in sizes])
    shape = (sum(sizes), dimensions)
    return Mixtures(np.cumsum([0, *sizes]), weights, rng.normal(size=shape), rng.uniform(0.3, 2, shape))


@pytest.mark.parametrize("dimensions", [1, 7, 50])
def test_scores_equal_scikit_learn(dimensions):
    rng = np.random.default_rng(dimensions)
    mixtures = random_mixtures(rng, [1, 2, 5, 600, 16, 300, 1], dimensions)
    vectors = 1.5 * rng.normal(size=(300, dimensions))
    expected = np.column_stack([-reference(mixtures, m).score_samples(vectors) for m in range(len(mixtures))])
    np.testing.assert_allclose(all_costs(mixtures, vectors), expected, atol=2e-3)


@numba.njit
def ask(scores, row):
    return cost_of(scores, row, 1)


@pytest.mark.parametrize("count", [1, 16, 17, 45])
def test_overlapping_batches_give_the_same_scores_in_any_order(count):
    rng = np.random.default_rng(count)
    mixtures, vectors = random_mixtures(rng, [2, 5], 7), rng.normal(size=(count, 7))
    scores = unscored(mixtures, vectors, 2)
    found = {row: ask(scores, row) for row in rng.permutation(count)}
    assert [found[row] for row in range(count)] == all_costs(mixtures, vectors)[:, 1].tolist()


def test_statistics_equal_scikit_learns_posteriors():
    rng = np.random.default_rng(0)
    mixtures = random_mixtures(rng, [3, 4], 5)
    vectors, classes = rng.normal(size=(200, 5)), rng.integers(2, size=200)
    counts, sums, squares = moments(gather(mixtures, vectors, classes))
    own = vectors[classes == 1]
    shares = reference(mixtures, 1).predict_proba(own)
    np.testing.assert_allclose(counts[3:, 0], shares.sum(axis=0), atol=1e-2)
    np.testing.assert_allclose(sums[3:], shares.T @ own, atol=1e-2)
    np.testing.assert_allclose(squares[3:], shares.T @ own**2, atol=2e-2)


def test_growth_and_em_recover_two_clusters_and_survive_an_empty_class():
    rng = np.random.default_rng(1)
    vectors = np.concatenate([rng.normal(-3, 1, (3000, 1)), rng.normal(3, 0.5, (1000, 1))])
    classes = np.zeros(len(vectors), int)
    mixtures = unit_mixtures(2, 1)
    mixtures = reestimate(mixtures, gather(mixtures, vectors, classes))
    mixtures = grow(mixtures, np.array([4000, 0]), 3, 20, rng)
    for _ in range(60):
        mixtures = reestimate(mixtures, gather(mixtures, vectors, classes))
    assert mixtures.offsets.tolist() == [0, 2, 3]
    order = np.argsort(mixtures.means[:2, 0])
    np.testing.assert_allclose(mixtures.means[order, 0], [-3, 3], atol=0.1)
    np.testing.assert_allclose(mixtures.weights[order], [0.75, 0.25], atol=0.01)
    assert np.isfinite(all_costs(mixtures, vectors)).all()


def test_lda_equals_scikit_learns_up_to_sign():
    rng = np.random.default_rng(2)
    classes = rng.integers(6, size=5000)
    vectors = (rng.normal(size=(6, 8))[classes] + rng.normal(size=(5000, 8))) @ (np.eye(8) + 0.2)
    ours = project(vectors, lda(class_sums(vectors, classes, 6), vectors.T @ vectors, 3))
    theirs = LinearDiscriminantAnalysis(n_components=3).fit_transform(vectors, classes)
    np.testing.assert_allclose(np.abs(ours), np.abs(theirs), atol=0.03)


def test_mllt_undoes_a_rotation_shared_by_the_classes():
    rng = np.random.default_rng(3)
    classes = rng.integers(8, size=40000)
    rotation, _ = np.linalg.qr(rng.normal(size=(4, 4)))
    vectors = (rng.normal(size=(40000, 4)) * rng.uniform(0.3, 2, (8, 4))[classes]) @ rotation
    restored = vectors @ mllt(class_scatters(vectors, classes, 8))

    def worst(rows):
        return max(np.abs(np.corrcoef(rows[classes == c].T) - np.eye(4)).max() for c in range(8))

    assert worst(vectors) > 0.5 and worst(restored) < 0.07
