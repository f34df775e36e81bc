import pytest
from tiered import textgrid, toolbox_eaf

from recognizer import InputError, read_transcript

SAID = [(0.3, 3.5, "wa ámi twúla ngá"), (4.1, 6.7, "bána bá di ísúlu")]
FRENCH = [(0.3, 3.5, "il m'a donné le panier"), (4.11, 6.7, "les enfants sont ici")]
LABELS = [(0.3, 3.5, "statement"), (4.1, 6.7, "answer")]
PHONES = [(0.3 + k / 10, 0.3 + (k + 1) / 10, phone) for k, phone in enumerate("waamitwula")]


def read(path, **keywords):
    return [tier.name for tier in read_transcript(path, **keywords).tiers if tier.read]


@pytest.mark.parametrize(
    ("tiers", "speech"),
    [
        ({"mboshi": SAID, "french": FRENCH}, ["mboshi"]),
        ({"french": FRENCH, "transcription": SAID}, ["transcription"]),
        ({"free translation": FRENCH, "mboshi": SAID}, ["mboshi"]),
        ({"type": LABELS, "mboshi": SAID}, ["mboshi"]),
        ({"mboshi": SAID, "section": [(0, 9, "Story")]}, ["mboshi"]),
        ({"segments": PHONES, "mboshi": SAID}, ["mboshi"]),
        ({"utterance": SAID, "word": [(1.5, 2, "twúla")]}, ["utterance"]),
        ({"utterance": SAID, "target": [(1.5, 2, "twúla")]}, ["utterance"]),
        ({"Zoe": SAID, "Ann": [(1, 1.3, "mhm"), (5, 5.4, "yes")]}, ["Zoe", "Ann"]),
        ({"Speaker 1": SAID, "Speaker 2": FRENCH}, ["Speaker 1", "Speaker 2"]),
        ({"Anton": SAID, "Persephone": [(7, 9, "and so on")]}, ["Anton", "Persephone"]),
    ],
)
def test_which_tiers_are_speech(tmp_path, tiers, speech):
    assert read(textgrid(tmp_path / "a.TextGrid", tiers)) == speech


def test_tiers_are_chosen_by_name_or_pattern(tmp_path):
    path = textgrid(tmp_path / "a.TextGrid", {"mboshi": SAID, "fr [1]": FRENCH, "phones": PHONES})
    assert read(path, tiers=["fr [1]", "elsewhere"]) == ["fr [1]"]
    assert read(path, tiers=["MB*", "phones"]) == ["mboshi", "phones"]
    with pytest.raises(InputError, match=r'a.TextGrid: has no tier "x".*"mboshi", "fr \[1\]", "phones"'):
        read(path, tiers=["x"])


def test_a_chronological_textgrid(tmp_path):
    head = '"Praat chronological TextGrid text file"\n0 4 ! Time domain.\n2\n'
    tiers = '"TextTier" "tone" 0 4\n"IntervalTier" "Ann" 0 4\n'
    (path := tmp_path / "a.txt").write_text(
        f'{head}{tiers}! Ann 2:\n2 0 1.5\n"go on"\n1 2\n"H"\n2 3 4\n"so"\n'
    )
    assert [(own.tokens[0].end, own.spoken) for own in read_transcript(path).intervals()] == [
        (1.5, "go on"),
        (4, "so"),
    ]
    path.write_text(f'{head}{tiers}3 0 1.5\n"go on"\n')
    with pytest.raises(InputError, match=r"a.txt:6: the TextGrid is cut short or damaged"):
        read_transcript(path)


def test_elan_with_the_text_under_a_tier_of_references(tmp_path):
    turns = [("A", 0.5, 2, "wa ámi"), ("B", 2.5, 3, "ee ee"), ("A", 4, 6, "bána bá")]
    path = toolbox_eaf(tmp_path / "a.eaf", turns, origin=1000)
    found = [
        (t.speaker, t.start - 1, t.end - 1, own.spoken)
        for own in read_transcript(path).intervals()
        for t in own.tokens[:1]
    ]
    assert sorted(found) == sorted(turns)
    path.write_text(path.read_text("utf-8")[:1500], "utf-8")
    with pytest.raises(InputError, match=r"a.eaf:\d+: the ELAN file is cut short"):
        read_transcript(path)


def test_the_real_elan_file(corpora):
    (path,) = corpora.glob("elan/*.eaf")
    assert read(path) == ["Story"] and len(read_transcript(path).intervals()) == 16
    assert len(read_transcript(path, tiers=["StoryChunk"]).intervals()) == 28
