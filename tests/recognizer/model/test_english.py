"""The bundled model, on real speech that it has not heard."""

from pathlib import Path

import pytest
import soxr

import recognizer
from recognizer import Model, Recognizer, align, read_data, score
from recognizer.files.audio import read_audio

DIGITS = ("ZERO", "OH", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")


def wer(hear, clips, rate):
    heard = {key: hear(soxr.resample(clip, 16000, rate), rate).text for key, (_, clip) in clips.items()}
    return score({key: text for key, (text, _) in clips.items()}, heard).total.wer


def test_it_is_whole_and_at_most_30_mb():
    assert sum(f.stat().st_size for f in Path(recognizer.__file__).with_name("models").rglob("*")) <= 30e6
    model = Model.load("english")
    assert model.has_lm and model.adaptive and model.acoustics.narrowband and model.rules.weighted
    assert model.g2p.pronounce("BLICK") == [("B", "L", "IH", "K")]


def test_read_speech_at_both_bandwidths(segrec, corpora, tmp_path):
    segrec("prepare", "librispeech", corpora / "librispeech/dev-mini", "-o", tmp_path)
    clips = {u.id: (u.text, read_audio(u.audio, 16000)) for u in read_data(tmp_path)[::10]}
    hear = Recognizer.load().transcribe
    assert wer(hear, clips, 16000) <= 28 and wer(hear, clips, 8000) <= 1.2 * 28


@pytest.mark.parametrize("rate", [16000, 8000])
def test_digit_strings_and_single_digits(segrec, corpora, tmp_path, rate):
    segrec("prepare", "an4", corpora / "an4", "--part", "test", "-o", tmp_path / "test")
    utterances = [u for u in read_data(tmp_path / "test") if set(u.text.split()) <= set(DIGITS)]
    strings = {u.id: (u.text, read_audio(u.audio, 16000)) for u in utterances}
    words = {
        f"{key}-{k}": (word.text, strings[key][1][round(16000 * word.start) : round(16000 * word.end)])
        for key, result in align(Model.load(), utterances)[0].items()
        for k, word in enumerate(result.words)
    }
    (tmp_path / "g").write_text(f"#JSGF V1.0; grammar g; public <digits> = ({' | '.join(DIGITS)})+;")
    hear = Recognizer.load(grammar=tmp_path / "g").transcribe
    assert len(words) > 100 and wer(hear, strings, rate) <= 5 and wer(hear, words, rate) <= 5
