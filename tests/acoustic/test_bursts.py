"""Bursts, in made-up sound."""

import numpy as np
import pytest

from acoustic.bursts import find_burst
from acoustic.settings import FrontEnd
from acoustic.speech import analyze

RATE = 16000


def stop(burst):
    """A vowel up to 0.3 s, and then a closure. Any burst begins at 0.38 s."""
    rng, times = np.random.default_rng(0), np.arange(round(0.3 * RATE)) / RATE
    samples = rng.normal(0, 1e-3, RATE)
    samples[: len(times)] += sum(np.sin(2 * np.pi * 120 * k * times) / k for k in range(1, 40)) / 5
    samples[round(0.38 * RATE) : round(0.41 * RATE)] += rng.normal(0, burst, round(0.03 * RATE))
    return analyze(samples.astype(np.float32), FrontEnd())


def test_a_burst_is_found_where_it_begins():
    assert find_burst(stop(0.05), 0.3, 0.45) == pytest.approx(0.38, abs=0.012)


def test_a_faint_sound_or_one_outside_the_closure_is_none():
    assert find_burst(stop(0.003), 0.3, 0.45) is None
    assert find_burst(stop(0.05), 0.3, 0.33) is None
