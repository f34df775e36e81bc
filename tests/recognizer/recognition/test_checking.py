"""The cascade's check, of a decoder that writes what the test tells it to."""

import random
from types import SimpleNamespace

import pytest

from decoder.speculative import Written
from recognizer import Model, Recognizer, align_recording, load_graph, read_data
from recognizer.recognition import recognizer
from recognizer.recognition.checking import checker
from recognizer.recognition.checking.stretches import stretches


@pytest.fixture
def said(spoken):
    """Its text is "what is the temperature in sydney on sunday"."""
    return read_data(spoken.test)[0]


@pytest.fixture
def check(system, said, monkeypatch):
    def run(text, remark=0.0, languages=(), graph=None, **options):
        heard = SimpleNamespace(remark=remark, languages=dict(languages))
        decoder = SimpleNamespace(
            encoder=lambda *_: 0, encode=lambda _: (1,), freely_on=lambda _: heard, language="en"
        )
        monkeypatch.setattr(recognizer, "choose_decoder", lambda *_: decoder)
        monkeypatch.setattr(
            checker, "write_freely", lambda *_: [Written(word, 0.3, 3.0) for word in text.split()]
        )
        listener = Recognizer(
            Model.load(system.model), graph or load_graph(system.graph), decoder="any", **options
        )
        run.listener = listener
        return listener.transcribe(said.audio)

    return run


RIGHT = "What is the temperature in Sydney, on Sunday?"


@pytest.mark.parametrize(
    "text",
    [
        RIGHT,
        "What is the temperature in Sydney, on Sunday? " + "Sunday? " * 30,
        f"{RIGHT} {RIGHT}",
        "What is the temperature in Philadelphia, on Sunday?",
        "What is the temperature tomorrow morning in Sydney, on Sunday?",
        "What is the 温度 in Sydney, on Sunday?",
        "Philadelphia tomorrow what is the temperature in Sydney, on Sunday?",
    ],
)
def test_what_the_audio_does_not_support_gives_way_to_the_draft(check, said, text):
    result = check(text)
    assert result.text == said.text and result.written.lower() == RIGHT.lower() and result.written[0] == "W"


@pytest.mark.parametrize("text", ["What is the in Sydney on Sunday?", "What is", ""])
def test_speech_that_the_decoder_skips_stays(check, said, text):
    assert check(text).text == said.text


def test_every_word_has_its_times_phones_and_confidence(check, system, said):
    result, aligned = check(RIGHT, n_best=3), align_recording(Model.load(system.model), said.audio, said.text)
    for ours, theirs in zip(result.words, aligned.words, strict=True):
        assert (ours.start, ours.end) == pytest.approx((theirs.start, theirs.end), abs=0.04)
        assert ours.phones and 0.5 < ours.confidence < 1
    assert result.written == RIGHT and result.alternatives[0].text == result.text
    assert check(RIGHT, written=False).words[0].written is None


def test_it_writes_a_word_that_the_graph_lacks_and_decode_does_not(
    check, segrec, system, spoken, said, tmp_path
):
    lines = spoken.sentences.read_text().splitlines()
    (tmp_path / "text").write_text("\n".join(line for line in lines if "sydney" not in line))
    segrec("lm", "train", tmp_path / "text", "--order", 2, "-o", tmp_path / "lm")
    segrec("graph", system.model, "--lm", tmp_path / "lm", "-o", tmp_path / "graph")
    assert check(RIGHT, graph=load_graph(tmp_path / "graph")).written == RIGHT
    assert "sydney" not in check.listener.decode([said])[0][said.id].text


def test_noise_is_what_the_decoder_doubts_and_the_two_disagree_on(check, said):
    assert not check("Thank you for watching.", remark=0.5).words
    assert check(RIGHT, remark=0.5).text == check("Boston.", remark=0.01).text == said.text


def test_another_language_is_named_once(check, caplog):
    check(RIGHT, languages={"en": 0.4, "cy": 0.6})
    assert not caplog.text
    check(RIGHT, languages={"en": 0.02, "cy": 0.98})
    assert caplog.text.count("sounds like Welsh") == 1


@pytest.mark.parametrize("seed", range(20))
def test_stretches_cover_both_versions_in_order(seed):
    rng = random.Random(seed)
    ours, theirs = (rng.choices(["a", "an", "and", "cat", "scat", "at"], k=rng.randrange(9)) for _ in "ab")
    found = stretches(ours, theirs)
    assert [k for own in found for k in own.written] == list(range(len(ours)))
    assert [k for own in found for k in own.draft] == list(range(len(theirs)))
    assert all(own.written or own.draft for own in found)


def test_neighbouring_differences_are_judged_apart():
    found = stretches(["in", "these", "cats", "ambrosch"], ["in", "those", "bats", "am", "brush"])
    assert [(len(own.written), len(own.draft)) for own in found] == [(1, 1), (1, 1), (1, 1), (1, 2)]
