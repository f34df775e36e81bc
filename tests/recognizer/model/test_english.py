"""The bundled model, on real speech that it has not heard."""

from pathlib import Path

import numpy as np
import pytest
import soxr

import recognizer
from recognizer import InputError, Model, Recognizer, align, align_recording, read_data, score
from recognizer.files.audio import read_audio
from recognizer.languages import get_language
from recognizer.pretrained.encoders import PretrainedEncoder

DIGITS = ("ZERO", "OH", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
RATE = 16000


def wer(hear, clips, rate=RATE, **options):
    heard = {key: hear(soxr.resample(clip, RATE, rate), rate).text for key, (_, clip) in clips.items()}
    return score({key: text for key, (text, _) in clips.items()}, heard, **options).total.wer


def under(corpora, name):
    if not (corpora / name).is_dir():
        pytest.skip(f"real-speech test: SEGREC_CORPORA has no {name}")
    return corpora / name


@pytest.fixture(scope="module")
def network():
    return Recognizer.load(scorer="network")


@pytest.fixture(scope="module")
def encoder():
    try:
        return Model.load(scorer="encoder")
    except InputError as error:
        pytest.skip(f"the encoder cannot be had: {error}")


@pytest.fixture(scope="module")
def read(segrec, corpora, tmp_path_factory):
    folder = tmp_path_factory.mktemp("read")
    segrec("prepare", "librispeech", under(corpora, "librispeech/dev-mini"), "-o", folder)
    return {u.id: (u.text, read_audio(u.audio, RATE)) for u in read_data(folder)[::20]}


@pytest.fixture(scope="module")
def clips(corpora):
    utterances = read_data(under(corpora, "common-voice/dev"))[::16]
    return {u.id: (u.text, read_audio(u.audio, RATE)) for u in utterances}


@pytest.fixture(scope="module")
def published_clips(corpora):
    """The set test_cv of recipes/english/RESULTS.md."""
    utterances = (u for u in read_data(under(corpora, "common-voice/dev")) if u.id[-1] in "13579")
    return {u.id: (u.text, read_audio(u.audio, RATE)) for u in utterances}


@pytest.fixture(scope="module")
def encodings():
    return {}


@pytest.fixture
def encoding_once(encodings, monkeypatch):
    """The presets are tried on the same clips."""
    encode = PretrainedEncoder.__call__

    def kept(encoder, samples, rate):
        if (key := (encoder, hash(samples.tobytes()), rate)) not in encodings:
            encodings[key] = encode(encoder, samples, rate)
        return encodings[key]

    monkeypatch.setattr(PretrainedEncoder, "__call__", kept)


@pytest.fixture(scope="module")
def digits(segrec, corpora, tmp_path_factory):
    segrec(
        "prepare", "an4", corpora / "an4", "--part", "test", "-o", folder := tmp_path_factory.mktemp("an4")
    )
    return read_data(folder)


def test_it_is_whole_and_at_most_60_mb():
    assert sum(f.stat().st_size for f in Path(recognizer.__file__).with_name("models").rglob("*")) <= 60e6
    model = Model.load("english", scorer="gmm")
    assert model.scorers == ("gmm", "network", "encoder") and model.rules.weighted
    assert {"COMPUTER", "OKAY"} < set(model.lm.words) and "ABAOUT" not in model.lexicon.entries
    assert model.g2p.pronounce("BLICK") == [("B", "L", "IH", "K")]
    spoken = ["DID", "YOU", "GO", "TO", "LONDON", "IN", "NINETEEN", "NINETY"]
    assert (
        " ".join(model.package.read_writer(get_language("en")).write(spoken)).strip()
        == "Did you go to London in 1990?"
    )


@pytest.mark.usefixtures("encoding_once")
@pytest.mark.parametrize(
    ("scorer", "preset", "published"),
    [("network", "default", 33.3), ("encoder", "default", 16.1), ("encoder", "accurate", 11.1)],
)
def test_the_published_error_rates_hold(request, network, published_clips, scorer, preset, published):
    """Another CPU's rounding changes a few words."""
    model = network.model if scorer == "network" else request.getfixturevalue("encoder")
    hear = Recognizer(model, network._passes.setup.graph, beams=preset).transcribe
    assert wer(hear, published_clips, normalize="english") <= published + 0.7


def test_the_network_at_both_bandwidths(network, read):
    assert wer(network.transcribe, read) <= 22 and wer(network.transcribe, read, 8000) <= 30


@pytest.mark.usefixtures("encoding_once")
def test_the_encoder_and_its_second_pass(network, encoder, read, clips):
    first, second = (
        Recognizer(encoder, network._passes.setup.graph, beams=own, n_best=2)
        for own in ("default", "accurate")
    )
    assert wer(second.transcribe, read) < wer(first.transcribe, read) <= 12
    result = second.transcribe(next(iter(clips.values()))[1], RATE)
    assert result.scorer == "encoder" and result.alternatives[0].text == result.text
    assert all(0 <= word.confidence <= 1 for word in result.words)


def test_a_long_alignment_encodes_only_what_the_network_doubts(encoder, read, monkeypatch):
    texts, clips = zip(*list(read.values())[:8], strict=True)
    audio, words, heard = np.concatenate(clips), " ".join(texts).split(), []
    words[wrong := next(k for k in range(60, len(words)) if len(words[k]) > 5)] = "GIRAFFE"
    encode = PretrainedEncoder.__call__
    monkeypatch.setattr(
        PretrainedEncoder, "__call__", lambda own, x, rate: heard.append(len(x)) or encode(own, x, rate)
    )
    spared = align_recording(Model.load(), audio, " ".join(words), RATE, jobs=1)
    assert 0 < (part := sum(heard)) < 0.6 * len(audio)
    named = align_recording(encoder, audio, " ".join(words), RATE, jobs=1)
    assert sum(heard) - part > 0.9 * len(audio)
    assert spared.words[wrong].doubtful and sum(word.doubtful for word in spared.words) <= 3
    near = [abs(a.start - b.start) < 0.05 for a, b in zip(spared.words, named.words, strict=True)]
    assert np.mean(near) > 0.93


def test_clicks_and_a_tune_give_no_words(network, read):
    rng, times = np.random.default_rng(0), np.arange(RATE // 2) / RATE
    clicks = np.convolve(rng.random(5 * RATE) < 4e-4, rng.normal(size=300) * 0.98 ** np.arange(300))
    tune = np.concatenate([np.sin(rng.uniform(1e3, 5e3) * times) * np.exp(-5 * times) for _ in range(12)])
    clicks, tune = (0.1 * sound + rng.normal(0, 1e-3, len(sound)) for sound in (clicks, tune))
    assert not network.transcribe(clicks, RATE).words
    words = network.transcribe(np.concatenate([tune, next(iter(read.values()))[1]]), RATE).words
    assert len(words) > 5 and words[0].start > 5.9


def test_cries_and_barks_give_few_words(network, corpora):
    paths = sorted(under(corpora, "noise/test").glob("[bd]*.opus"))
    assert len(paths) > 10 and sum(len(network.transcribe(path).words) for path in paths) <= 5


def test_a_long_recording_in_noise_loses_no_speech(network, read):
    own = list(read.values())[:6]
    speech = np.concatenate([clip / clip.std() for _, clip in own]) / 20
    noisy = speech + np.random.default_rng(0).normal(0, speech.std() / 3.2, len(speech))
    result = network.transcribe(noisy, RATE)
    assert result.duration > 30 and len(result.words) > 0.85 * sum(len(text.split()) for text, _ in own)


@pytest.mark.parametrize("rate", [16000, 8000])
def test_digit_strings_and_single_digits(network, digits, clips, tmp_path, rate):
    utterances = [u for u in digits if set(u.text.split()) <= set(DIGITS)]
    strings = {u.id: (u.text, read_audio(u.audio, RATE)) for u in utterances}
    words = {
        f"{key}-{k}": (word.text, strings[key][1][round(RATE * word.start) : round(RATE * word.end)])
        for key, result in align(network.model, utterances)[0].items()
        for k, word in enumerate(result.words)
    }
    (tmp_path / "g").write_text(f"#JSGF V1.0; grammar g; public <digits> = ({' | '.join(DIGITS)})+;")
    hear = Recognizer.load(grammar=tmp_path / "g", scorer="network").transcribe
    assert len(words) > 100 and wer(hear, strings, rate) <= 5 and wer(hear, words, rate) <= 5
    strict = Recognizer.load(grammar=tmp_path / "g", scorer="network", reject=True).transcribe
    assert wer(strict, strings, rate) <= 10 and wer(strict, clips, rate) >= 98


def test_the_audio_chooses_how_dates_and_telephone_numbers_are_read(network, digits):
    numbers = {word: str(max(k - 1, 0)) for k, word in enumerate(DIGITS)}
    seven = next(u for u in digits if len(u.text.split()) == 7 and numbers.keys() >= set(u.text.split()))
    number = "".join(numbers[word] for word in seven.text.split())
    written = {seven.text: f"{number[:3]}-{number[3:]}", "MAY SECOND NINETEEN SIXTY FIVE": "May 2, 1965"}
    written["OCTOBER TWENTY FOUR NINETEEN SEVENTY"] = "Oct. 24, 1970"
    for said, text in written.items():
        audio = next(u.audio for u in digits if u.text == said)
        ours, plain = (align_recording(network.model, audio, own) for own in (text, said))
        assert len(ours.words) == len(text.split()) and not ours.doubts
        assert all(min(abs(word.end - other.end) for other in plain.words) < 0.08 for word in ours.words)


def test_word_boundaries_are_near_those_of_timit(network, corpora):
    errors = []
    for path in sorted(under(corpora, "timit-sample").glob("dr[57]*/*.wrd"))[::2]:
        rows = [line.split() for line in path.read_text().splitlines()]
        words = align_recording(
            network.model, path.with_suffix(".flac"), " ".join(row[2] for row in rows)
        ).words
        errors += [
            (w.start - int(row[0]) / RATE, w.end - int(row[1]) / RATE)
            for w, row in zip(words, rows, strict=True)
        ]
    assert np.abs(errors).mean() < 0.02
