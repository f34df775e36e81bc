"""Corpora as they come, in `prepare folder` and in place of a data folder."""

import json

import numpy as np
import pytest
import soundfile
from tiered import textgrid, toolbox_eaf

from recognizer import InputError, Reporter, read_data
from recognizer.errors import InputWarning
from recognizer.files.audio import read_audio


def contents(source, **keywords):
    found = read_data(source, reporter=Reporter(), **keywords)
    return [(each.id, each.speaker, each.audio.path.name, each.text) for each in found]


def segments(source):
    found = read_data(source, reporter=Reporter())
    return [(each.speaker, each.audio.start, each.audio.end, each.text) for each in found]


TURNS = [("Ann", 0.25, 1.0, "one two"), ("Ben", 1.5, 2.0, "three four"), ("Ann", 2.5, 10.5, "five six")]
SUBTITLES = "".join(
    f"{k}\n00:00:{start:06.3f} --> 00:00:{end:06.3f}\n{who}: {text}\n\n"
    for k, (who, start, end, text) in enumerate(TURNS, 1)
)


@pytest.mark.parametrize("kind", ["TextGrid", "eaf", "srt"])
def test_times_become_segments_in_order(make, segrec, kind):
    root = make({"corpus/my talk.wav": 11})
    if (path := root / f"corpus/my talk.{kind}").suffix == ".TextGrid":
        textgrid(path, {name: [turn[1:] for turn in TURNS if turn[0] == name] for name in ("Ben", "Ann")}, 11)
    else:
        toolbox_eaf(path, TURNS) if kind == "eaf" else path.write_text(SUBTITLES)
    notes = segrec("prepare", "folder", root / "corpus", "-o", root / "data").stderr
    assert segments(root / "data") == segments(root / "corpus") == TURNS
    assert (root / "data/wav.scp").read_text().startswith("my_talk ")
    assert ('Left out: "id@Ann", "French@Ann"' in notes) == (kind == "eaf")
    assert "3 utterances, 2 speakers" in segrec("validate", root / "corpus").stdout


def test_a_tier_can_be_chosen(make, segrec):
    root = make({"corpus/talk.wav": 11})
    toolbox_eaf(root / "corpus/talk.eaf", TURNS)
    segrec("prepare", "folder", root / "corpus", "--tier", "french@*", "-o", root / "data")
    assert {each.text for each in read_data(root / "data")} == {"il pleut"}


def test_common_voice(make, segrec):
    head = "client_id\tpath\tsentence\tup_votes\n"
    root = make(
        {
            **dict.fromkeys(["cv/clips/a.mp3", "cv/clips/b.wav"], 0.5),
            "cv/validated.tsv": f'{head}x1\ta.mp3\t"Ja, sagte er.\t2\nx2\tb.mp3\tNein.\t1\n',
            "cv/test.tsv": f"{head}x2\tb.mp3\tNein.\t1\n",
            "hyp": "a ja sagte er\nb nein nein\n",
        }
    )
    assert contents(root / "cv") == [("a", "x1", "a.mp3", '"Ja, sagte er.'), ("b", "x2", "b.wav", "Nein.")]
    assert contents(root / "cv/test.tsv") == contents(root / "cv")[1:]
    assert segrec("score", root / "cv", root / "hyp").stdout.startswith("%WER 25.00")
    assert "sagte" in segrec("lm", "train", root / "cv/validated.tsv").stdout
    assert "up_votes" not in segrec("lm", "train", root / "cv/validated.tsv").stdout


def test_ljspeech(make):
    root = make(
        {"lj/wavs/LJ1-1.wav": 0.5, "lj/metadata.csv": 'LJ1-1|"In 1465, he|"In fourteen sixty-five, he\n'}
    )
    assert contents(root / "lj") == [("LJ1-1", "lj", "LJ1-1.wav", '"In fourteen sixty-five, he')]


@pytest.mark.parametrize(
    "files",
    [
        {"metadata.csv": 'file_name,transcription,speaker_id\nx/1.wav,"a, ""b""",7\n\ny/1.wav,c,8\n'},
        {
            "metadata.jsonl": json.dumps({"file_name": "x/1.wav", "text": 'a, "b"', "speaker": 7})
            + '\n{"file_name": "y/1.wav", "text": "c", "speaker": 8}'
        },
    ],
)
def test_hugging_face(make, files):
    root = make({"x/1.wav": 0.5, "y/1.wav": 0.5, **files})
    assert contents(root) == [("x-1", "7", "1.wav", 'a, "b"'), ("y-1", "8", "1.wav", "c")]


def test_a_bad_line_of_a_listing_is_named(make):
    root = make({"a.wav": 0.5, "metadata.csv": "file_name,text\na.wav,yes\nb.wav,well, no\n"})
    with pytest.raises(InputError, match=r"metadata.csv:3: cannot be read: it has more fields"):
        read_data(root)


def test_a_table_of_speakers_is_no_listing(make):
    root = make({"a.wav": 0.5, "a.txt": "yes", "metadata.csv": "speaker,age\na,30\n"})
    assert contents(root) == [("a", "a", "a.wav", "yes")]


@pytest.mark.parametrize("as_cuts", [False, True])
def test_the_manifests_of_lhotse_give_the_samples_that_it_gives(tmp_path, as_cuts):
    lhotse = pytest.importorskip("lhotse")
    soundfile.write(tmp_path / "call.wav", np.random.default_rng(0).uniform(-0.5, 0.5, (48000, 2)), 16000)
    recordings = lhotse.RecordingSet.from_recordings([lhotse.Recording.from_file(tmp_path / "call.wav")])
    supervisions = lhotse.SupervisionSet.from_segments(
        lhotse.SupervisionSegment(f"s{k}", "call", 0.25 + k, 0.75, k, f"word {k}", speaker=f"p{k}")
        for k in (0, 1)
    )
    cuts = lhotse.CutSet.from_manifests(recordings, supervisions).trim_to_supervisions(keep_overlapping=False)
    if as_cuts:
        cuts.to_file(tmp_path / "my_cuts_train.jsonl.gz")
    else:
        recordings.to_file(tmp_path / "my_recordings_train.jsonl.gz")
        supervisions.to_file(tmp_path / "my_supervisions_train.jsonl.gz")
    for ours, theirs in zip(read_data(tmp_path), cuts, strict=True):
        (said,) = theirs.supervisions
        assert (ours.id, ours.speaker, ours.text) == (said.id, said.speaker, said.text)
        assert np.array_equal(read_audio(ours.audio, 16000), theirs.load_audio()[0])


def test_a_folder_that_yields_no_transcripts_says_so(make, segrec):
    root = make({"corpus/a.wav": 0.5})
    assert "yields no transcripts" in segrec("prepare", "folder", root / "corpus", "-o", root / "data").stderr
    assert "yields no transcripts" in segrec("train", root / "corpus", "-o", root / "model", status=1).stderr


@pytest.mark.parametrize(("lost", "is_read"), [(0.01, True), (0.19, True), (0.21, False)])
def test_a_wav_header_that_overstates_the_length(make, lost, is_read):
    path = make({"a.wav": 2}) / "a.wav"
    whole = read_audio(path, 16000)
    path.write_bytes(path.read_bytes()[: -2 * round(16000 * lost)])
    if is_read:
        with pytest.warns(InputWarning, match=f"a.wav: its header states {lost} s more"):
            assert np.array_equal(read_audio(path, 16000), whole[: -round(16000 * lost)])
    else:
        with pytest.raises(InputError, match="is truncated"):
            read_audio(path, 16000)
