import json
import zipfile

import pytest
from praatio.textgrid import IntervalTier, PointTier, Textgrid

from recognizer import InputError, read_transcript
from recognizer.files.transcripts.plain import parse_transcript

SRT = """1
00:00:01,200 --> 00:00:04,300 X1:4
{\\an8}- Anna: Go <i>home</i>,
please &amp; now.

2
00:00:05,100 --> 00:00:09,800
[door slams]
3
0:00:10.5 --> 0:00:11.25
TOM: 42
"""
VTT = """WEBVTT - a title

STYLE
::cue { color: red }

NOTE not spoken

intro
00:01.200 --> 00:04.300 align:start line:0
<v.loud Anna Lee>Go <00:02.000><c.red>home</c></v>

NOTE nor this

00:05.100 --> 00:09.800
<v Tom>3 &lt; 4

NOTE the end
"""


def read(tmp_path, name, text, **options):
    (tmp_path / name).write_text(text, "utf-8")
    return read_transcript(tmp_path / name, **options)


def turns(transcript):
    found = {}
    for token in transcript.tokens:
        found[token.speaker] = f"{found.get(token.speaker, '')} {token.spoken}".strip()
    return {speaker: " ".join(text.split()) for speaker, text in found.items()}


@pytest.mark.parametrize(
    "text",
    [
        "Anna: go home\nTom: (laughs) not yet",
        "ANNA:\ngo home\n\nTOM:\nnot [inaudible 00:12] yet",
        "[00:00:01] Anna: go home\n[00:00:04] Tom: not *coughs* yet",
        "00:01 Anna: go home\n00:04 Tom: not yet (Applause.)",
        "Anna (00:01): go\nhome\nTom (00:04): ♪ not yet ♪",
        "Anna  0:01\ngo home\n\nTom  0:04\nnot yet #00:00:05-2#",
        ">> ANNA: go home\n>> TOM: {sighs} not <laugh> yet",
        "**Anna:** go home\n- Tom: (door slams) not <i>yet</i>",
        "[00:00.000 --> 00:02.000]  [Anna]: go home\n[00:02.000 --> 00:04.000]  [Tom]: not yet",
    ],
)
def test_labels_stamps_and_remarks_are_not_words(text):
    found = {speaker.title(): said for speaker, said in turns(parse_transcript(text)).items()}
    assert found == {"Anna": "go home", "Tom": "not yet"}


@pytest.mark.parametrize(
    "text",
    [
        "They are of two kinds: British and foreign.",
        "Warning: the floor is wet.",
        "We went to see the\nKing: he was out.",
        "10:30 is too late.",
        "At 10:30 we left.",
        "He (the doctor) said *no* twice.",
        "He keeps pets (cats) at home.",
        "https://example.com has it.",
        "go [noise] home <unk>",
    ],
)
def test_what_is_said_stays(text):
    assert turns(parse_transcript(text)) == {None: " ".join(text.split())}


def test_labels_can_be_turned_off():
    assert parse_transcript("Anna: go", labels=False).spoken == "Anna: go"


@pytest.mark.parametrize("name", ["a.srt", "a.txt"])
def test_srt(tmp_path, name):
    found = read(tmp_path, name, SRT)
    assert turns(found) == {"Anna": "Go home, please & now.", "TOM": "42"}
    assert [(cue.start, cue.end) for cue in found.cues] == [(1.2, 4.3), (5.1, 9.8), (10.5, 11.25)]
    assert [cue.text for cue in found.cues[1:]] == ["[door slams]", "TOM: 42"]


