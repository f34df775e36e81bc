import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from praatio import textgrid

from recognizer import InputError, Model, assess, read_data
from recognizer.corpus.data import write_data
from recognizer.files.audio import AudioSource, read_audio

ROOT, RATE = Path(__file__).parents[3], 16000
read_marks = runpy.run_path(str(ROOT / "recipes/speechocean/marks.py"))["read_marks"]


def under(corpora, name):
    if not (corpora / name).is_dir():
        pytest.skip(f"real-speech test: SEGREC_CORPORA has no {name}/")
    return corpora / name


@pytest.mark.parametrize("scorer", ["network", "encoder"])
def test_scores_agree_with_the_experts_on_speakers_that_the_scale_has_not_seen(corpora, scorer):
    try:
        Model.load(scorer=scorer)
    except InputError as error:
        pytest.skip(f"the encoder cannot be had: {error}")
    source = under(corpora, "speechocean762-train")
    utterances, marks = read_data(source), read_marks(source / "scores.jsonl")
    held = sorted({u.speaker for u in utterances})[2::5]
    found, skipped = assess([u for u in utterances if u.speaker in held][::15], scorer=scorer)
    sentences = [(own.score, marks[key].accuracy) for key, own in found.items()]
    pairs = [pair for key, own in found.items() for pair in zip(own.words, marks[key].words, strict=True)]
    words = [(word.score, marked.accuracy) for word, marked in pairs]
    assert not skipped and min(np.corrcoef(np.transpose(own))[0, 1] for own in (sentences, words)) > 0.54


@pytest.fixture(scope="module")
def readings(segrec, corpora, tmp_path_factory):
    """One native speaker's sentence, and what can go wrong with it."""
    folder = tmp_path_factory.mktemp("readings")
    segrec("prepare", "librispeech", under(corpora, "librispeech/dev-mini"), "-o", folder / "all")
    good, other = [u for u in read_data(folder / "all") if 14 <= len(u.text.split()) <= 20][:2]
    samples = read_audio(good.audio, RATE)
    clips = {
        "half": samples[: len(samples) // 2],
        "empty": samples[:0],
        "zeros": 0 * samples,
        "click": samples[RATE : RATE + 1000],
        "hiss": np.random.default_rng(0).normal(0, 0.01, 2 * RATE),
    }
    cases = [replace(good, id="good"), replace(good, id="other", text=other.text)]
    for name, own in clips.items():
        soundfile.write(folder / f"{name}.wav", own, RATE)
        cases.append(replace(good, id=name, audio=AudioSource(folder / f"{name}.wav")))
    cases += [
        replace(good, id="lost", audio=AudioSource(folder / "lost.wav")),
        replace(good, id="mute", text="…"),
    ]
    write_data(cases, folder / "data")
    run = segrec("assess", folder / "data", "--scorer", "network", "--format", "json", status=1)
    assert "skipped 2: lost, mute" in run.stderr
    return good.text.split(), {row["id"]: row for row in map(json.loads, run.stdout.splitlines())}


def test_a_good_reading_scores_high(readings):
    words, rows = readings
    good = rows["good"]
    assert good["score"] > 8 and good["reason"] is None and 100 < good["speech_rate"] < 280
    assert [word["text"] for word in good["words"]] == words
    times = [t for word in good["words"] for p in word["phones"] for t in (p["start"], p["end"])]
    assert times == sorted(times) and times[-1] <= good["duration"]


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("other", "not seem to be a reading"),
        ("half", "words were not read"),
        ("empty", "no speech"),
        ("zeros", "no speech"),
        ("click", ""),
        ("hiss", ""),
    ],
)
def test_anything_else_gets_a_low_score_and_a_reason(readings, name, reason):
    row = readings[1][name]
    assert row["score"] < 3.5 and row["reason"] and reason in row["reason"]
    assert all(0 <= word["score"] <= 10 and word["phones"] for word in row["words"])
    if name == "half":
        assert row["words"][1]["score"] > 7 and not row["words"][-1]["spoken"]


