import numpy as np
import pytest

from acoustic.pauses import cut_at_pauses

RATE = 8000


def recording(rng, *spans):
    """Quiet noise and uneven bursts in turn, and which samples are bursts."""
    loud = np.concatenate([np.full(round(seconds * RATE), k % 2 == 1) for k, seconds in enumerate(spans)])
    syllables = 0.6 + 0.4 * np.sin(np.arange(len(loud)) * 2 * np.pi * 4 / RATE)
    return (rng.normal(size=len(loud)) * np.where(loud, 0.2 * syllables, 0.001)).astype(np.float32), loud


def spans_of(samples, block=10**9, **options):
    blocks = (samples[first : first + block] for first in range(0, len(samples), block))
    *chunks, end = cut_at_pauses(blocks, RATE, **options)
    assert (end.first, len(end.samples)) == (len(samples), 0)
    assert all(
        np.array_equal(chunk.samples, samples[chunk.first :][: len(chunk.samples)]) for chunk in chunks
    )
    return [(chunk.first, chunk.first + len(chunk.samples)) for chunk in chunks]


@pytest.mark.parametrize("seed", range(6))
def test_cuts_lie_in_pauses_and_lose_no_sound_whatever_the_blocks(seed):
    rng = np.random.default_rng(seed)
    pauses = rng.choice([0.6, 0.9, 3.0, 45.0], 30, p=[0.45, 0.3, 0.2, 0.05])
    samples, loud = recording(rng, *np.column_stack([pauses, rng.uniform(0.3, 9, 30)]).ravel())
    spans = spans_of(samples)
    assert spans == spans_of(samples, 7001)
    heard = np.zeros(len(samples), int)
    for first, last in spans:
        heard[first:last] += 1
        assert last - first <= 30 * RATE and loud[first:last].any() and not loud[first]
    assert heard.max() == 1 and heard[loud].all()
    assert heard[~loud].sum() < np.minimum(pauses, 2).sum() * RATE


def test_sound_without_a_pause_is_still_cut():
    samples, _ = recording(np.random.default_rng(0), 0, 100)
    spans = spans_of(samples)
    assert sum(last - first for first, last in spans) == len(samples)
    assert max(last - first for first, last in spans) <= 30 * RATE


def test_a_short_recording_can_be_kept_whole():
    samples, _ = recording(np.random.default_rng(0), 0.5, 1, 5, 1, 0.5)
    assert len(spans_of(samples)) == 2
    assert spans_of(samples, keep_whole=True) == [(0, len(samples))]


@pytest.mark.parametrize("level", [0, 0.1])
def test_silence_and_steady_noise_give_nothing(level):
    assert spans_of((level * np.random.default_rng(0).normal(size=70 * RATE)).astype(np.float32)) == []


def test_a_detector_finds_the_pauses_that_noise_fills():
    """The speech is a tone, which the detector knows by its frequency, and the noise is as loud."""
    rng = np.random.default_rng(0)
    samples, noisy = recording(rng, 0, 100)
    _, spoken = recording(rng, 6, 11, 0.7, 14, 0.7, 12, 20, 17, 0.7, 12, 5.9)
    times = np.arange(len(samples))
    samples = np.where(spoken, 0.2 * (-1.0) ** times * (0.6 + 0.4 * np.sin(times / 300)), 2 * samples)

    def detect(own):
        steps = own[: len(own) // 80 * 80].reshape(-1, 80)
        return (np.diff(np.sign(steps)) != 0).all(axis=1).astype(float)

    spans = spans_of(samples, detect=detect)
    assert spans == spans_of(samples, 7001, detect=detect) and noisy.all()
    assert sum(spoken[first:last].sum() for first, last in spans) == spoken.sum()
    assert not spoken[[last - 1 for _, last in spans]].any() and sum(b - a for a, b in spans) < 77 * RATE
    assert spoken[[last - 1 for _, last in spans_of(samples)]].any()


def test_clear_pauses_need_no_detector():
    samples, _ = recording(np.random.default_rng(0), 3, 12, 0.9, 14, 4, 9, 0.8, 16, 3)
    assert spans_of(samples, detect=lambda _: pytest.fail("asked")) == spans_of(samples)
