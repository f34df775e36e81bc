from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from acoustic.diphones import POSITIONS, diphone_label, label_count
from acoustic.settings import FrontEnd
from acoustic.speech import analyze
from acoustic.tying import grow_tree

FRONT_END = FrontEnd()
CHANGES = [0.21, 0.33, 0.62, 0.7, 0.95]


def hiss():
    time = np.arange(19200) / 16000
    noise = np.random.default_rng(0).normal(0, 0.1, len(time))
    tilt = np.array([0.8, -0.8])[np.searchsorted(CHANGES, time) % 2]  # dull noise and bright in turn
    return (noise + tilt * np.roll(noise, 1)).astype(np.float32)


def test_landmarks_fall_on_the_changes_and_fill_the_gaps():
    sparse = analyze(hiss(), replace(FRONT_END, landmark_rate=4, max_gap=1.0)).times
    np.testing.assert_allclose(sparse, [0, *CHANGES, 1.2], atol=0.0051)
    dense = analyze(hiss(), FRONT_END).times
    assert set(sparse) <= set(dense)
    assert np.diff(dense).min() > 0 and np.diff(dense).max() <= FRONT_END.max_gap + 1e-9


@pytest.mark.parametrize("connectivity", [0, 1, 3])
def test_segments_are_exactly_those_that_the_settings_allow(connectivity):
    front_end = replace(FRONT_END, major_rate=4, connectivity=connectivity)
    majors = analyze(hiss(), replace(FRONT_END, landmark_rate=4, max_gap=1.0)).graph.landmarks[1:-1]
    graph = analyze(hiss(), front_end).graph
    at = graph.landmarks
    expected = [
        (s, t)
        for t in range(len(at))
        for s in range(t)
        if at[t] - at[s] <= front_end.frames(front_end.max_segment)
        and np.sum((majors > at[s]) & (majors < at[t])) <= connectivity
    ]
    numbers = np.arange(graph.offsets[-1])
    assert list(zip(*graph.spans(numbers), strict=True)) == expected
    assert (graph.numbers(*graph.spans(numbers)) == numbers).all()


def test_vectors_are_window_means():
    speech = analyze(hiss(), FRONT_END)
    at, reach = speech.graph.landmarks, [FRONT_END.frames(edge) for edge in FRONT_END.window_edges]
    edges = at[20] + np.array([*(-r for r in reversed(reach)), 0, *reach])
    expected = np.concatenate([speech.frames[a:b].mean(axis=0) for a, b in pairwise(edges)])
    np.testing.assert_allclose(speech.boundary_vectors()[20], expected, atol=1e-4)
    (vector,) = speech.segment_vectors(speech.graph.numbers(np.array([20]), np.array([23])))
    assert len(vector) == FRONT_END.segment_size
    np.testing.assert_allclose(vector[:14], speech.frames[at[20] - 6 : at[20]].mean(axis=0), atol=1e-4)
    assert vector[-1] == pytest.approx(np.log(at[23] - at[20]))


def test_level_and_digital_silence_change_only_the_times():
    clean = analyze(hiss(), FRONT_END)
    other = analyze(np.pad(hiss() * 1e-4, (8003, 30000)), FRONT_END)
    np.testing.assert_allclose(other.frames, clean.frames, atol=2e-3)
    np.testing.assert_allclose(other.times, clean.times + 8003 / 16000)


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(16000), hiss()[:160]])
def test_no_speech_gives_no_segments(samples):
    assert analyze(samples, FRONT_END).graph.offsets[-1] == 0


def test_an_unseen_diphone_is_tied_with_those_of_like_phones():
    """Phones 0 to 2 sound alike, as do 3 to 5. The transitions 0→3 and 4→1 never occur."""
    rng = np.random.default_rng(0)
    statistics = np.zeros((label_count(6), POSITIONS, 5))
    for left, phone in np.ndindex(6, 6):
        if (left, phone) not in [(0, 3), (4, 1)]:
            vectors = rng.normal(5 * (np.array([left, phone]) > 2), 1, (50, 2))
            statistics[diphone_label(left, phone, 0, 6), 0] = [50, *vectors.sum(0), *(vectors**2).sum(0)]
    tying = grow_tree(statistics.reshape(-1, 5), 6, leaves=5, fewest=10)
    models = np.array([[tying[diphone_label(a, b, 0, 6), 0] for b in range(6)] for a in range(6)])
    assert len(set(models.ravel())) == 4
    assert (models == models[::3, ::3].repeat(3, axis=0).repeat(3, axis=1)).all()
