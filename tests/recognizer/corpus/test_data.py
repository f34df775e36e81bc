import numpy as np
import pytest
import soundfile

from recognizer.corpus.data import Utterance, read_data, write_data
from recognizer.errors import InputError
from recognizer.files.audio import AudioError, AudioSource, audio_info, read_audio


def test_an_untidy_folder_reads_as_a_clean_one(make, monkeypatch):
    root = make(
        {
            "data/wav.scp": "2\tin data.wav\n\n10 beside.wav \r\n02  here.wav\n3 caf\u00e9.wav",
            "data/text": "10 ten\n02\n2\ttwo  words\n3 three",
            **dict.fromkeys(["data/in data.wav", "beside.wav", "work/here.wav", "cafe\u0301.wav"], 1),
        }
    )
    monkeypatch.chdir(root / "work")
    assert read_data(root / "data") == [
        Utterance("02", "02", AudioSource(root / "work/here.wav"), ""),
        Utterance("10", "10", AudioSource(root / "beside.wav"), "ten"),
        Utterance("2", "2", AudioSource(root / "data/in data.wav"), "two  words"),
        Utterance("3", "3", AudioSource(root / "cafe\u0301.wav"), "three"),
    ]


def test_speakers_come_from_utt2spk_or_spk2utt_or_recordings(make):
    root = make({"wav.scp": "r a.wav", "segments": "a r 0 1\nb r 1.5 -1", "a.wav": 2})
    assert [(each.speaker, audio_info(each.audio).seconds) for each in read_data(root)] == [
        ("r", 1),
        ("r", 0.5),
    ]
    assert [each.speaker for each in read_data(make({"spk2utt": "s a b"}))] == ["s", "s"]
    assert [each.speaker for each in read_data(make({"utt2spk": "a x\nb y"}))] == ["x", "y"]


def test_unmatched_audio_and_text_neither_vanish_nor_stop_the_rest(make):
    root = make({"wav.scp": "a a.wav\nb gone.wav", "text": "b bee\nc sea", "a.wav": 1})
    assert [each.id for each in read_data(root)] == ["a", "b"]
    a, b, c = read_data(root, need_text=True)
    assert (a.text, b.text, c.text) == (None, "bee", "sea")
    with pytest.raises(AudioError, match=r"gone\.wav: no such file"):
        read_audio(b.audio, 16000)
    with pytest.raises(AudioError, match='text:2: "c" has text but no audio'):
        read_audio(c.audio, 16000)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"text": "a b"}, "has no wav.scp"),
        ({"wav.scp": "\n"}, "wav.scp: is empty"),
        ({"wav.scp": "a x"}, "has no file named text"),
        ({"wav.scp": "a x\n\na y"}, 'wav.scp:3: the ID "a" is already on line 1'),
        ({"wav.scp": "a x", "utt2spk": "a"}, 'utt2spk:1: "a" has no speaker'),
        ({"wav.scp": "a x", "segments": "u a 0 1,5"}, "segments:1: cannot read"),
        ({"wav.scp": "a x", "segments": "u a 0 nan"}, "segments:1: cannot read"),
    ],
)
def test_an_ambiguous_folder_is_refused(files, message, make):
    with pytest.raises(InputError, match=message):
        read_data(make(files), need_text=True)


def test_decoding_pipes_are_read_without_running_them(make):
    entries = [
        "flac -c -d -s 'a b.flac' |",
        "/opt/bin/flac -cds a\\ b.flac|",
        'sox "a b.flac" -t wav - |',
        "/opt/sph2pipe_v2.5/sph2pipe -f wav -p -c 2 two.sph |",
        "sox two.sph -t wav - speed 0.9 |",
    ]
    root = make({"wav.scp": "\n".join(f"{n} {entry}" for n, entry in enumerate(entries)), "a b.flac": 1})
    soundfile.write(root / "two.sph", np.tile([0.25, 0.5], (9, 1)), 16000, format="NIST")
    *flacs, sphere, altered = (each.audio for each in read_data(root))
    assert [len(read_audio(source, 16000)) for source in flacs] == [16000] * 3
    assert read_audio(sphere, 16000).tolist() == [0.5] * 9
    with pytest.raises(AudioError, match="--allow-pipes"):
        read_audio(altered, 16000)
    write_data(read_data(root), root / "far/copy")
    assert read_data(root / "far/copy") == read_data(root)


def test_writing_replaces_the_tables_and_nothing_else(make):
    root = make({"notes.txt": "mine"})
    cut = [
        Utterance("a", "s", AudioSource(root / "x y.wav", start=0.25, end=1.5), "one"),
        Utterance("b", "s", AudioSource(root / "x y.wav", channel=1), None),
    ]
    whole = [Utterance("c", "t", AudioSource(command="make noise"), None)]
    for utterances in (cut, whole):
        write_data(reversed(utterances), root)
        assert read_data(root) == utterances
    assert sorted(path.name for path in root.iterdir()) == ["notes.txt", "spk2utt", "utt2spk", "wav.scp"]


def test_writing_refuses_bad_ids_and_other_peoples_files(make):
    root = make({"text": "a novel"})
    good = Utterance("a", "s", AudioSource("a.wav"), "one")
    for utterances, message in [
        ([good], "would be overwritten"),
        ([good, good], 'have the ID "a"'),
        ([Utterance("a b", "s", good.audio)], "white space"),
    ]:
        with pytest.raises(InputError, match=message):
            write_data(utterances, root)
    assert (root / "text").read_text() == "a novel"
