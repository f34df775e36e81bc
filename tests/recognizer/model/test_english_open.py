"""The bundled model with Whisper's decoder, on real speech."""

import json
import re

import numpy as np
import pytest

from recognizer import InputError, Model, Recognizer, Reporter, read_data, score
from recognizer.files.audio import read_audio
from recognizer.pretrained.checkpoints import Checkpoint

RATE = 16000
# It says "... whether Sir Frederick Leighton's work is really Greek ... but little of rocky Ithaca".
ITHACA = "librispeech/dev-mini/1272/128104/1272-128104-0003.opus"
# "Linnell's pictures ... Birket Foster's landscapes ... in the same way that Mister Carker used to".
LINNELL = "librispeech/dev-mini/1272/128104/1272-128104-0004.opus"


def under(corpora, name):
    if not (corpora / name).exists():
        pytest.skip(f"real-speech test: SEGREC_CORPORA has no {name}")
    return corpora / name


@pytest.fixture(scope="module")
def checked():
    try:
        Model.load(scorer="encoder")
    except InputError as error:
        pytest.skip(f"the encoder cannot be had: {error}")
    return Recognizer.load(n_best=3)


@pytest.fixture(scope="module")
def clips(corpora):
    return [own for own in read_data(under(corpora, "common-voice/names")) if int(own.speaker[-1]) % 2][::4]


@pytest.fixture(scope="module")
def results(checked, clips):
    return [checked.transcribe(clip.audio.path) for clip in clips]


def wer(clips, results):
    heard = {clip.id: result.written for clip, result in zip(clips, results, strict=True)}
    return score({clip.id: clip.text for clip in clips}, heard, normalize="english").total.wer


def unlisted(model, results):
    return {word.text for result in results for word in result.words} - set(model.lm.words)


def test_it_writes_words_that_the_lm_lacks_and_so_errs_less(checked, clips, results):
    closed = Recognizer.load(beams="fast")
    alone = [closed.transcribe(clip.audio.path) for clip in clips]
    assert len(unlisted(checked.model, results)) >= 3 and not unlisted(checked.model, alone)
    assert wer(clips, results) < 0.6 * wer(clips, alone)


def test_each_word_is_found_in_the_audio(results):
    for result in results:
        assert re.fullmatch(r"[^a-z\d,?!]+", result.text) and result.alternatives[0].text == result.text
        times = [time for word in result.words for time in (word.start, word.end)]
        assert times == sorted(times) and times[-1] <= result.duration
        for word in result.words:
            assert any(word.start <= phone.start < word.end for phone in result.phones)
            assert 0 < word.confidence < 1


def test_wrong_words_have_lower_confidences(clips, results):
    chances = {True: [], False: []}
    for clip, result in zip(clips, results, strict=True):
        said = re.findall(r"[\w']+", clip.text.upper().replace("’", "'"))
        for word in result.words:
            chances[word.text in said].append(word.confidence)
    assert np.mean(chances[True]) > 0.9 > np.mean(chances[False]) + 0.1


def test_a_corpus_stays_closed_to_other_words(checked, clips):
    assert not unlisted(checked.model, checked.decode(clips[:8])[0].values())


def test_a_sentence_that_is_said_three_times_is_written_three_times(checked, corpora):
    clip = read_audio(under(corpora, ITHACA), RATE)[: 4 * RATE]
    assert checked.transcribe(np.tile(clip, 3), RATE).text.count("WHETHER SIR FREDERICK") == 3


def test_listed_names_are_written_as_listed(segrec, checked, corpora, tmp_path):
    (tmp_path / "names").write_text("Linnell\nBirket Foster\nLæghton\tlay ton\nZbigniew\n", "utf-8")
    files = under(corpora, LINNELL), under(corpora, ITHACA)
    segrec(
        "transcribe", *files, "--words", tmp_path / "names", "--written", "-o", out := tmp_path / "out.txt"
    )
    written = out.read_text("utf-8")
    assert all(name in written for name in ("Linnell's", "Birket Foster's", "Læghton's"))
    assert "Zbigniew" not in written


@pytest.mark.parametrize("preset", ["fast", "default"])
def test_an_added_word_needs_no_phones(segrec, checked, corpora, tmp_path, preset):
    (tmp_path / "more").write_text("CARKER\n")
    flags = "--add-lexicon", tmp_path / "more", "--preset", preset, "-o", tmp_path / "out.json"
    segrec("transcribe", under(corpora, LINNELL), *flags)
    assert "MISTER CARKER" in json.loads((tmp_path / "out.json").read_text())["text"]


def test_another_whisper_checks_the_draft(checked, corpora):
    try:
        Checkpoint("openai/whisper-tiny")
    except InputError as error:
        pytest.skip(f"this test needs the hub, which cannot be reached: {error}")
    result = Recognizer.load(decoder="openai/whisper-tiny").transcribe(path := under(corpora, ITHACA))
    own = checked.transcribe(path)
    assert result.written.startswith("He has grave doubts whether Sir Frederick")
    assert [word.confidence for word in result.words[:4]] != [word.confidence for word in own.words[:4]]


def test_a_closed_graph_refuses_a_decoder(checked):
    with pytest.raises(InputError, match="not with the preset fast"):
        Recognizer.load(beams="fast", decoder="openai/whisper-tiny")


def test_another_language_gets_one_warning(checked, corpora):
    warnings, reporter = [], Reporter()
    reporter.warn = warnings.append
    german = sorted(under(corpora, "languages/de").rglob("*.opus"))[0]
    list(checked.transcribe_files([german, under(corpora, ITHACA)], jobs=1, reporter=reporter))
    assert len(warnings) == 1 and german.name in warnings[0] and "sounds like German" in warnings[0]


def test_the_bundled_g2p_is_named_english(segrec, tmp_path):
    segrec("g2p", "apply", "english", "blick", "-o", tmp_path / "out")
    assert (tmp_path / "out").read_text().split()[1:] == ["B", "L", "IH", "K"]
