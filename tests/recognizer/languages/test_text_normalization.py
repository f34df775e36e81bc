from itertools import product

import pytest

from recognizer.languages.english.text_normalization import is_one_word, other_readings, spoken_parts


@pytest.mark.parametrize(
    "case",
    [
        "655-8740 = six five five eight seven four zero",
        "1-800-555-0199 = one eight hundred five five five oh one double nine",
        "10-15 = ten to fifteen",
        "1914–1918 = nineteen fourteen to nineteen eighteen",
        "2 = second",
        "21 = the twenty first of",
        "5/2/1965 = may second nineteen sixty five",
        "24.10.70 = the twenty fourth of october seventy",
        "2024-05-02 = may second twenty twenty four",
        "3/4 = three quarters",
        "24/7 = twenty four seven",
        "2½ = two and a half",
        "-5 = minus five",
        "0.5 = point five",
        "10:45 = quarter to eleven",
        "14:30 = two thirty",
        "7pm = seven p. m.",
        "$0.50 = fifty cents",
        "$5m = five million dollars",
        "5kg = five kilograms",
        "20°C = twenty degrees celsius",
        "www.example.com = w. w. w. dot example dot com",
        "https://bbc.co.uk/news = b. b. c. dot co dot u. k. slash news",
        "ann_lee@mail.org = ann underscore lee at mail dot org",
    ],
)
def test_a_usual_reading_is_among_those_of_a_token(case):
    token, said = case.split(" = ")
    assert said in {" ".join(choice) for choice in product(*spoken_parts(token))}


@pytest.mark.parametrize(
    "case",
    [
        *("Oct. = october", "(Dr. = doctor", "St = street", "e.g., = for example", "No. = number"),
        *("US = u. s.", "U.S.A. = u. s. a.", "CEOs = c. e. o.'s", "R&D = r. and d.", "VIII = the eighth"),
        *("km/h = kilometers an hour", "ft = feet", "million = million dollars", "am = a. m."),
    ],
)
def test_abbreviations_acronyms_and_units(case):
    written, said = case.split(" = ")
    assert said in other_readings(written, after_number=True, shouted=False)


def test_plain_words_have_no_other_readings():
    assert not any(other_readings(word, False, False) for word in ("us", "no", "sat", "I", "am", "million"))
    assert not other_readings("US", False, shouted=True) and not spoken_parts("well-known")
    assert not any(map(is_one_word, ("well-known", "and/or", "end.Next"))) and is_one_word("a@b.com")
