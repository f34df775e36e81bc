import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile

from recognizer.files.audio import AudioError, AudioSource, audio_info, conform, read_audio

RATE = 16000


def sweep(rate=RATE, seconds=3.0):
    """A rising tone that fades in and out, so that a shift in time shows."""
    time = np.arange(round(rate * seconds)) / rate
    return 0.5 * np.sin(np.pi * time / seconds) * np.sin(2 * np.pi * (200 + 100 * time) * time)


def encoded(samples, rate=RATE, format="WAV", subtype=None):
    stream = io.BytesIO()
    soundfile.write(stream, samples, rate, subtype, format=format)
    return stream.getvalue()


def assert_close(samples, expected, tolerance=1e-3):
    assert samples.dtype == np.float32 and samples.shape == expected.shape
    assert np.sqrt(np.mean((samples - expected) ** 2)) < tolerance


@pytest.mark.parametrize(
    ("format", "subtype", "rate"),
    [
        *(("WAV", subtype, RATE) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "ULAW")),
        *(("WAV", "PCM_16", rate) for rate in (8000, 44100, 96000)),
        *((format, None, RATE) for format in ("FLAC", "OGG", "MP3", "NIST", "AIFF", "WAVEX")),
        ("OGG", "OPUS", RATE),
        ("NIST", "ULAW", 8000),
    ],
)
def test_every_format_reads_whole_and_in_part_and_is_refused_when_cut(format, subtype, rate, saved):
    content = encoded(sweep(rate), rate, format, subtype)
    path = saved(content)
    assert_close(read_audio(path, RATE), sweep(), 0.02)
    assert_close(read_audio(AudioSource(path, start=2.25, end=2.5), RATE), sweep()[36000:40000], 0.03)
    assert (audio_info(path).rate, audio_info(path).seconds) == (rate, 3.0)
    for length in (20,) if format == "NIST" else (20, len(content) // 2, len(content) * 9 // 10):
        with pytest.raises(AudioError, match=r"sound: .*damaged"):
            read_audio(saved(content[:length]), RATE)


@pytest.mark.parametrize("size", [0, 2048, 0x7FFFF000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_a_streamed_wav_reads_whole(size, saved, monkeypatch):
    content = bytearray(encoded(sweep()))
    content[4:8] = min(size + 36, 0xFFFFFFFF).to_bytes(4, "little")
    content[40:44] = size.to_bytes(4, "little")
    assert_close(read_audio(saved(content), RATE), sweep())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert_close(read_audio("-", RATE), sweep())


def test_a_streamed_flac_reads_whole(saved):
    content = bytearray(encoded(sweep(), format="FLAC"))
    content[22:26] = bytes(4)  # the sample count
    assert_close(read_audio(saved(content), RATE), sweep())
    assert audio_info(saved(content)).seconds == 3.0


@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (16000, 2), (44100, 1), (48000, 2)])
def test_a_streamed_mp3_of_variable_bit_rate_reads_whole(rate, channels, saved):
    samples = np.outer(sweep(rate), np.ones(channels))
    samples[: rate // 10] = np.random.default_rng(0).uniform(-0.5, 0.5, (rate // 10, channels))
    content = encoded(samples, rate, "MP3")
    path = saved(content[content.index(content[:2], 150) :])  # less the frame that holds the count
    assert len(read_audio(path, rate)) / rate == audio_info(path).seconds == pytest.approx(3.1, abs=0.1)


@pytest.mark.parametrize("trailer", [b"LIST\4\0\0\0INFO", b"TAG" + b"x" * 125])
def test_tags_after_the_samples_are_not_audio(trailer, saved):
    assert_close(read_audio(saved(encoded(sweep()) + trailer), RATE), sweep())


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (1, -1)])
def test_stereo_keeps_the_speech(gains, saved):
    path = saved(encoded(np.outer(sweep(), gains), subtype="FLOAT"))
    assert_close(read_audio(path, RATE), sweep())
    assert_close(read_audio(AudioSource(path, channel=1), RATE), gains[1] * sweep())
    with pytest.raises(AudioError, match="has no channel 2"):
        read_audio(AudioSource(path, channel=2), RATE)


