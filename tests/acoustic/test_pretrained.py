import io

import numpy as np
import pytest
from tiny_encoders import babble, needs_encoder

from acoustic.pretrained.architecture import HOP, RATE
from acoustic.pretrained.graph import INPUT, GraphBuilder, rounded
from acoustic.pretrained.sessions import probe_graph, saturates, start_session
from acoustic.pretrained.wav2vec2 import Wav2Vec2
from acoustic.pretrained.whisper import Whisper
from acoustic.pretrained.windows import conditioned, in_windows


@pytest.mark.parametrize("window", [8, 800, 1500])
@pytest.mark.parametrize("frames", [1, 800, 801, 1500, 1501, 2600, 2601, 9000])
def test_windows_are_bounded_and_put_each_frame_in_its_place(frames, window):
    def run(samples):
        assert len(samples) <= window * HOP
        return samples[::HOP, None]

    numbers = np.arange(frames, dtype=np.float32) % 2000
    assert np.array_equal(in_windows(np.repeat(numbers, HOP)[:-7], window, 1, run)[:, 0], numbers)


def test_frames_at_a_seam_have_context_on_both_sides():
    def context(samples):
        places = np.arange(len(samples) // HOP)
        return np.minimum(places, places[::-1])[:, None]

    assert in_windows(np.zeros(4000 * HOP), 1500, 1, context)[100:-100].min() == 100


def test_level_offset_and_silence_do_not_change_the_conditioned_samples():
    samples = babble(1)
    expected = conditioned(samples, RATE)
    assert np.allclose(conditioned(samples * 1e-3, RATE), expected, atol=1e-5)
    assert np.allclose(conditioned(samples * 3e4 + 500, RATE), expected, atol=1e-5)
    assert np.allclose(conditioned(np.pad(samples, (0, 20 * RATE)), RATE)[:RATE], expected, atol=1e-3)
    assert np.array_equal(samples, babble(1))


def test_whisper_gets_half_a_second_of_silence_and_no_more():
    whisper = Whisper(32, 3, 2, 80, 1500)
    assert [len(whisper.inputs(babble(seconds))) for seconds in (2, 29.8)] == [250, 3000]


def test_a_click_is_at_the_centre_of_its_frame():
    click = np.zeros(RATE, np.float32)
    click[10 * HOP] = 1
    assert Whisper(32, 3, 2, 80, 1500).inputs(click).sum(axis=1).argmax() == 20
    assert Wav2Vec2(32, 3, 2).inputs(click)[10 * HOP :][:400].argmax() == 200


@needs_encoder
def test_int8_sums_are_exact_with_the_weights_chosen_for_this_cpu():
    probe = probe_graph()
    assert not saturates(probe, unsigned=saturates(probe))


@pytest.mark.parametrize("columns", [1, 7, 512])
def test_no_pair_of_rounded_weights_can_saturate(columns):
    matrix = np.random.default_rng(columns).normal(size=(300, columns)).astype(np.float32)
    matrix[0], matrix[1] = 0, 3
    whole, scales = rounded(matrix)
    pairs = np.pad(whole.astype(int), ((0, 0), (0, columns % 2))).reshape(300, -1, 2)
    assert max(abs(255 * pairs.clip(*side).sum(axis=2)).max() for side in ((0, None), (None, 0))) < 2**15
    assert (abs(whole * scales[:, None] - matrix) <= 0.501 * scales[:, None]).all()


@needs_encoder
def test_signed_products_equal_those_in_whole_numbers():
    """On a CPU without VNNI, this shows that the weights are paired as `rounded` expects."""
    rng, graph = np.random.default_rng(0), GraphBuilder({}, "int8", io.BytesIO())
    matrix, x = rng.uniform(0, 1, (16, 64)) ** 4, rng.choice([126, 127], (9, 64))
    whole, scales = rounded(matrix := matrix.astype(np.float32))
    session = start_session(graph.finish(graph.product(INPUT, matrix, None)))
    found = session.run(None, {INPUT: x.astype(np.float32)})[0]
    assert np.allclose(found, x @ whole.T * scales, rtol=1e-5)