@pytest.fixture(scope="module")
def query(spoken):
    return next(u for u in read_data(spoken.train) if "weather" in u.text.split()[1:])


def test_a_wrong_word_is_marked_down_and_a_numeral_is_one_word(query):
    right, wrong = (
        assess(query.audio, text, scorer="network")
        for text in (f"[noise] {query.text} — 42 好", query.text.replace("weather", "whisker"))
    )
    place = query.text.split().index("weather")
    assert wrong.words[place].score < right.words[place].score - 2
    assert any(phone.said is not None for phone in wrong.words[place].phones)
    assert [(w.text, w.score, len(w.phones) > 5) for w in right.words[-2:]] == [
        ("42", 0, True),
        ("好", None, False),
    ]


def test_the_page_colours_words_and_plays_each_from_its_own_time(segrec, query, browse, tmp_path):
    audio, text = tmp_path / "<b>x.flac", query.text.replace("weather", "wea<ther&")
    soundfile.write(audio, read_audio(query.audio, RATE), RATE)
    segrec("assess", audio, text, "--scorer", "network", "-o", tmp_path / "page.html")
    page = browse(tmp_path / "page.html")
    words = page.locator(".word")
    assert page.inner_text("h2 bdi") == "<b>x" and words.count() == len(text.split())
    assert "wea<ther&" in page.locator(".word b").all_inner_texts()
    assert words.nth(1).evaluate("word => getComputedStyle(word).backgroundColor") != "rgba(0, 0, 0, 0)"
    page.evaluate(
        "() => { AudioBufferSourceNode.prototype.start = function (_, ...span) {"
        " document.body.dataset.played = JSON.stringify([this.buffer.duration, ...span]) } }"
    )
    words.nth(1).click()
    duration, start, length = json.loads(page.locator("body[data-played]").get_attribute("data-played"))
    span = [float(words.nth(1).get_attribute(f"data-{side}")) for side in ("start", "end")]
    assert duration == pytest.approx(soundfile.info(audio).duration, abs=0.001)
    assert [start, start + length] == pytest.approx(span, abs=0.04)
    assert "playing" in words.nth(1).get_attribute("class")


def test_a_text_file_gives_a_textgrid_with_the_first_scale_format(segrec, query, tmp_path):
    (tmp_path / "text.txt").write_text(query.text, "utf-16")
    flags = ("--scorer", "network", "--scale", ROOT / "tests/formats/scale-1", "-o", tmp_path / "a.TextGrid")
    segrec("assess", query.audio.path, tmp_path / "text.txt", *flags)
    grid = textgrid.openTextgrid(str(tmp_path / "a.TextGrid"), False)
    assert [entry.label for entry in grid.getTier("words").entries] == query.text.split()
    assert all(0 <= float(entry.label) <= 10 for entry in grid.getTier("phone scores").entries)
    assert "missing.txt" in segrec("assess", query.audio.path, "missing.txt", status=1).stderr


def test_the_published_marks_and_each_experts_are_read_alike(tmp_path):
    each = {"accuracy": [4, 6], "phones": ["B (EH0) [ L ] R", "B {AR0}"]}
    mean = {"accuracy": 5, "phones": "B EH0 R", "phones-accuracy": [2, 0.5, 1.5]}
    (tmp_path / "a.jsonl").write_text(json.dumps({"id": "u", "accuracy": [7, 9], "words": [each]}))
    (tmp_path / "a.json").write_text(json.dumps({"u": {"accuracy": 8, "words": [mean]}}))
    for name in ("a.jsonl", "a.json"):
        sentence, (word,) = read_marks(tmp_path / name)["u"]
        assert (sentence, word.accuracy, word.of(["B", "EH", "R"])) == (8, 5, [2, 0.5, 1.5])
