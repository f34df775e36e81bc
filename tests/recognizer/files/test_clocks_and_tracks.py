"""Times are the file's own, and no sound is left out in silence."""

import io
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile

from recognizer.errors import InputWarning
from recognizer.files.audio import AudioError, AudioSource, read_audio

RATE = 48000


def tone(seconds, start=0.0, pitch=440):
    times = np.arange(round(seconds * RATE)) / RATE
    return (0.3 * np.sin(2 * np.pi * pitch * times) * (times >= start)).astype(np.float32)


def muxed(path, container, codec, tracks, change=lambda k, packet: True, layout="mono"):
    """`change` may move a packet, and says whether it is kept."""
    with av.open(stream := io.BytesIO(), "w", container) as output:
        outs = [output.add_stream(codec, RATE, layout=layout) for _ in tracks]
        for sound, samples in zip(outs, tracks, strict=True):
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(np.atleast_2d(samples)), "fltp", layout)
            frame.rate, frame.time_base, frame.pts = RATE, Fraction(1, RATE), 0
            output.mux(
                [own for k, own in enumerate([*sound.encode(frame), *sound.encode()]) if change(k, own)]
            )
    path.write_bytes(stream.getvalue())
    return path


def onset(samples):
    return np.argmax(np.abs(samples) > 0.1) / RATE


def pitch(samples):
    return np.argmax(np.abs(np.fft.rfft(samples))) * RATE / len(samples)


@pytest.mark.parametrize(
    ("container", "codec"), [("webm", "libopus"), ("matroska", "aac"), ("mpegts", "aac")]
)
@pytest.mark.parametrize("every", [7, 33])
def test_lost_packets_shift_nothing(tmp_path, container, codec, every):
    whole = muxed(tmp_path / "whole", container, codec, [tone(12, 11)])
    lossy = muxed(tmp_path / "lossy", container, codec, [tone(12, 11)], lambda k, _: k % every != 5)
    assert onset(read_audio(lossy, RATE)) == pytest.approx(onset(read_audio(whole, RATE)), abs=0.07)


@pytest.mark.parametrize(("jump", "seconds"), [(600, 4), (30, 4), (3, 7)])
def test_a_jump_of_a_broadcasts_clock_is_no_silence_and_a_dropout_is(tmp_path, jump, seconds):
    def move(k, packet):
        packet.pts = packet.dts = packet.pts + (k > 90) * round(jump / packet.time_base)
        return True

    path = muxed(tmp_path / "a.ts", "mpegts", "aac", [tone(4)], move)
    assert len(read_audio(path, RATE)) / RATE == pytest.approx(seconds, abs=0.15)


@pytest.mark.parametrize("container", ["matroska", "mp4", "mpegts"])
def test_the_first_track_with_sound_is_read_and_the_others_are_named(tmp_path, container):
    path = muxed(tmp_path / "a", container, "aac", [0 * tone(1), tone(1), tone(1, pitch=880)])
    with pytest.warns(InputWarning, match="--track"):
        assert pitch(read_audio(path, RATE)) == pytest.approx(440, abs=3)
    assert pitch(read_audio(AudioSource(path, track=2), RATE)) == pytest.approx(880, abs=3)
    with pytest.raises(AudioError, match="no audio track 4"):
        read_audio(AudioSource(path, track=3), RATE)


@pytest.mark.parametrize("form", ["mkv", "wav", "flac"])
def test_surround_sound_keeps_its_dialogue(tmp_path, form):
    channels = np.array([tone(1, pitch=440 if k == 2 else 1000) * (1 if k == 2 else 0.5) for k in range(6)])
    if form == "mkv":
        muxed(tmp_path / "a.mkv", "matroska", "ac3", [channels], layout="5.1(side)")
    else:
        soundfile.write(tmp_path / f"a.{form}", channels.T, RATE)
    assert pitch(read_audio(tmp_path / f"a.{form}", RATE)) == pytest.approx(440, abs=3)
