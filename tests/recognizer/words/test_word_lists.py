import pytest

from recognizer import InputError, Word
from recognizer.model.model import read_model
from recognizer.words.readings import Readings
from recognizer.words.word_lists import read_word_list


@pytest.fixture(scope="module")
def readings():
    return Readings(read_model())


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("Hello,", "HELLO"),
        ("don’t", "DON'T"),
        ("Mr.", "MISTER"),
        ("well-known", "WELL KNOWN"),
        ("1990.", "NINETEEN NINETY"),
        ("$2.50", "TWO DOLLARS AND FIFTY CENTS"),
        ("50%,", "FIFTY PERCENT"),
        ("6-speed", "SIX SPEED"),
        ("21st", "TWENTY FIRST"),
        ("U.S.", "US"),
        ("&", "AND"),
        ("Zorblatt's", "ZORBLATT'S"),
        ("Dvořák", "DVOŘÁK"),
        ("...", ""),
    ],
)
def test_a_written_word_has_its_spoken_words(readings, written, spoken):
    ways = [""]
    for part in readings.parts(written, "", {}):
        ways = [" ".join([way, *(word.text for word in own)]).strip() for way in ways for own in part]
    assert spoken in ways


def test_capitals_may_be_said_as_letters(readings):
    ((word,),) = readings.parts("WHO", "", {})[0]
    assert {"HH UW", "D AH B AH L Y UW EY CH OW"} <= {" ".join(own.phonemes) for own in word.variants}


def sounds(entry):
    return [" ".join(word.variants[0].phonemes) for word in entry.spoken]


@pytest.mark.parametrize(
    "line",
    [f"Siobhan{mark}shove on" for mark in ("\t", " = ", "=", ": ", " | ", ";", ",", "   ", " - ")]
    + ["Siobhan (shove on)", '"Siobhan","shove on"'],
)
def test_how_a_name_sounds_may_follow_it(readings, line, tmp_path):
    (tmp_path / "names").write_bytes(f"\ufeff# staff\r\n\r\n{line}\r\n".encode())
    (entry,) = read_word_list(tmp_path / "names", readings).entries
    assert entry.written == ("Siobhan",) and sounds(entry) == ["SH AH V AO N"]


def test_a_sound_is_shared_among_the_words_of_its_name(readings):
    (entry,) = read_word_list({"Nguyen Van Tran": "win vantran"}, readings).entries
    assert sounds(entry)[:2] == ["W IH N", "V AE N"] and sounds(entry)[2].startswith("T R")


def test_entries_are_written_as_listed(readings):
    listed = read_word_list(["iPhone", "Bank of Åland", "Yahoo!", "Smith, Jr."], readings)
    texts = "IPHONE BANK OF ÅLAND BANK OF YAHOO SMITH JR"
    written = "Iphone, bank of, åland. Bank of yahoo! smith jr."
    words = [Word(text, 0, 0, written=own) for text, own in zip(texts.split(), written.split(), strict=True)]
    assert (
        " ".join(w.written for w in listed.as_listed(words))
        == "iPhone, Bank of Åland. Bank of Yahoo! Smith, Jr."
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [("北京", '"北京" cannot be pronounced'), ("Peking\t北京", "cannot be"), ("a " * 40, "has 40 words")],
)
def test_a_bad_line_is_named(readings, line, message, tmp_path):
    (tmp_path / "names").write_text(f"Boston\n{line}\n", "utf-8")
    with pytest.raises(InputError, match=f"names:2: .*{message}"):
        read_word_list(tmp_path / "names", readings)
