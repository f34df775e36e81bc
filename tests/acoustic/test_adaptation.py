import numpy as np
import pytest

from acoustic.adaptation import Evidence, adapt_projection, cepstral_transform
from acoustic.estimation import discriminative_update, gather, map_update
from acoustic.gmm import Mixtures
from acoustic.model import Classifier
from acoustic.projection import project
from acoustic.scoring import all_costs

CEPSTRA, WINDOWS, CLASSES = 3, 2, 12


def single_gaussians(means, variances):
    return Mixtures(np.arange(len(means) + 1, dtype=np.int32), np.ones(len(means)), means, variances)


def distorted_speaker(count):
    """Models, vectors drawn from them, and the same vectors after an affine change of the cepstra."""
    rng = np.random.default_rng(0)
    size = CEPSTRA * WINDOWS
    mixtures = single_gaussians(rng.normal(0, 2, (CLASSES, size)), rng.uniform(0.3, 1.5, (CLASSES, size)))
    projection = np.vstack([rng.normal(size=size), np.eye(size) + rng.normal(0, 0.2, (size, size))])
    classes = rng.integers(CLASSES, size=count)
    drawn = rng.normal(mixtures.means[classes], np.sqrt(mixtures.variances[classes]))
    raw = (drawn - projection[0]) @ np.linalg.inv(projection[1:])
    clean = Evidence(raw.astype(np.float32), classes, np.ones(count, np.float32))
    distortion = np.eye(1 + CEPSTRA, CEPSTRA, -1) + rng.normal(0, 0.25, (1 + CEPSTRA, CEPSTRA))
    return Classifier(projection.astype(np.float32), mixtures), clean, clean.transformed(distortion)


def test_either_transform_undoes_a_known_distortion():
    classifier, clean, distorted = distorted_speaker(60000)
    assert np.abs(distorted.vectors - clean.vectors).mean() > 0.5
    restored = distorted.transformed(cepstral_transform(classifier, distorted, CEPSTRA))
    assert np.abs(restored.vectors - clean.vectors).mean() < 0.02
    restored = project(distorted.vectors, adapt_projection(classifier, distorted).projection)
    assert np.abs(restored - project(clean.vectors, classifier.projection)).mean() < 0.05


def test_little_evidence_moves_the_transform_little():
    classifier, _, distorted = distorted_speaker(5)
    transform = cepstral_transform(classifier, distorted, CEPSTRA)
    np.testing.assert_allclose(transform, np.eye(1 + CEPSTRA, CEPSTRA, -1), atol=0.1)


def test_map_weighs_the_prior_against_the_examples():
    mixtures = single_gaussians(np.zeros((2, 1)), np.ones((2, 1)))
    adapted = map_update(mixtures, gather(mixtures, np.full((30, 1), 4.0), np.zeros(30, int)), prior=10)
    assert adapted.means[:, 0] == pytest.approx([3, 0])
    assert adapted.variances[:, 0] == pytest.approx([(30 * 16 + 10) / 40 - 9, 1])


def test_the_discriminative_update_raises_the_posterior_of_the_right_class():
    rng = np.random.default_rng(1)
    classes = rng.integers(2, size=4000)
    vectors = (rng.exponential(1.5, (4000, 1)) + 1.5 * classes[:, None]) * [1, 1] + rng.normal(
        0, 0.5, (4000, 2)
    )
    mixtures = single_gaussians(
        *(np.array([f(vectors[classes == c], 0) for c in (0, 1)]) for f in (np.mean, np.var))
    )
    objectives = []
    for _ in range(6):
        shares = np.exp(-all_costs(mixtures, vectors))
        shares /= shares.sum(axis=1, keepdims=True)
        objectives.append(np.log(shares[np.arange(4000), classes]).mean())
        rivals = sum(gather(mixtures, vectors, np.full(4000, c), shares[:, c]) for c in (0, 1))
        mixtures = discriminative_update(mixtures, gather(mixtures, vectors, classes), rivals, 20.0, 10.0)
    assert (np.diff(objectives) > 0).all() and objectives[-1] > objectives[0] + 0.01
