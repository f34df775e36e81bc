"""`segrec recipe`, and training from spelling, on synthetic Italian."""

import json
import random
import re
import shlex
import shutil

import pytest
import soundfile

from recognizer import Model, Recognizer, read_data, score
from recognizer.cli.recipe import new_language
from recognizer.corpus.data import write_data
from recognizer.demo.espeak import Prompt, speak

WORDS = [
    "Roma",
    "sale",
    "luna",
    "mare",
    "pane",
    "sera",
    "lume",
    "pipa",
    "neve",
    "rete",
    "muro",
    "sole",
    "vino",
    "vela",
    "lupo",
    "nave",
]
UNSEEN = "pilota"


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """Two speakers. Each sentence has a word of its own, as real ones often do."""
    folder, rng = tmp_path_factory.mktemp("italian"), random.Random(0)

    def rare():
        return "".join(rng.choice("lmnprstv") + rng.choice("aeiou") for _ in range(3))

    texts = [" ".join(rng.sample([*rng.sample(WORDS, 4), rare()], 5)) for _ in range(100)]
    texts = [text[0].upper() + text[1:] + "." for text in (*texts, f"luna mare {UNSEEN} sole")]
    voices = [("it+m3", "it+m1")[k % 2] for k in range(len(texts))]
    prompts = [Prompt(text, voice, 160, 50) for text, voice in zip(texts, voices, strict=True)]
    for k, samples in enumerate(speak(prompts, 16000)):
        path = folder / (f"corpus/{voices[k][3:]}/{k}.wav" if k < 100 else "new.wav")
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, samples, 16000)
        path.with_suffix(".txt").write_text(texts[k])
    (folder / "more.txt").write_text("la luna e il mare\n")
    return folder


@pytest.fixture(scope="module")
def made(corpus, segrec):
    arguments = ("recipe", corpus / "corpus", "--text", corpus / "more.txt", "--work", corpus / "work")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(new_language, "find_spec", lambda name: None)
        return arguments, segrec(*arguments, "-o", corpus / "model")


def test_without_the_extras_it_stops_at_the_mixtures_and_prints_error_rates(made, corpus):
    _, done = made
    assert (
        "stopping at the Gaussian mixtures" in done.stderr and "speakers who were trained on" in done.stdout
    )
    wer, cer = (float(re.search(rf"%{name} (\S+)", done.stdout)[1]) for name in ("WER", "CER"))
    assert cer < wer < 45
    model = Model.load(corpus / "model")
    assert (model.scorers, model.language, model.has_lm) == (("gmm",), "und", True)


def test_no_reported_sentence_is_trained_or_tuned_on(made, corpus):
    train, dev, test, every = (
        set(read_data(corpus / "work/data" / n)) for n in ("train", "dev", "test", "all")
    )
    assert len(train) + len(dev) + len(test) == len(every) == len(train | dev | test) == 100
    lm = set((corpus / "work/train/lm.arpa").read_text().lower().split())
    own = {word for each in test for word in each.text.lower()[:-1].split()} - set(map(str.lower, WORDS))
    assert len(own) == len(test) and not own & lm


def test_it_writes_words_as_the_corpus_does_and_builds_new_ones(made, corpus, segrec):
    recognizer = Recognizer.load(corpus / "model")
    clips = read_data(corpus / "work/data/test")
    heard = {each.id: recognizer.transcribe(each.audio.path).text for each in clips}
    assert score({each.id: each.text for each in clips}, heard).total.wer < 15
    assert {"Roma", "luna"} <= set(" ".join(heard.values()).split())
    new = recognizer.transcribe(corpus / "new.wav")
    built = new.words[2].text
    assert new.text == f"luna mare {built} sole" and built not in recognizer.model.lm.words
    assert built.startswith(UNSEEN[:2]) and [phone.text for phone in new.words[2].phones] == list(built)
    closed = Recognizer.load(corpus / "model", lm=corpus / "work/all/lm.arpa").transcribe(corpus / "new.wav")
    assert set(closed.text.split()) <= set(recognizer.model.lm.words)


def test_the_model_aligns_any_word(made, corpus, segrec):
    (corpus / "odd.txt").write_text("Lùna maré pilota' sôle", "utf-8")
    done = segrec(
        "align", corpus / "new.wav", corpus / "odd.txt", "--model", corpus / "model", "--format", "json"
    )
    words = json.loads(done.stdout)["words"]
    assert ["".join(phone["text"] for phone in word["phones"]) for word in words] == [
        "luna",
        "mare",
        UNSEEN,
        "sole",
    ]
    assert "G2P" not in done.stderr and "--language" not in done.stderr


