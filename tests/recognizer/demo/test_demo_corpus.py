import random
import sys
from pathlib import Path

import espeakng_loader
import numpy as np
import pytest

from recognizer.corpus.data import read_data
from recognizer.demo.corpus import synthesize_corpus
from recognizer.demo.espeak import Prompt, speak
from recognizer.demo.weather import draw_query
from recognizer.errors import InputError
from recognizer.files.audio import audio_info, read_audio
from recognizer.files.loaders import read_lexicon
from recognizer.progress import Reporter


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return synthesize_corpus(tmp_path_factory.mktemp("demo"), Reporter(), 28, 12)


def test_test_voices_and_sentences_are_unseen(corpus):
    train, test = read_data(corpus.train), read_data(corpus.test)
    assert (len(train), len(test)) == (28, 12)
    assert len({each.speaker for each in train + test}) == 28 + 6
    seen = {each.text for each in train} | set(corpus.sentences.read_text().splitlines())
    assert len(seen) > 1000 and seen.isdisjoint(each.text for each in test)


def test_the_lexicon_has_exactly_the_grammars_words(corpus):
    generator = random.Random(1)
    spoken = {word for _ in range(3000) for word in draw_query(generator).split()}
    assert spoken == set(read_lexicon(corpus.lexicon).words)


def test_speech_lies_between_quiet_pauses(corpus):
    for utterance in read_data(corpus.train) + read_data(corpus.test):
        info, samples = audio_info(utterance.audio), read_audio(utterance.audio, 16000)
        assert info.rate == 16000 and 1 < info.seconds < 6
        assert 0 < samples[:2000].std() < samples.std() / 20 > samples[-2000:].std() > 0


def test_a_second_run_gives_the_same_audio(corpus, tmp_path):
    again = synthesize_corpus(tmp_path, Reporter(), 28, 12)
    for first, second in zip(read_data(corpus.train), read_data(again.train), strict=True):
        assert first.audio.path.read_bytes() == second.audio.path.read_bytes()


def test_a_deep_installation_speaks_the_same(tmp_path, monkeypatch):
    prompts = [Prompt("rain", "en-us+f2", 160, 50)]
    (expected,) = speak(prompts, 16000)
    deep = tmp_path / ("d" * 200) / ("e" * 200) / "espeak-ng-data"
    deep.parent.mkdir(parents=True)
    deep.symlink_to(Path(espeakng_loader.get_data_path()))
    monkeypatch.setattr(espeakng_loader, "get_data_path", lambda: str(deep))
    assert expected.any() and np.array_equal(*speak(prompts, 16000), expected)


def test_a_missing_extra_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "espeakng_loader", None)
    with pytest.raises(InputError, match=r"pip install 'segrec\[demo\]'"):
        synthesize_corpus(tmp_path, Reporter())
