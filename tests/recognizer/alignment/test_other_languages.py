"""The bundled model aligns other languages. The speech is synthetic, unless a test names a corpus."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from praatio.textgrid import openTextgrid
from pympi import Eaf
from tiered import textgrid, toolbox_eaf

from lexicon.dictionary import parse_lexicon
from recognizer import InputError, Model, Reporter, Utterance, align, align_recording, read_data
from recognizer.alignment.map_training import train_map
from recognizer.alignment.phone_map import initial_map
from recognizer.demo.espeak import Prompt, speak
from recognizer.files.audio import AudioSource
from recognizer.languages.espeak import pronounce, voice_for
from recognizer.words.transcripts import Transcripts

RATE = 16000
TEXT = "La niña come 2 manzanas y mucho queso."
DICTIONARY = """la\tl a
niña\t0.99\t0.1\t1.0\t1.0\tn i ɲ a
come\tˈ k o m e
2\td̪ o s
manzanas\tm a n θ a n a s ˧˥
y\ti
mucho\tm u t͡ʃ o
queso\tk e s o
"""


@pytest.fixture(scope="module")
def model():
    return Model.load(scorer="network")


def record(path, text, voice="es"):
    (samples,) = speak([Prompt(text, voice, 150, 50)], RATE)
    noise = np.random.default_rng(0).normal(0, 1e-3, len(samples) + RATE)
    soundfile.write(path, np.pad(samples, RATE // 2) + noise, RATE)
    return path


@pytest.fixture
def run(segrec, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record(tmp_path / "talk.wav", TEXT)
    (tmp_path / "talk.txt").write_text(TEXT, "utf-8")

    def align_talk(*flags, text="talk.txt", status=0):
        return segrec("align", "talk.wav", text, "--scorer", "network", *flags, status=status)

    return align_talk


def phones_of(output):
    """Checks that they fill the recording."""
    rows = [line.split() for line in output.splitlines()]
    starts, lengths = np.array([row[2:4] for row in rows], float).T
    assert np.allclose(starts[1:], (starts + lengths)[:-1], atol=2e-3) and lengths.min() > 0
    assert rows[0][4] == rows[-1][4] == "sil" and abs(starts[1] - 0.5) < 0.1
    return " ".join(row[4] for row in rows if row[4] != "sil")


def test_a_dictionary_in_ipa(run, tmp_path):
    (tmp_path / "es.dict").write_text(DICTIONARY, "utf-8")
    found = phones_of(run("--lexicon", "es.dict", "--format", "phone-ctm").stdout)
    assert found == "l a n i ɲ a k o m e d̪ o s m a n θ a n a s i m u t͡ʃ o k e s o"


def test_espeak_reads_the_numerals(run):
    result = json.loads(run("--language", "Spanish", "--format", "json").stdout)
    assert [word["text"] for word in result["words"]] == TEXT[:-1].split()
    assert [phone["text"] for phone in result["words"][3]["phones"]][1:] == ["o", "s"]
    assert all(word["spoken"] for word in result["words"])


def test_a_spelling_table(run, tmp_path):
    (tmp_path / "table").write_text("ñ ɲ\nc k\nch tʃ\nqu k\nz θ\ny i\n2 d o s\n", "utf-8")
    done = run("--spelling", "table", "--format", "phone-ctm")
    assert phones_of(done.stdout) == "l a n i ɲ a k o m e d o s m a n θ a n a s i m u tʃ o k e s o"
    assert "lacks these letters, which stand for themselves: a, e, i, l" in done.stderr


def test_a_text_in_another_language_gets_one_warning_that_names_the_flag(run, tmp_path):
    notes = run().stderr
    assert notes.count("--language") == 1 and "G2P" not in notes
    (tmp_path / "en.txt").write_text("Then Zbigniew Brzezinsk met Quarnstrom and Oyelaran in the hall")
    assert "--language" not in run(text="en.txt").stderr


def test_a_slip_in_an_arpabet_dictionary_is_still_an_error(run, tmp_path):
    (tmp_path / "slip").write_text("la l aa\nqueso k ey s o\n")
    assert 'slip:2: "queso" needs the phone "o"' in run("--lexicon", "slip", status=1).stderr


def test_codes_as_users_write_them():
    voices = dict.fromkeys(["de", "deu", "ger", "German", "Deutsch", "de_AT"], "de") | {"pt-BR": "pt-BR"}
    voices |= {"pt": "pt", "zh-CN": "cmn", "Mandarin": "cmn", "es-CO": "es-419", "no": "nb", "fr-CA": "fr"}
    assert {given: voice_for(given) for given in voices} == voices


@pytest.mark.parametrize(
    ("given", "message"), [("wo", "cannot pronounce Wolof.*--spelling"), ("qq1", "no language")]
)
def test_a_language_that_espeak_lacks(given, message):
    with pytest.raises(InputError, match=message):
        voice_for(given)


def test_a_word_is_said_as_in_a_sentence_too():
    assert ("v",) in pronounce("ru", ["в"])[0]
    assert ("l", "e", "z") in pronounce("fr", ["les"])[0]
    assert pronounce("ja", ["日本"]) == [[]]


def test_the_map_starts_from_features(model):
    found = initial_map(model, ["ʂ", "t͡ʃʰ", "ɔ̃", "aɪ", "ɡ͡b", "ǃ", "ж"])
    best = {phone: " ".join(max(own, key=own.get)) for phone, own in found.items()}
    assert [best[phone] for phone in ("ʂ", "t͡ʃʰ", "ɔ̃", "aɪ")] == ["SH", "TCL CH", "AO", "AY"]
    assert all(len(own) > 1 and all(own) and sum(own.values()) == pytest.approx(1) for own in found.values())


@pytest.mark.parametrize(("sound", "wanted"), [("sh", "SH"), ("s", "S")])
def test_em_finds_what_a_phone_sounds_like(model, tmp_path, sound, wanted):
    lexicon = parse_lexicon(["one X i", "two m a X a"])
    start = {**initial_map(model, ["i", "a", "m"]), "X": {("S",): 0.5, ("SH",): 0.5}}
    path = record(tmp_path / "a.wav", f"{sound}ee mah{sound}ah".replace("hsah", "h sah"), "en-us")
    said = [(Utterance(f"u{k}", "s", AudioSource(path)), ["one", "two"]) for k in range(15)]
    learned = train_map(model, start, Transcripts(["one two"], lexicon), said, False, 1, Reporter())
    # At most all 30 tokens, and half of the prior's 10
    assert 0.75 < learned["X"][wanted,] <= 35 / 40 + 1e-6


def test_the_inputs_tiers_are_kept_in_a_textgrid(run, tmp_path):
    tiers = {"text": [(0.4, 3.2, TEXT)], "phones": [(1, 1.1, 'my "x"')], "tones": [(1.5, "H*")]}
    textgrid(tmp_path / "in.TextGrid", tiers, 3.5)
    run("--language", "es", "--keep-tiers", "-o", "out.TextGrid", text="in.TextGrid")
    grid = openTextgrid("out.TextGrid", False)
    assert grid.tierNames[:5] == (*tiers, "words", "phones (aligned)")
    assert [list(map(tuple, grid.getTier(name).entries)) for name in tiers] == list(tiers.values())
    run("--language", "es", "--keep-tiers", "-o", "out.eaf", text="in.TextGrid")
    assert Eaf("out.eaf").get_annotation_data_for_tier("phones") == [(1000, 1100, 'my "x"')]


def test_elan_in_and_out(run, tmp_path):
    given = Eaf(toolbox_eaf(tmp_path / "in.eaf", [("A", 0.2, 3, TEXT)], origin=200))
    starts = [float(line.split()[2]) for line in run("--language", "es", text="in.eaf").stdout.splitlines()]
    run("--language", "es", "-o", "plain.eaf", text="in.eaf")
    run("--language", "es", "--keep-tiers", "-o", "kept.eaf", text="in.eaf")
    plain, kept = Eaf("plain.eaf"), Eaf("kept.eaf")
    assert list(plain.tiers) == ["words", "phones", "variants", "doubts"]
    assert plain.media_descriptors[0]["MEDIA_URL"] == (tmp_path / "talk.wav").as_uri()
    assert all(kept.tiers[name] == tier for name, tier in given.tiers.items())
    for document, origin in ((plain, 0), (kept, 200)):
        words = document.get_annotation_data_for_tier("words")
        assert [(start + origin) / 1000 for start, *_ in words] == starts
    root = ElementTree.parse("kept.eaf").getroot()
    for name in ("ANNOTATION_ID", "TIME_SLOT_ID"):
        keys = [own.get(name) for own in root.iter() if own.get(name)]
        assert len(keys) == len(set(keys))


def test_real_speech_and_a_wrong_text(model, corpora):
    clips = read_data(corpora / "languages/it")
    found, _ = align(model, clips, language="it")
    assert np.mean([word.doubtful for result in found.values() for word in result.words]) < 0.1
    wrong = align_recording(model, clips[0].audio.path, clips[1].text, language="it")
    assert np.mean([word.doubtful for word in wrong.words]) > 0.7


def test_boundaries_are_near_those_that_people_marked(model, corpora):
    errors = []
    for path in sorted(corpora.glob("voxangeles/aeb/*.TextGrid")):
        marks = openTextgrid(str(path), False).tiers[1].entries
        lexicon = parse_lexicon([" ".join(["word", *(mark.label for mark in marks)])])
        result = align_recording(model, path.with_suffix(".opus"), "word", lexicon=lexicon)
        assert [phone.text for phone in result.words[0].phones] == [mark.label for mark in marks]
        errors += [abs(p.start - m.start) for p, m in zip(result.words[0].phones, marks, strict=True)]
    assert np.mean(errors) < 0.027 and np.mean(np.array(errors) <= 0.02) > 0.68


def test_added_rules_are_in_the_languages_own_phones(run, segrec, tmp_path):
    """The dictionary has a k that is not said, and an s where m is."""
    changed = DICTIONARY.replace("a s ˧˥", "a s k").replace("m u t͡ʃ", "s u t͡ʃ")
    (tmp_path / "ipa.dict").write_text(changed, "utf-8")
    (tmp_path / "rules").write_text("{s} k # {} => k | () ;\n{} # s {u} => s | m ;\n{} ʘ {} => () ;", "utf-8")
    flags = ("--lexicon", "ipa.dict", "--add-rules", "rules")
    done = run(*flags, "--format", "json")
    said = {w["text"]: " ".join(p["text"] for p in w["phones"]) for w in json.loads(done.stdout)["words"]}
    assert (said["manzanas"], said["mucho"], said["queso"]) == ("m a n θ a n a s", "m u t͡ʃ o", "k e s o")
    assert 'rules:3: no word has the phone "ʘ". The nearest are' in done.stderr
    (tmp_path / "corpus").mkdir()
    for name in ("talk.wav", "talk.txt"):
        (tmp_path / name).rename(tmp_path / "corpus" / name)
    report = segrec("pron", "report", "english", "corpus", *flags, "--scorer", "network", "--json")
    counts = [
        {" ".join(own["phones"]): own["count"] for own in rule["alternatives"]}
        for rule in json.loads(report.stdout)["rules"]
    ]
    assert counts == [{"k": 0, "": 1}, {"s": 0, "m": 1}]