def test_it_resumes_after_the_last_stage_that_is_still_right(made, corpus, segrec):
    arguments, first = made
    shutil.rmtree(corpus / "work/all/pron")
    again = segrec(*arguments, "--encoder", "none", "-o", corpus / "model")
    redone = [line.partition(": ")[2] for line in again.stderr.splitlines() if re.match("==.*[^)]$", line)]
    assert redone == ["Pronunciations", "Language model", "Pack"] and again.stdout == first.stdout


def test_a_printed_command_does_what_its_stage_did(made, corpus, segrec):
    command = re.search(r"\$ segrec (lm train .*)", made[1].stderr)[1]
    *arguments, output = shlex.split(command)
    segrec(*arguments, corpus / "again.arpa")
    assert (corpus / "again.arpa").read_text() == (corpus / output).read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--text", "absent.txt"), "absent.txt: no such file"),
        (("--hold-out", "nobody"), 'no speaker "nobody". Choose from m1, m3'),
        (("--language", "Wolof"), "--spelling"),
    ],
)
def test_a_mistake_is_named_before_any_training(corpus, segrec, tmp_path, flags, message):
    notes = segrec(
        "recipe", corpus / "corpus", "--encoder", "none", *flags, "-o", tmp_path / "m", status=1
    ).stderr
    assert message in notes and "Gaussian mixtures" not in notes


def test_a_work_folder_with_other_files_is_refused(corpus, segrec, tmp_path):
    (tmp_path / "m.work").mkdir()
    (tmp_path / "m.work/mine").touch()
    done = segrec("recipe", corpus / "corpus", "--encoder", "none", "-o", tmp_path / "m", status=1)
    assert "neither empty" in done.stderr and (tmp_path / "m.work/mine").exists()


@pytest.mark.parametrize("flag", ["--language", "--spelling"])
def test_a_model_keeps_its_voice_or_its_table(corpus, segrec, tmp_path, flag):
    (tmp_path / "table").write_text("r ɾ\nll l\nh\n", "utf-8")
    value = "ita" if flag == "--language" else tmp_path / "table"
    segrec("train", corpus / "corpus/m1", flag, value, "--no-perturb", "--no-sat", "-o", tmp_path / "model")
    (tmp_path / "table").unlink()
    (tmp_path / "text").write_text("luna mare pihllota sole")
    done = segrec(
        "align", corpus / "new.wav", tmp_path / "text", "--model", tmp_path / "model", "--format", "json"
    )
    phones = [phone["text"] for phone in json.loads(done.stdout)["words"][2]["phones"]]
    assert phones[0] == "p" and phones[-2:] == ["t", "a"] and "h" not in phones


def test_from_a_model_it_keeps_the_steps_that_help_and_prints_their_gains(segrec, spoken, system, tmp_path):
    """The model's LM knows the words, but nothing of their order."""
    words = spoken.sentences.read_text().split()
    (tmp_path / "words").write_text("".join(f"{word}\n" for word in sorted(set(words))))
    segrec("lm", "train", tmp_path / "words", "--order", 2, "-o", tmp_path / "lm")
    segrec("pack", system.model, "--lm", tmp_path / "lm", "--lm-weight", 40, "-o", tmp_path / "start")
    write_data(read_data(spoken.train)[::4], tmp_path / "data")
    done = segrec("recipe", tmp_path / "data", "--from", tmp_path / "start", "-o", tmp_path / "model")
    rows = [
        re.match(r"(\D+?) +([\d.]+)% +([\d.]+)%.*?(kept|left out)?$", row)
        for row in done.stdout.splitlines()[2:]
    ]
    assert [row[1] for row in rows[1:5]] == [
        "The corpus's text",
        "Pronunciations",
        "Acoustic models",
        "Search weights",
    ]
    best = float(rows[0][2])
    for row in rows[1:-1]:
        assert (row[4] == "kept") == (float(row[2]) < best)
        best = min(best, float(row[2]))
    assert float(rows[-1][2]) == best < float(rows[0][2])

    def errors(model):
        heard = Recognizer.load(model).decode(clips := read_data(spoken.test))[0]
        return score(
            {each.id: each.text for each in clips}, {k: own.text for k, own in heard.items()}
        ).total.errors

    assert errors(tmp_path / "model") < errors(tmp_path / "start") / 2
    assert not (tmp_path / "model.work").exists()


def test_tuning_mends_bad_weights(segrec, spoken, system, tmp_path):
    def errors(model):
        heard = segrec("decode", model, spoken.test, "--graph", system.graph).stdout
        (tmp_path / "hyp").write_text(heard)
        return float(segrec("score", spoken.test, tmp_path / "hyp").stdout.split()[1])

    segrec("pack", system.model, "--lm-weight", 80, "--word-penalty", 4, "-o", tmp_path / "bad")
    segrec("tune", tmp_path / "bad", spoken.test, "--graph", system.graph, "-o", tmp_path / "tuned")
    assert errors(tmp_path / "tuned") < errors(tmp_path / "bad")
