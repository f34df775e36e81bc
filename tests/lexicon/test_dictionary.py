import pytest

from lexicon import LexiconError, parse_lexicon


def phonemes(text):
    lexicon = parse_lexicon(text.split("\n"))
    return {word: [" ".join(v.phonemes) for v in variants] for word, variants in lexicon.entries.items()}


@pytest.mark.parametrize(
    "text",
    [
        ";;; a comment\nA  AH0\nA(2)  EY1 # the letter\nTO  T UW1\nTWO  T UW1",
        "# a comment\nA AH0\nA EY1\n\nA AH0\nTO\tT UW1\nTWO T  UW1 ",
        "A 1.0 AH0\nA 0.25 EY1\nTO 1 T UW1\nTWO 1e-2 T UW1",
        "A 1 AH0\nA 1 EY1\nTO 1 T UW1\nTWO 1 T UW1",
        "A\t0.99\t0.1\t1.2\t0.9\tAH0\nA\tEY1\nTO\t1\t0.5\t1\t1\tT UW1\nTWO\t0.5\tT UW1",
    ],
    ids=["cmudict", "kaldi", "lexiconp", "lexiconp of ones", "mfa"],
)
def test_layouts(text):
    assert phonemes(text) == {"A": ["AH0", "EY1"], "TO": ["T UW1"], "TWO": ["T UW1"]}


def test_phones_may_be_digits_or_ipa():
    assert phonemes("oeuf 9 f\neux 2\nun 1 n\nthé t e\nchat ʃ a") == {
        "oeuf": ["9 f"],
        "eux": ["2"],
        "un": ["1 n"],
        "thé": ["t e"],
        "chat": ["ʃ a"],
    }
    assert phonemes("oeuf 1.0 9 f\neux 0.5 2") == {"oeuf": ["9 f"], "eux": ["2"]}


def test_special_phones_and_odd_words():
    assert phonemes("!SIL SIL\n<UNK> SPN\n#HASH HH\n(PAREN P") == {
        "!SIL": ["sil"],
        "<UNK>": ["spn"],
        "#HASH": ["HH"],
        "(PAREN": ["P"],
    }


def test_lines_read_back():
    lexicon = parse_lexicon(["a\t0.5\t0.25\t1.0\t1.0\t1 2", "b 9 f"])
    assert parse_lexicon(lexicon.text().splitlines()).entries == lexicon.entries
    assert lexicon.entries["a"][0][:3] == (("1", "2"), 0.5, 0.25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A AH\nROUTE", 'l.txt:2: "ROUTE" has no phones'),
        ("A 1.0 AH\nROUTE 0.5", 'l.txt:2: "ROUTE" has no phones'),
        ("A 1.5 AH", 'l.txt:1: "A" has a probability outside'),
        ("A 0,5 AH", 'l.txt:1: "0,5" stands among the phones'),
        (";;; nothing", "l.txt: holds no words"),
    ],
)
def test_faults(text, message):
    with pytest.raises(LexiconError, match=message):
        parse_lexicon(text.split("\n"), "l.txt")
