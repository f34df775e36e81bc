import numpy as np
import pytest

from recognizer.corpus.data import read_data
from recognizer.files.audio import read_audio


def contents(folder):
    return [(each.id, each.speaker, each.audio.path.name, each.text) for each in read_data(folder)]


@pytest.mark.parametrize("order", ["<i2", ">i2"])
def test_an4_with_wav_and_raw_audio(order, make, segrec, monkeypatch):
    root = make(
        {
            "an4/etc/an4_train.fileids": "an4_clstk/fash/an1-fash-b\n",
            "an4/etc/an4_train.transcription": "<s> YES </s> (an1-fash-b)\n",
            "an4/etc/an4_test.fileids": "an4test_clstk/fcaw/an2-fcaw-b\n",
            "an4/etc/an4_test.transcription": "G M (an2-fcaw-b)\n",
            "an4/wav/an4_clstk/fash/an1-fash-b.wav": 1,
            "an4/wav/an4test_clstk/fcaw/an2-fcaw-b.raw": "",
        }
    )
    tone = (3000 * np.sin(np.arange(800) / 9)).astype(order)
    tone.tofile(root / "an4/wav/an4test_clstk/fcaw/an2-fcaw-b.raw")
    monkeypatch.chdir(root)
    segrec("prepare", "an4", "an4", "-o", "data")
    segrec("prepare", "an4", "an4", "--part", "test", "-o", "test")
    assert (root / "data/train/wav.scp").read_text().startswith(f"an1-fash-b {root}/an4/wav/")
    assert contents("data/train") == [("an1-fash-b", "fash", "an1-fash-b.wav", "YES")]
    assert contents("data/test") == contents("test") == [("an2-fcaw-b", "fcaw", "an2-fcaw-b.wav", "G M")]
    assert np.array_equal(read_audio(read_data("test")[0].audio, 16000) * 32768, tone)


def test_the_real_an4(corpora, segrec, tmp_path):
    segrec("prepare", "an4", corpora / "an4", "-o", tmp_path)
    train, test = read_data(tmp_path / "train"), read_data(tmp_path / "test")
    assert (len(train), len({each.speaker for each in train})) == (948, 74)
    assert (len(test), sum(len(each.text.split()) for each in test)) == (130, 773)


def test_librispeech_keeps_an_utterance_whose_audio_is_missing(make, segrec):
    root = make({"dev/8/12/8-12.trans.txt": "8-12-0 GO ON\n8-12-1 NO\n", "dev/8/12/8-12-0.flac": 1})
    result = segrec("prepare", "librispeech", root / "dev", "-o", root / "data")
    assert contents(root / "data") == [
        ("8-12-0", "8", "8-12-0.flac", "GO ON"),
        ("8-12-1", "8", "8-12-1.flac", "NO"),
    ]
    assert "8-12-1.flac: no such file" in result.stderr


def test_a_folder_of_recordings_can_be_its_own_data_folder(make, segrec):
    root = make(
        {
            **dict.fromkeys(["room 1/take 1.WAV", "room 1/old/b.flac", "c.wav", "room 1/._c.wav"], 0.1),
            **{"room 1/take 1.txt": "Two\nlines.\n", "room 1/old/b.lab": "bee", "notes.txt": "mine"},
        }
    )
    warnings = segrec("prepare", "folder", root, "-o", root).stderr
    assert contents(root) == [
        ("b", "room_1", "b.flac", "bee"),
        ("c", "c", "c.wav", None),
        ("take_1", "room_1", "take 1.WAV", "Two lines."),
    ]
    assert "c.wav: has no .txt" in warnings and "notes.txt: has no audio" in warnings
    assert (root / "notes.txt").read_text() == "mine"


def test_repeated_file_names_take_their_folders(make, segrec):
    root = make({"x/1.wav": 0.1, "y/1.wav": 0.1})
    segrec("prepare", "folder", root, "-o", root / "data")
    assert [each.id for each in read_data(root / "data")] == ["x-1", "y-1"]
    make({"x/1.flac": 0.1})
    assert 'share the ID "x-1"' in segrec("prepare", "folder", root, "-o", root / "data", status=1).stderr


@pytest.mark.parametrize("layout", ["an4", "librispeech", "folder"])
def test_the_wrong_source_is_named_and_nothing_is_written(layout, segrec, tmp_path):
    assert segrec("prepare", layout, tmp_path, "-o", tmp_path / "data", status=1).stderr.startswith(
        f"{tmp_path}: "
    )
    assert not any(tmp_path.iterdir())


def test_folders_combine_unless_their_ids_clash(segrec, spoken, tmp_path):
    segrec("prepare", "combine", spoken.train, spoken.test, "-o", tmp_path / "both")
    assert set(read_data(tmp_path / "both")) == {*read_data(spoken.train), *read_data(spoken.test)}
    clash = segrec("prepare", "combine", spoken.test, spoken.test, "-o", tmp_path / "twice", status=1)
    assert read_data(spoken.test)[0].id in clash.stderr and not (tmp_path / "twice").exists()