def test_vtt(tmp_path):
    found = read(tmp_path, "a.vtt", VTT)
    assert turns(found) == {"Anna Lee": "Go home", "Tom": "3 < 4"}
    assert (found.tokens[0].start, found.tokens[-1].end, found.tokens[-1].cue) == (1.2, 9.8, 1)


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_textgrids_of_praatio(tmp_path, form):
    grid = Textgrid()
    grid.addTier(IntervalTier("zoe", [(0.5, 2, 'say "size = 2" 3'), (4, 5, "go on")], 0, 6))
    grid.addTier(PointTier("tones", [(1, "H*")], 0, 6))
    grid.addTier(IntervalTier("adam", [(1, 1.5, "yes"), (1.5, 2, "sir"), (5, 6, "no")], 0, 6))
    grid.addTier(IntervalTier("adam - phones", [(1, 2, "Y")], 0, 6))
    grid.save(path := str(tmp_path / "a.TextGrid"), form, True)
    found = [
        (each.tokens[0].speaker, each.tokens[0].end, each.spoken)
        for each in read_transcript(path).intervals()
    ]
    assert found == [
        ("zoe", 2, 'say "size = 2" 3'),
        ("zoe", 5, "go on"),
        ("adam", 2, "yes sir"),
        ("adam", 6, "no"),
    ]
    text = (tmp_path / "a.TextGrid").read_text()
    with pytest.raises(InputError, match=r"b.TextGrid:\d+: the TextGrid is cut short"):
        read(tmp_path, "b.TextGrid", text[: text.index("adam") + 60])


@pytest.mark.parametrize(
    "whole",
    [
        {
            "text": "x",
            "segments": [{"start": 1, "end": 2, "text": " Go"}, {"start": 2, "end": 3, "text": " on."}],
        },
        {"transcription": [{"offsets": {"from": 1000, "to": 3000}, "text": " Go [BLANK_AUDIO] on."}]},
        {"text": "x", "chunks": [{"timestamp": [1, 3], "text": " Go on."}]},
        [{"start": 1, "end": 3, "text": "Go on.", "speaker": "SPEAKER_00"}],
    ],
)
def test_the_json_of_whisper_and_its_kin(tmp_path, whole):
    found = read(tmp_path, "a.json", json.dumps(whole))
    assert (found.spoken, found.tokens[0].start, found.tokens[-1].end) == ("Go on.", 1, 3)


def test_a_word_document(tmp_path):
    def paragraph(*runs):
        return f"<w:p>{''.join(run if '<' in run else f'<w:r><w:t>{run}</w:t></w:r>' for run in runs)}</w:p>"

    cells = "".join(f"<w:tc>{paragraph(text)}</w:tc>" for text in ("00:00:04", "Tom", "not yet"))
    body = (
        paragraph("Anna: go ho", "<w:del><w:r><w:t>x</w:t></w:r></w:del>", "me")
        + f"<w:tbl><w:tr>{cells}</w:tr></w:tbl>"
    )
    with zipfile.ZipFile(tmp_path / "a.docx", "w") as archive:
        archive.writestr("word/document.xml", f'<w:document xmlns:w="w"><w:body>{body}</w:body></w:document>')
    assert turns(read_transcript(tmp_path / "a.docx")) == {"Anna": "go home", "Tom": "not yet"}
    (tmp_path / "b.docx").write_bytes((tmp_path / "a.docx").read_bytes()[:90])
    with pytest.raises(InputError, match="the Word document is damaged"):
        read_transcript(tmp_path / "b.docx")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.pdf", "%PDF-1.7", "is a PDF document.*Save it as plain text"),
        ("a.txt", "{\\rtf1 go}", "Rich Text"),
        ("a.ass", "[Script Info]\n", "SubStation.*Convert it to SRT"),
        ("a.eaf", '<?xml version="1.0"?>\n<ANNOTATION_DOCUMENT>', "ELAN"),
        ("a.json", '{"segments": [\n{"te', "a.json:2: the JSON is cut short"),
        ("a.json", '{"results": 3}', "is not Whisper's"),
        ("a.srt", SRT.replace(" --> 00:00:09,800", " --> soon"), "a.srt:7: is no SRT timing"),
    ],
)
def test_other_files_are_named_with_a_remedy(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, text)


def test_terminal_colours_are_not_text(tmp_path):
    text = "\x1b[32mAnna: go\x1b[0m home\nTom: \x1b[38;5;71mnot yet"
    assert turns(read(tmp_path, "a.txt", text)) == {"Anna": "go home", "Tom": "not yet"}
