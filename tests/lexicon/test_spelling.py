import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexicon.errors import LexiconError
from lexicon.normalization import Normalizer, without_quotes
from lexicon.spelling import Spelling, parse_spelling


def said(spelling, word, known=None):
    return [" ".join(own) for own in spelling.pronounce(word, known)]


@pytest.mark.parametrize(
    ("word", "phones"),
    [
        ("Ñàkk-na", "ñ à k k n a"),
        (unicodedata.normalize("NFD", "ọ̀rẹ́"), "ọ̀ r ẹ́"),
        ("ng’ombe", "n g' o m b e"),
        ("ʻōlelo", "' ō l e l o"),
        ("İyi", "i y i"),
        ("ሰላም", "s a l aa m"),
        ("ኢትዮጵያ", "i t y o ph y aa"),
        ("한국어", unicodedata.normalize("NFD", "한국어").replace("\u110b", "").replace("", " ").strip()),
        ("ᐃᓄᒃ", "i n o k"),
        ("さくら", "s a k u r a"),
        ("नमस्ते", "न a म a स त े"),
    ],
)
def test_letters_are_phones(word, phones):
    assert said(Spelling(), word) == [phones]


def test_a_numeral_has_no_letters_to_say():
    assert not said(Spelling(), "12") and not said(Spelling(), "…")
    assert said(parse_spelling(["7 ʔ"]), "a7a") == ["a ʔ a"]


def test_rare_marks_are_dropped_and_a_new_word_keeps_to_the_trained_phones():
    known = Spelling().inventory({"bá": 30, "bà": 2, "ọ́": 20, "ọ̀": 20, "g'": 3})
    assert known == {"b", "á", "a", "ọ", "g"}
    assert said(Spelling(), "g'âbọ̌бz", known) == ["g a b ọ b"]


@pytest.mark.parametrize(
    "lines",
    [
        ["# mine", "ng' ŋ", "ng ŋ ɡ", "n n", "ñ ɲ", "h", "c tʃ", "c k"],
        ["My table", "IPA;Letter", '"ŋ";"ng\'"', ";", "ŋ ɡ ; ng", "n;n", "ɲ;ñ", ";h", "tʃ;c", "k;c"],
        ["Orth,Phon", "ng’,ŋ", "NG,ŋ ɡ", "n,n", "n\u0303,ɲ", "h,", "c,tʃ|k"],
        ["Grapheme\tIPA\tNote", "ng'\tŋ\tvelar", "ng\tŋ ɡ", "n\tn", "ñ\t/ɲ/", "h\tNULL", "c\ttʃ, k"],
    ],
)
def test_a_table_in_its_usual_layouts(lines):
    table = parse_spelling(lines)
    assert said(table, "Ng'ánga") == ["ŋ a ŋ ɡ a"]
    assert said(table, "hñ́ńc") == ["ɲ n tʃ", "ɲ n k"]
    assert table.unlisted(["Ng'ánga"]) == ["a", "á"]


def test_a_bad_table_is_named():
    with pytest.raises(LexiconError, match="t:2: must begin with one letter"):
        parse_spelling(["a a", "c h\ttʃ"], "t")
    with pytest.raises(LexiconError, match="t: gives no sounds"):
        parse_spelling(["a", "b"], "t")


@given(st.text(max_size=12))
def test_any_word_is_made_of_its_graphemes_and_has_only_known_phones(word):
    for spelling in (Spelling(), parse_spelling(["ab b", "a a"])):
        assert "".join(spelling.graphemes(word)) == word
        assert all(set(own) <= {"a", "b"} for own in spelling.pronounce(word, {"a", "b"}))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("l' eau, ng’ombe ng' 'yan", "l' eau ng'ombe ng' 'yan"),
        ("he said 'go on' and ‘it’s so.’", "he said go on and it's so"),
        ("'Come here, said he", "Come here said he"),
    ],
)
def test_apostrophes_stay_and_quotation_marks_go(segrec, tmp_path, text, words):
    assert Normalizer((), apostrophes=True).words(without_quotes(text)) == words.split()
    (tmp_path / "text").write_text(text, "utf-8")
    unigrams = segrec("lm", "train", tmp_path / "text", "--order", 1).stdout.split()
    assert set(words.split()) <= set(unigrams)


def test_clitics_and_chinese_are_split_as_the_lexicon_has_them():
    normalizer = Normalizer(["l'", "eau", "中国", "人"], apostrophes=True, ideographs=True)
    assert normalizer.words("L’eau 他是中国人。OK") == ["l'", "eau", "他", "是", "中国", "人", "OK"]
