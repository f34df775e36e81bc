import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexicon.normalization import Normalizer, comparable_words, is_noise

VOCABULARY = "HELLO WORLD GOIN' DON'T 'EM WELL KNOWN X-RAY EMAIL MR. US us CAFÉ [NOISE] <UNK> <s> C++ नमस्ते"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Hello, world!", "HELLO WORLD"),
        ("hello,world hello—world hello...world hello.World", "HELLO WORLD " * 4),
        ("“Don’t,” ‘hello’ goin’. 'em", "DON'T HELLO GOIN' 'EM"),
        ("well-known x-ray, e-mail well-worn", "WELL KNOWN X-RAY EMAIL WELL worn"),
        ("US us Us (Mr.) c++.", "US us us MR. C++"),
        ("<s> hello(2) <SIL> world</s>", "HELLO WORLD"),
        (
            "[noise], ++breath++ hello<cough> [door slam] <unk>",
            "[NOISE] ++breath++ HELLO <cough> [door_slam] <UNK>",
        ),
        ("cafe\u0301 नमस्ते।", "CAFÉ नमस्ते"),
        (
            "“Zürich,” O’Hare runnin' 'odd' hi-fi 1,000.5 R&D - ...",
            "Zürich O'Hare runnin' odd hi-fi 1,000.5 R&D",
        ),
    ],
)
def test_words_take_the_vocabularys_spelling(text, words):
    assert Normalizer(VOCABULARY.split()).words(text) == words.split()


def test_noise_marks():
    assert all(map(is_noise, ["[noise]", "<NOISE>", "++breath++", "{laugh}"]))
    assert not any(map(is_noise, ["noise", "<unk>", "<UNK>", "<s>", "<sil>", "C++", "[]"]))


def test_comparable_words_lose_case_punctuation_and_noises():
    text = "<s> ‘Well-known,’ [noise] DON’T goin' <unk> A.M. 3.5"
    assert comparable_words(text) == ["well", "known", "don't", "goin", "<unk>", "a", "m", "3.5"]


@given(st.text("aS1 '’-._,[]<>+()é"))
def test_any_text_gives_single_tokens(text):
    for word in Normalizer(["a", "S'"]).words(text) + comparable_words(text):
        assert word.split() == [word]
