import pytest

from lexicon.grammar import best_parse
from recognizer import InputError, read_grammar
from recognizer.files.text import read_text

FOREIGN = [
    ("shift_jis", "今日は 晴れです", "Shift-JIS"),
    ("shift_jis", "カメラ", None),
    ("shift_jis", "東京都", None),
    ("euc_jp", "明日の天気を教えてください。今日は晴れです。", "EUC-JP"),
    ("gbk", "你好", None),
    ("gbk", "今天下午我们去公园散步，请把窗户打开。", "GBK"),
    ("big5", "今天下午我們去公園散步", None),
    ("euc_kr", "네 오늘 날씨 좋아요", None),
    ("koi8-r", "да нет", None),
    ("koi8-r", "сегодня после обеда мы пойдём гулять в парк", "KOI8-R"),
    ("cp1251", "сегодня после обеда мы пойдём гулять в парк", "Windows-1251"),
    ("cp866", "он был тут", None),
    ("cp1253", "ναι και όχι", None),
    ("cp1255", "כן לא", None),
    ("cp1250", "to było może wczoraj", None),
]
WESTERN = [
    "l’été où ça a été créée, à 20 °C — «déjà» âgée…",
    "„Größe“ ‚äußerst‘ übermäßig, 5 m² für 3 €",
    "hääyö pääsääntö älä öö",
    "þú þá það á í óþægilegt",
    "¿Qué? ¡Sí! 1º niño ½ £5 Acme™ ação é",
    "“É” café’s naïve—résumé œuvre, l’œil à\xa0côté",
]


@pytest.mark.parametrize(("encoding", "text", "name"), FOREIGN)
def test_another_script_is_refused_and_then_read_by_name(encoding, text, name, tmp_path, segrec):
    (path := tmp_path / "ref").write_text(f"a1 plain\nb2 {text}\n", encoding)
    (tmp_path / "hyp").write_text(f"a1 plain\nb2 {text}\n", "utf-8")
    with pytest.raises(InputError, match=f"ref:2: is neither .*{name or ''}.* --encoding"):
        read_text(path)
    assert segrec("score", path, tmp_path / "hyp", "--encoding", encoding).stdout.startswith("%WER 0.00")


@pytest.mark.parametrize("text", WESTERN)
def test_western_languages_stay_windows_1252(text, tmp_path):
    (tmp_path / "text").write_text(text, "cp1252")
    assert read_text(tmp_path / "text") == f"{text}\n"


def test_a_declared_encoding_holds_far_into_a_file_and_a_wrong_one_is_named(tmp_path, monkeypatch, segrec):
    (path := tmp_path / "text").write_text(text := "plain\n" * 9000 + "表示\n", "shift_jis")
    assert 'no encoding "klingon"' in segrec("score", path, path, "--encoding", "klingon", status=1).stderr
    assert (
        "text:9001: is not in euc_jp" in segrec("score", path, path, "--encoding", "euc_jp", status=1).stderr
    )
    monkeypatch.setenv("SEGREC_ENCODING", "shift_jis")
    assert read_text(path) == text


@pytest.mark.parametrize(
    ("declared", "actual", "word"),
    [
        ("ISO8859-5", "iso8859_5", "да"),
        ("SJIS", "cp932", "表示"),
        ("JIS", "iso2022_jp", "表示"),
        ("ISO8859-1", "utf-8", "café"),
    ],
)
def test_a_jsgf_header_names_the_encoding(declared, actual, word, tmp_path):
    (path := tmp_path / "g.gram").write_text(f"#JSGF V1.0 {declared} xx;\npublic <s> = {word};", actual)
    assert best_parse(read_grammar(path), [word])