@pytest.mark.parametrize("count", [0, 80, 8000])
def test_audio_without_speech_is_not_broken(count, saved):
    assert read_audio(saved(encoded(np.zeros((count, 2)), 8000)), RATE).tolist() == [0] * 2 * count


def test_broken_audio_is_named(saved, tmp_path):
    header = b"NIST_1A\n   1024\nsample_coding -s26 pcm,embedded-shorten-v2.00\nend_head\n"
    for path, message in [
        (tmp_path / "absent", "absent: no such file"),
        (tmp_path, "is a folder"),
        (saved(b"", "empty.wav"), "empty.wav: is not audio"),
        (saved(b"some words\n" * 99, "a.raw"), "a.raw: is not audio"),
        (saved(header.ljust(2000), "a.sph"), "a.sph: is compressed SPHERE"),
        (saved(encoded([0.1, np.nan], subtype="FLOAT"), "nan.wav"), "nan.wav: holds NaN"),
    ]:
        with pytest.raises(AudioError, match=message):
            read_audio(path, RATE)


def test_a_segment_may_pass_the_end_only_a_little(saved):
    path = saved(encoded(sweep()))
    assert_close(read_audio(AudioSource(path, start=2, end=3.2), RATE), sweep()[32000:])
    for start, end in [(2, 4), (3.1, 3.2), (4, None)]:
        with pytest.raises(AudioError, match="not within the recording"):
            read_audio(AudioSource(path, start=start, end=end), RATE)


def test_a_command_runs_only_when_allowed(saved, tmp_path):
    source = AudioSource(command=f"touch {tmp_path}/ran; cat {saved(encoded(sweep()))}")
    with pytest.raises(AudioError, match="--allow-pipes"):
        read_audio(source, RATE)
    assert not (tmp_path / "ran").exists()
    assert_close(read_audio(source, RATE, allow_pipes=True), sweep())
    with pytest.raises(AudioError, match=r"status 3 \(no tape\)"):
        read_audio(AudioSource(command="echo no tape >&2; exit 3"), RATE, allow_pipes=True)


def test_a_command_stands_in_for_a_file_of_unknown_format(saved):
    source = AudioSource(saved(b"unknown", "packed"), f"cat {saved(encoded(sweep()))}", channel=1)
    assert_close(read_audio(source, RATE, allow_pipes=True), sweep())


def test_threads_read_their_own_files(saved):
    paths = [saved(encoded(np.full(RATE, n / 64), format="FLAC"), str(n)) for n in range(32)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda path: read_audio(path, RATE).mean() * 64, paths)) == list(range(32))


def test_arrays_of_any_type_and_layout_conform():
    integers = (sweep() * 32768).astype(np.int16)
    stereo = np.outer(sweep(), [1, 1])
    for array in (
        integers,
        integers.tolist(),
        integers.astype(np.int32) << 16,
        integers * 1.0,
        stereo,
        stereo.T,
    ):
        assert_close(conform(array, RATE, RATE), sweep())
    assert_close(conform((sweep() * 128 + 128).round().astype(np.uint8), RATE, RATE), sweep(), 0.01)
    assert_close(conform(sweep(48000), 48000, RATE), sweep())
    assert conform([], 8000, RATE).shape == (0,)


@pytest.mark.parametrize(
    ("array", "rate", "message"),
    [([0, np.inf], RATE, "NaN"), (["a"], RATE, "real numbers"), ([[[0]]], RATE, "shape"), ([0], 16, "16 Hz")],
)
def test_unusable_arrays_are_refused(array, rate, message):
    with pytest.raises(AudioError, match=message):
        conform(array, rate, RATE)
