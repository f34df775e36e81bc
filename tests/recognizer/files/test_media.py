"""Compressed recordings, videos, and files that were joined or cut."""

import io
import socket

import numpy as np
import pytest
import soundfile
from media import media

from recognizer.corpus.data import read_data, write_data
from recognizer.corpus.prepare import read_folder
from recognizer.errors import InputWarning
from recognizer.files import ffmpeg
from recognizer.files.audio import AudioError, AudioSource, audio_info, read_audio
from recognizer.files.live import live_audio
from recognizer.progress import Reporter

RATE = 16000


def sweep(rate=RATE, seconds=8.0, lowest=200):
    time = np.arange(round(rate * seconds)) / rate
    return 0.5 * np.sin(np.pi * time / seconds) * np.sin(2 * np.pi * (lowest + 60 * time) * time)


def encoded(samples, rate=RATE, form="WAV", subtype=None):
    soundfile.write(stream := io.BytesIO(), samples, rate, subtype, format=form)
    return stream.getvalue()


def start_of(part, samples):
    """Where `part` lies in `samples`, in seconds. It must be there whole."""
    size = 1 << (len(samples) + len(part)).bit_length()
    products = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(part, size).conj())
    assert products.max() > 0.85 * part @ part
    return ((products.argmax() + size // 2) % size - size // 2) / RATE


def tag(size):
    """ID3, with a picture whose bytes hold false frame headers."""
    body = b"APIC" + (size - 10).to_bytes(4) + b"\0\0" + np.random.default_rng(0).bytes(size - 10)
    return b"ID3\3\0\0" + bytes(size >> 7 * k & 127 for k in (3, 2, 1, 0)) + body


KINDS = {
    "m4a": (44100, "ipod", "aac"),
    "alac": (RATE, "ipod", "alac"),
    "mp4": (48000, "mp4", "aac"),
    "mov": (22050, "mov", "pcm_s16le"),
    "mkv": (44100, "matroska", "libmp3lame"),
    "webm": (48000, "webm", "libopus"),
    "wma": (44100, "asf", "wmav2"),
    "avi": (44100, "avi", "pcm_s16le"),
    "aac": (44100, "adts", "aac"),
    "mp3": (44100, "mp3", "libmp3lame"),
    "mp3-in-wav": (44100, "wav", "libmp3lame"),
    "ogg-flac": (RATE, "ogg", "flac"),
    "ts": (48000, "mpegts", "mp2"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_container_reads_whole_and_its_segments_are_slices_of_that(kind, saved, monkeypatch):
    rate = KINDS[kind][0]
    content = media(np.outer(sweep(rate), [1, -1]), *KINDS[kind], video=kind in ("mp4", "mov", "mkv"))
    path = saved(content)
    whole, info = read_audio(path, RATE), audio_info(path)
    assert abs(start_of(sweep(), whole)) < 0.05 and info.seconds == pytest.approx(8, abs=0.08)
    assert (info.rate, info.channels, info.seconds) == (rate, 2, pytest.approx(len(whole) / RATE, abs=1e-3))
    left = read_audio(AudioSource(path, channel=0), rate)
    with monkeypatch.context() as patch:
        patch.setattr(ffmpeg, "_from_the_start", None)  # each seek has to land
        for start in (6.0, 0.5, 4.2):
            segment = read_audio(AudioSource(path, channel=0, start=start, end=start + 1), rate)
            np.testing.assert_allclose(segment, left[round(start * rate) :][:rate], atol=0.02)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert np.array_equal(read_audio("-", RATE), whole)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("aac", "ts")] + ["fragments"])
def test_a_container_that_states_its_length_is_refused_when_cut(kind, saved, tmp_path):
    if kind == "fragments":
        content = media(sweep(), RATE, "mp4", "aac", options={"movflags": "frag_keyframe+empty_moov"})
    else:
        content = media(sweep(KINDS[kind][0]), *KINDS[kind])
    with pytest.raises(AudioError, match=r"sound: .*damaged"):
        read_audio(saved(content[: len(content) * 2 // 3]), RATE)


@pytest.mark.parametrize("form", ["RF64", "W64", "AU", "CAF"])
def test_plain_formats_are_refused_when_cut(form, saved):
    content = encoded(sweep(), form=form)
    assert len(read_audio(saved(content), RATE)) == len(sweep())
    with pytest.raises(AudioError, match="truncated"):
        read_audio(saved(content[:-1000], "cut"), RATE)


@pytest.mark.parametrize(("header", "frame", "rate"), [(b"#!AMR\n", 31, 8000), (b"#!AMR-WB\n", 58, 16000)])
def test_amr(header, frame, rate, saved):
    """No encoder is at hand, but any bits make a frame of 20 ms."""
    content = header + b"".join(b"\x3c" + np.random.default_rng(k).bytes(frame) for k in range(50))
    assert (
        len(read_audio(saved(content), rate)) == rate
        and len(read_audio(saved(content * 2, "2"), rate)) == 2 * rate
    )


def test_sound_that_starts_after_the_picture_keeps_the_videos_times(saved):
    path = saved(media(sweep(), RATE, "matroska", "flac", video=True, delay=1.5))
    assert start_of(sweep(), read_audio(path, RATE)) == pytest.approx(1.5, abs=0.01)


def test_a_streamed_rf64_reads_whole(saved):
    content = bytearray(encoded(sweep(), form="RF64"))
    content[20:44] = bytes(24)  # its sizes
    assert len(read_audio(saved(content), RATE)) == len(sweep())


def test_a_browsers_webm_has_no_length(saved):
    path = saved(media(sweep(48000), 48000, "webm", "libopus", options={"live": "1"}))
    assert audio_info(path).seconds == pytest.approx(8, abs=0.03)


JOINED = {
    "opus": lambda samples, rate: encoded(samples, rate, "OGG", "OPUS"),
    "vorbis": lambda samples, rate: encoded(samples, rate, "OGG"),
    "ogg-flac": lambda samples, rate: media(samples, rate, "ogg", "flac"),
    "flac": lambda samples, rate: encoded(samples, rate, "FLAC"),
    "wav": encoded,
    "mp3": lambda samples, rate: encoded(samples, rate, "MP3"),
    "tagged-mp3": lambda samples, rate: tag(30000) + encoded(samples, rate, "MP3") + b"TAG" + bytes(125),
    "webm": lambda samples, rate: media(samples, rate, "webm", "libopus"),
    "wma": lambda samples, rate: media(samples, rate, "asf", "pcm_s16le"),
    "m4a": lambda samples, rate: media(samples, rate, "ipod", "aac"),
}


@pytest.mark.parametrize("kind", JOINED)
def test_joined_files_read_whole_though_rate_and_channels_change(kind, saved):
    first, second = sweep(seconds=2), sweep(seconds=3, lowest=900)
    stereo = np.outer(sweep(24000, 3, 900), [1, 1])
    path = saved(JOINED[kind](first, RATE) + JOINED[kind](stereo, 24000))
    whole = read_audio(path, RATE)
    assert start_of(first, whole) == pytest.approx(0, abs=0.01)
    assert start_of(second, whole) == pytest.approx(2, abs=0.2 if kind == "mp3" else 0.05)
    assert audio_info(path).seconds == pytest.approx(len(whole) / RATE, abs=1e-3)
    across = read_audio(AudioSource(path, start=1.5, end=4.5), RATE)
    assert len(across) == 3 * RATE and start_of(across, whole) == pytest.approx(1.5, abs=1e-3)


@pytest.mark.parametrize(
    "before",
    [tag(200) + tag(5000), tag(200) + bytes(512), tag(99) + bytes(9) + tag(99), bytes(3000)],
    ids=range(4),
)
def test_an_mp3_with_no_length_reads_whole_behind_tags_and_padding(before, saved):
    content = encoded(sweep(), form="MP3")
    bare = content[content.index(content[:2], 150) :]
    assert np.array_equal(
        read_audio(saved(before + bare + tag(300)), RATE), read_audio(saved(bare, "bare"), RATE)
    )
    assert audio_info(saved(bare, "bare")).seconds > 8


def test_the_segments_of_an_mp3_decode_it_a_bounded_number_of_times(saved, monkeypatch):
    path, convert, decoded = saved(encoded(sweep(seconds=60), form="MP3")), ffmpeg._Conversion.__call__, []
    monkeypatch.setattr(
        ffmpeg._Conversion, "__call__", lambda self, f: decoded.append(f.samples) or convert(self, f)
    )
    for start in np.random.default_rng(0).permutation(12) * 5.0:
        read_audio(AudioSource(path, start=start, end=start + 5), RATE)
    assert sum(decoded) < 3 * 60 * RATE


def test_what_a_file_only_names_is_never_opened(saved):
    other = saved(encoded(sweep(), form="MP3"), "other.mp3")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        for target in (other, other.name, f"http://127.0.0.1:{server.getsockname()[1]}/a.mp3"):
            playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:8,\n{target}\n#EXT-X-ENDLIST\n".encode()
            concat = f"ffconcat version 1.0\nfile '{target}'\n".encode()
            for name, content in {"a.m3u8": playlist, "b.mp4": concat, "c.mp3": tag(99) + concat}.items():
                with pytest.raises(AudioError, match=r"is a playlist|is not audio"):
                    read_audio(saved(content, name), RATE)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_video_without_sound_is_named(saved):
    with pytest.raises(AudioError, match="no audio track"):
        read_audio(saved(media(sweep(), RATE, "mp4", None, video=True)), RATE)


def test_a_sphere_header_that_overstates_is_read_with_a_warning(saved, segrec, tmp_path):
    path = saved(encoded(sweep(), form="NIST").replace(b"-i 128000", b"-i 256000"))
    with pytest.warns(InputWarning, match="states 256000 samples, and the 128000"):
        assert len(read_audio(path, RATE)) == 128000
    (tmp_path / "wav.scp").write_text(f"a sph2pipe -f wav {path} |")
    assert f"warning: {path}: its header states" in segrec("validate", tmp_path).stderr


def test_channels_in_opposite_phase_do_not_cancel_in_a_stream(saved, monkeypatch):
    noise = np.random.default_rng(0).normal(0, 1e-3, (len(sweep()), 2))
    content = encoded(np.outer(sweep(), [1, -1]) + noise)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(content))))
    np.testing.assert_allclose(np.concatenate(list(live_audio("-", None)[1])), sweep(), atol=0.02)


def test_a_folder_passes_over_no_recording(saved, tmp_path):
    memo, said = media(sweep(seconds=1), RATE, "ipod", "aac"), []
    noise = np.random.default_rng(0).bytes(99999)
    for name in ("a.m4a", "b.recording", "c.mp4", "d"):
        saved(memo, name)
    for name, content in {"a.txt": b"hi", "c.wav": encoded(sweep()), "e.pcm": noise, "f.bin": noise}.items():
        saved(content, name)
    reporter = Reporter()
    reporter.warn = said.append
    found = {each.audio.path.name: each.text for each in read_folder(tmp_path, reporter)}
    assert found == {"a.m4a": "hi", "b.recording": None, "c.wav": None, "d": None}
    assert "c.mp4: is left out" in str(said) and "e.pcm: has no header" in str(said)


def test_entries_of_a_kaldi_archive(saved, tmp_path):
    sounds = {"a": encoded(sweep(seconds=1)), "bb": encoded(sweep(seconds=2)), "c": encoded(sweep(seconds=3))}
    archive = b"".join(key.encode() + b" " + content for key, content in sounds.items())
    saved(archive, "wav.ark")
    (tmp_path / "wav.scp").write_text("".join(f"{k} wav.ark:{archive.index(c)}\n" for k, c in sounds.items()))
    write_data(read_data(tmp_path), tmp_path / "copy")
    for each in read_data(tmp_path / "copy"):
        assert np.array_equal(read_audio(each.audio, RATE), read_audio(saved(sounds[each.id], each.id), RATE))


@pytest.mark.parametrize(
    ("command", "gain", "rate"),
    [
        ("ffmpeg -i F -f wav -ar 16000 -ab 16 -ac 1 -", 0.75, 16000),
        ("/usr/bin/ffmpeg -v 8 -nostdin -i F -vn -acodec pcm_s16le -f wav pipe:1 2>/dev/null", 0.75, 32000),
        ("ffmpeg -loglevel error -i F -map_channel 0.0.1 -ar 8000 -f wav - < /dev/null", 0.5, 8000),
        ("sox F -r 16k -b 16 -c 1 -e signed-integer -t wav -", 0.75, 16000),
        ("sox -R -t wav F -t wav - remix 2 rate -v 8000", 0.5, 8000),
        ("sph2pipe -f wav -p -c 1 F | sox -t wav - -r 16000 -t wav -", 1, 16000),
    ],
)
def test_a_command_that_only_converts_is_not_run(command, gain, rate, saved, tmp_path):
    low, high = sweep(32000, 1), sweep(32000, 1, 6000)
    saved(encoded(np.outer(low + high, [1, 0.5]), 32000), "a b.wav")
    (tmp_path / "wav.scp").write_text("a " + command.replace(" F ", " 'a b.wav' ") + " |")
    write_data(read_data(tmp_path), tmp_path / "copy")
    (each,) = read_data(tmp_path / "copy")
    expected = gain * (sweep(seconds=1) + sweep(RATE, 1, 6000) * (rate > 8000))
    np.testing.assert_allclose(read_audio(each.audio, RATE), expected, atol=0.01)
    assert audio_info(each.audio).rate == rate


@pytest.mark.parametrize(
    "command",
    [
        "sox F -t wav - speed 0.9",
        "sox -v 0.5 F -t wav -",
        "sox -r 8000 F -t wav -",
        "sox F -r 8000 -t wav - | sox - -r 16000 -t wav -",
        "ffmpeg -ss 1 -i F -f wav -",
        "ffmpeg -i F -af volume=2 -f wav -",
        "ffmpeg -i concat:F -f wav -",
        "sox F -t wav - | tee copy",
        "cat F; cat F",
    ],
)
def test_a_command_that_does_more_needs_leave(command, saved, tmp_path):
    (tmp_path / "wav.scp").write_text(f"a {command.replace('F', str(saved(encoded(sweep()))))} |")
    with pytest.raises(AudioError, match="--allow-pipes"):
        read_audio(read_data(tmp_path)[0].audio, RATE)
