import random

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from lexicon.writing import training
from lexicon.writing.training import read_tokens, train_writer
from lexicon.writing.writer import STEP
from recognizer.languages import get_language
from recognizer.languages.english.inverse_text_normalization import find_numerals
from recognizer.languages.english.numerals import readings

LINES = [
    "Well, we flew to Boston with NASA.",
    "Did you see my iPhone?",
    "I paid the bill, and Bill paid $25.",
    "Mr. Smith came at 10:30.",
    "It is cold.",
    "this line has no capital and it is not learned",
]


@pytest.fixture(scope="module")
def writer():
    return train_writer(random.Random(0).choices(LINES, k=900), get_language("en"))


def with_digits(text):
    words = text.split()
    for first, stop, numeral in reversed(find_numerals(words)):
        words[first:stop] = [numeral]
    return " ".join(words)


@pytest.mark.parametrize(
    "case",
    [
        "one of the three = one of the three",
        "twenty one days = 21 days",
        "a hundred times = a hundred times",
        "a hundred and twenty = 120",
        "two hundred and three hundred = 200 and 300",
        "one thousand five hundred = 1,500",
        "two thousand and five = 2005",
        "in nineteen eighty four = in 1984",
        "nineteen oh five = 1905",
        "in fifteen twenty he sailed = in 1520 he sailed",
        "may second nineteen sixty five = may second 1965",
        "twenty twenty two = 2022",
        "ten or twenty people = 10 or 20 people",
        "the nineteen sixties = the 1960s",
        "five million people = 5 million people",
        "two point five billion dollars = $2.5 billion",
        "two dollars and fifty cents = $2.50",
        "five percent = 5%",
        "three point one four = 3.14",
        "at one point = at one point",
        "the twenty first century = the 21st century",
        "the first time = the first time",
        "the fourth of july = the 4th of july",
        "a thirty second pause = a 30 second pause",
        "at ten thirty = at 10:30",
        "nine oh five p m = 9:05 p.m.",
        "five five five oh one two = 555012",
        "oh oh oh = oh oh oh",
        "hundreds of millions = hundreds of millions",
    ],
)
def test_numbers_are_written_as_readers_expect(case):
    spoken, written = case.split(" = ")
    assert with_digits(spoken) == written


@pytest.mark.parametrize(
    "spoken",
    [
        "half a million dollars",
        "a quarter of a million dollars",
        "point five per cent",
        "about fifteen twenty people",
        "in fifteen twenty minutes",
        "thirteen fourteen year olds",
        "after five ten years",
        "twelve and a half percent",
        "twenty to thirty thousand dollars",
        "two or three hundred dollars",
        "five dollars fifty",
        "three point twenty five",
        "a few thousand five hundred",
        "one hundredth of a second",
        "two three four people",
        "at one point five men left",
        "twelve dozen eggs",
    ],
)
def test_a_numeral_takes_a_whole_number_or_its_words_stay(spoken):
    assert with_digits(spoken) == spoken


def test_any_number_survives_being_read_aloud():
    rng = random.Random(0)
    for number in (rng.randrange(10, 10 ** rng.randint(2, 11)) for _ in range(400)):
        for words in readings(f"{number:,}")[: 1 + (number > 999)]:
            if number % 10**6 and words[0] != "a":
                assert with_digits(" ".join(words)).replace(",", "") == str(number)


def test_tokens_have_their_case_and_mark():
    assert read_tokens('"Mr. O’Neil -- is it 2?" No!', get_language("en")) == [
        *(("Mr", ""), ("O'Neil", ","), ("is", ""), ("it", ""), ("two", "?"), ("No", "."))
    ]


def test_it_restores_what_it_has_learned(writer):
    spoken = "DID YOU SEE MY IPHONE WELL WE FLEW TO BOSTON WITH NASA"
    spoken += " I PAID THE BILL AND BILL PAID TWENTY FIVE DOLLARS"
    written = writer.write(spoken.split())
    assert " ".join(written[:-2]) == f"{LINES[1]} {LINES[0]} {LINES[2]}" and written[-2:] == ["", ""]
    assert " ".join(writer.write(["MISTER", "SMITH", "CAME", "AT", "TEN", "THIRTY"])).strip() == LINES[3]
    assert writer.write([]) == []


def test_a_long_pause_ends_a_sentence_and_a_numeral(writer):
    assert writer.write(["TWENTY", "FIVE"], [0.0]) == ["25.", ""]
    assert writer.write(["TWENTY", "DOGS", "BARK"], [3.0, 0.0])[:2] == ["20.", "Dogs"]
    assert writer.write(["TWENTY", "FIVE"], [3.0])[1] != ""


def test_the_regression_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    features = rng.integers(4, size=(20000, 2)).astype(np.int32) + np.int32([0, 4])
    truth = np.pad(rng.normal(size=(8, 2)), ((0, 0), (1, 0)))
    classes = (truth[features].sum(axis=1) + rng.gumbel(size=(20000, 3))).argmax(axis=1)
    ours = np.exp(
        np.pad(
            training._fitted(features, classes, classes >= 0, 8, 2)[features].sum(1) * STEP, ((0, 0), (1, 0))
        )
    )
    inputs = np.eye(8)[features].sum(axis=1)
    theirs = LogisticRegression(C=1e4).fit(inputs, classes).predict_proba(inputs)
    assert np.abs(ours / ours.sum(axis=1, keepdims=True) - theirs).max() < 0.04
