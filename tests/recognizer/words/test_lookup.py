"""Lexicons and texts are read as what they are."""

import pytest

from recognizer import InputError, Model, Reporter, read_arpa, read_lexicon
from recognizer.errors import InputWarning
from recognizer.files.transcripts.plain import parse_transcript
from recognizer.language_models import sentence_lines
from recognizer.words.written import Vocabulary


def test_accents_and_capitals_hide_no_pronunciation():
    model = Model.load(scorer="gmm")
    texts = ("José Zoë Søren café", "Jose Zoe Soren cafe", "the IT staff")
    found = [Vocabulary(model, [parse_transcript(text)], None, True, Reporter()) for text in texts]
    sounds = [
        [
            {" ".join(each.phonemes) for each in words.transcripts.lexicon.entries[unit.name]}
            for unit in words.units(parse_transcript(text))
        ]
        for words, text in zip(found, texts, strict=True)
    ]
    assert sounds[0] == sounds[1]
    assert {"IH T", "AY T IY"} <= sounds[2][1]


@pytest.mark.parametrize("entry", ["why not\tW AY N AA T", "New York\t0.5\tN UW", "a b c\tEY B IY"])
def test_an_entry_of_several_words_is_named_and_makes_no_phones(tmp_path, entry):
    (path := tmp_path / "lexicon").write_text(f"why\tW AY\n{entry}\nnew\tN UW\n")
    with pytest.warns(InputWarning, match="line 2"):
        assert read_lexicon(path).phonemes == ("AY", "N", "UW", "W")


def test_a_stray_tab_makes_no_phrase(tmp_path):
    (path := tmp_path / "lexicon").write_text("why\tW AY\nwine W\tAY N\nnew 0.5\tN UW\n")
    assert read_lexicon(path).words == ("why", "wine", "new")


@pytest.mark.parametrize(
    "ids", [("cv1-01", "cv1-02"), ("19-198-0", "19-198-1"), ("ann_a", "bob_a"), ("0001", "0002")]
)
def test_ids_are_no_words_of_a_text(tmp_path, ids):
    (path := tmp_path / "a").write_text(f"{ids[0]} so far\n{ids[1]} so good\n")
    assert list(sentence_lines(path)) == ["so far", "so good"]


@pytest.mark.parametrize(
    "text", ["1984 was cold\n1985 was not\n", "mp3s are small\nso are we\n", "B52s fly\nB52s land\n"]
)
def test_words_with_digits_are_no_ids(tmp_path, text):
    (path := tmp_path / "a").write_text(text)
    assert list(sentence_lines(path)) == text.splitlines()


def test_a_binary_language_model_is_named(tmp_path):
    (path := tmp_path / "lm.bin").write_bytes(b"mmap lm http://kheafield.com/code format version 5\n\0\0")
    with pytest.raises(InputError, match="binary model of KenLM"):
        read_arpa(path)
