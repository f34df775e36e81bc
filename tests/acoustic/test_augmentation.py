from dataclasses import replace

import numpy as np
import pytest
import soxr
from scipy.signal import correlate, welch

from acoustic.augmentation import ORIGINAL, Channel, Perturbation
from acoustic.live import LiveSpeech
from acoustic.settings import FrontEnd
from acoustic.speech import analyze, normalize_speaker

RATE = 16000
WHITE = np.random.default_rng(0).normal(0, 0.1, 3 * RATE).astype(np.float32)
UNEVEN = WHITE * np.repeat(np.random.default_rng(1).uniform(0.05, 1, 30), RATE // 10).astype(np.float32)


def channel(seed=0, **shares):
    return Channel(Perturbation(augmented=True, **shares), RATE, np.random.default_rng(seed))


def test_the_original_is_untouched_and_a_speed_changes_the_length():
    assert Channel(ORIGINAL, RATE, np.random.default_rng(0))(WHITE) is WHITE
    assert len(Channel(Perturbation(0.9), RATE, np.random.default_rng(0))(WHITE)) == pytest.approx(
        len(WHITE) / 0.9, abs=1
    )


@pytest.mark.parametrize("seed", range(4))
def test_noise_is_10_to_30_db_under_the_speech(seed):
    clean, noisy = channel(seed)(WHITE), channel(seed, noise=1.0)(WHITE)
    assert 9 < 20 * np.log10(clean.std() / (noisy - clean).std()) < 31


def test_a_room_adds_an_echo_and_no_delay():
    dry, wet = channel()(WHITE), channel(room=1.0)(WHITE)
    assert correlate(wet, dry).argmax() == len(dry) - 1
    assert 0.1 < (wet - dry).std() / dry.std() < 1


def test_a_telephone_passes_only_its_band():
    hertz, power = welch(channel(telephone=1.0, noise=1.0)(WHITE), RATE)
    middle = power[(hertz > 500) & (hertz < 3000)].mean()
    assert power[hertz > 4000].max() < 1e-5 * middle and power[hertz < 100].max() < 0.05 * middle


@pytest.mark.parametrize(("rate", "narrow"), [(8000, True), (11025, True), (16000, False), (44100, False)])
def test_audio_without_the_upper_bands_takes_the_narrowband_front_end(rate, narrow):
    both = FrontEnd(narrowband=FrontEnd().narrowed())
    samples = soxr.resample(soxr.resample(UNEVEN, RATE, rate), rate, RATE)
    assert analyze(samples, both).front_end == (both.narrowband if narrow else both)


def test_a_short_clip_leans_on_the_usual_mean_and_a_long_one_does_not():
    usual = FrontEnd(usual_mean=(5.0,) * 14)

    def share(samples):
        own = analyze(samples, FrontEnd())
        alone, leaning = (
            normalize_speaker([speech])[0].frames for speech in (own, replace(own, front_end=usual))
        )
        return ((alone - leaning)[0] / (5 - own.frames[own.loud].mean(axis=0))).mean()

    assert 1 > share(WHITE[:3000]) > 0.8 > share(WHITE) > 0.1
    assert share(np.tile(WHITE, 3)) == 0


def test_live_frames_equal_the_whole_recordings_and_settled_landmarks_stay():
    live, settled = LiveSpeech(FrontEnd(), 0.0, WHITE[:0]), np.zeros(0)
    for first in range(0, len(UNEVEN), 1234):
        live.add(UNEVEN[first : first + 1234])
        speech, last = live.speech()
        assert np.array_equal(speech.graph.landmarks[: len(settled)], settled)
        settled = speech.graph.landmarks[: last + 1]
    (whole,) = normalize_speaker([analyze(UNEVEN, FrontEnd())])
    np.testing.assert_allclose(speech.frames, whole.frames, atol=0.02)
    assert speech.graph.landmarks[-1] == len(whole.frames) and np.diff(speech.graph.landmarks).min() > 0
