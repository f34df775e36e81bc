import numpy as np
import pytest

from acoustic.refinement import change_point


@pytest.mark.parametrize("seed", range(5))
def test_the_change_point_is_near_the_best_split_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    frames = rng.normal(0, 0.3, (20, 4)) + 2 * (np.arange(20) >= rng.integers(3, 17))[:, None]
    errors = [sum(len(part) * part.var(axis=0).sum() for part in np.split(frames, [k])) for k in range(1, 20)]
    assert change_point(frames, 0) == pytest.approx(1 + np.argmin(errors), abs=0.05)
    assert change_point(np.ones((9, 4)), 3.5) == 3.5
