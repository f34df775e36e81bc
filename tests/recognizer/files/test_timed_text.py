"""Subtitles, other timed text and Word files are read as what they are, or are named."""

import os
import zipfile
from itertools import groupby

import pytest
from timed_texts import CUES, TIMED

from recognizer import InputError, read_transcript
from recognizer.results.subtitles import clock

W = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
LINKS = '<Relationships><Relationship Type="x/relationships/officeDocument" Target="{}"/></Relationships>'


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.txt"):
        (tmp_path / name).write_text(text, "utf-8")
        return read_transcript(tmp_path / name)

    return read


def srt(*texts, seconds=2.0):
    """A text that starts with ! lasts 10 ms."""
    blocks, time = [], 0
    for number, text in enumerate(texts, 1):
        start, time = time, time + (0.01 if text[0] == "!" else seconds)
        blocks.append(f"{number}\n{clock(start)} --> {clock(time)}\n{text.lstrip('!')}\n")
    return "\n".join(blocks)


@pytest.mark.parametrize("renamed", [False, True])
@pytest.mark.parametrize("name", TIMED)
def test_timed_text_gives_its_words_and_times_whatever_its_name(read, name, renamed):
    tokens = read(TIMED[name], "a.txt" if renamed else name).tokens
    runs = groupby(tokens, lambda token: (token.start, token.end))
    found = [(*times, " ".join(token.spoken for token in run)) for times, run in runs]
    assert found == [pytest.approx(cue, abs=0.051 if name == "a.mpl" else 1e-6) for cue in CUES]


def test_a_lyric_with_two_times_is_sung_twice(read):
    assert read("[00:01.00][00:09.00]la la\n[00:05.00]hey\n").spoken == "la la hey la la"


def test_sami_and_the_speakers_of_tables_and_substation_are_read(read):
    assert (
        read("<SAMI><BODY><SYNC Start=0><P>so<br>far<SYNC Start=900><P>&nbsp;</BODY></SAMI>").spoken
        == "so far"
    )
    assert read("speaker\tstart\tend\ttext\nAnn\t1\t3\thi\n").tokens[0].speaker == "Ann"
    assert read(TIMED["a.ass"].replace("Default,,", "Default,Ann,")).tokens[0].speaker == "Ann"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("talk 1 0.47 0.19 THIS\ntalk 1 0.66 0.44 CHANGE\n", "has times in a layout"),
        ("talk 1 ann 0.47 2.19 this change\ntalk 1 ann 2.66 4.44 came about\n", "has times in a layout"),
        ("0,2500,this change\n2500,4000,came about\n", "has times in a layout"),
        ("Scenarist_SCC V1.0\n\n00:00:01:02\t9420 9420\n", "a Scenarist caption file"),
        ("{10}{50}this change\n{60}{90}came about\n", "need a frame rate"),
        (TIMED["a.sbv"].replace("0:00:04.750", "0:00:4"), ":5: is no SBV timing"),
        (TIMED["a.tsv"].replace("3000", ""), ":3: lacks its start or its end"),
        (TIMED["a.lrc"] + "no time\n", ":8: lacks its time"),
        (TIMED["a.ttml"][:-9], "the TTML is damaged"),
        (TIMED["a.srt"].replace("04,750", "O4,750"), ":7: is no SRT timing"),
    ],
)
def test_timed_text_that_cannot_be_read_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_prose_with_numbers_is_no_table(read):
    text = "In 1984 we paid 3.50 for it.\nAt 10:30 it was 4.25.\n1999, he said, was over.\n"
    assert read(text).spoken == " ".join(text.split())


@pytest.mark.parametrize(
    ("texts", "spoken"),
    [
        (("a b", "!a b", "a b\nc d", "!c d", "c d\ne"), "a b c d e"),
        (("a b", "a b\nc", "a b\nc\nd", "c\nd\ne", "e"), "a b c d e"),
        (("a", "a b", "a b c", "d", "d e"), "a b c d e"),
        (("a\nno", "no\nno", "no\nno", "no\nb"), "a no no no b"),
        (("a", "!a", "a\na", "!a", "a\nb"), "a a b"),
        (("no", "no", "no", "no way"), "no no no no way"),
        (("go\nrun", "run\nnow", "a", "b", "c", "c d"), "go run run now a b c c d"),
        (("<u>a</u> b", "a b", "a <u>b</u>", "<u>c</u>"), "a b c"),
    ],
)
def test_rolling_captions_give_each_word_as_often_as_it_is_said(read, texts, spoken):
    assert read(srt(*texts)).spoken == spoken


@pytest.mark.parametrize(
    ("text", "spoken"),
    [
        (srt("a", "[TRAIN WHISTLE\nIN THE DISTANCE]", "b"), "a b"),
        (srt("a.", "(A MAN SHOUTS IN\nTHE DISTANCE) b"), "a. b"),
        ("a [door\nslams\nshut] b [dog\nbarks] c", "a b c"),
        ("a (which was\nsaid aloud) b", "a (which was said aloud) b"),
        ("a [b\n\nc] d", "a [b c] d"),
    ],
)
def test_a_remark_may_cross_a_line_break(read, text, spoken):
    assert read(text).spoken == spoken


@pytest.mark.parametrize("line", ["1984--the rule was: no", "10:30--too late", "3:1 -- 4:2 at best"])
def test_only_a_line_where_a_timing_belongs_is_a_damaged_one(read, line):
    assert read(srt(line, f"so\n{line}")).cues[1].text == f"so\n{line}"
    assert read(f"WEBVTT\n\nNOTE\n{line}\n\n00:01.000 --> 00:02.000\nhi\n").spoken == "hi"


def word_file(path, body, part="word/document.xml", padding=b""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("_rels/.rels", LINKS.format(part))
        archive.writestr(part.lstrip("/"), f"<w:document {W}><w:body>{body}</w:body></w:document>")
        archive.writestr("word/media/picture", padding)
    return path


@pytest.mark.parametrize("part", ["word/document2.xml", "/text/main.xml"])
@pytest.mark.parametrize(
    "wrapper", ["<w:sdt><w:sdtContent>{}</w:sdtContent></w:sdt>", "<w:customXml>{}</w:customXml>"]
)
def test_a_word_file_is_followed_through_its_links_and_wrappers(tmp_path, part, wrapper):
    cell = "<w:tc><w:p><w:r><w:t>{}</w:t></w:r></w:p></w:tc>".format
    body = f"<w:tbl><w:tr>{cell('Ann')}{wrapper.format(cell('so far'))}</w:tr></w:tbl>"
    tokens = read_transcript(word_file(tmp_path / "a.docx", body, part)).tokens
    assert [(token.speaker, token.spoken) for token in tokens] == [("Ann", "so"), ("Ann", "far")]


def test_a_picture_does_not_raise_the_limit_of_a_word_file(tmp_path):
    path = word_file(tmp_path / "a.docx", "<w:p/>" * 2_000_000, padding=os.urandom(100_000))
    with pytest.raises(InputError, match="--limit decompression"):
        read_transcript(path)


@pytest.mark.parametrize(
    "text",
    [
        "Interview\n# exported today\n\nstart\tend\ttext\n400\t1750\thi there\n",
        "start\tend\ttext\n400.0\t1750.0\thi there\n",
        "start,end,text,\n400,1750,hi there,\n",
    ],
)
def test_a_table_may_come_from_a_spreadsheet(read, text):
    assert [(cue.start, cue.end, cue.text) for cue in read(text).cues] == [(0.4, 1.75, "hi there")]
