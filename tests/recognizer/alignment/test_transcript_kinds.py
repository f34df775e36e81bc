"""Transcripts as people have them, on synthetic speech."""

import json
import re
import shutil

import numpy as np
import pytest
import soundfile
from praatio.textgrid import IntervalTier, Textgrid
from recordings import RATE, joined

from recognizer import Model, Recognizer, align_recording, read_data, read_transcript
from recognizer.corpus.data import write_data

NUMBERS = {"twenty": "20", "thirty": "30", "forty": "40", "fifty": "50", "sixty": "60", "seventy": "70"}


@pytest.fixture
def talk(segrec, system, clips, tmp_path):
    """Aligns the first two clips with a transcript of this name and text."""
    spans = joined(clips[:2], tmp_path / "talk.wav")

    def run(name, text, *flags, status=0):
        (tmp_path / name).write_text(text, "utf-8")
        return segrec(
            "align", tmp_path / "talk.wav", tmp_path / name, "--model", system.model, *flags, status=status
        )

    run.first, run.second = (f"{clip.text.capitalize()}?" for clip in clips[:2])
    run.spans = [time for own in spans.values() for time in (own[0][0], own[-1][1])]
    return run


def without_times(text):
    return re.sub(r"[\d:]+[.,]\d{3}", "T", text).strip()


@pytest.mark.parametrize("form", ["srt", "vtt"])
def test_subtitles_come_back_retimed_and_otherwise_the_same(talk, tmp_path, form):
    head, one, two, three = {
        "srt": ("", "1\n", "2\n", "3\n"),
        "vtt": ("WEBVTT\nKind: captions\n\nNOTE\nnot spoken\n\n", "intro\n", "", "NOTE nor this\n\n"),
    }[form]
    text = (
        f"{head}{one}00:00:11.000 --> 00:00:12.000 line:0\n<i>{talk.first.replace(' ', chr(10), 1)}</i>\n\n"
        f"{two}00:00:12.100 --> 00:00:12.200\n[door slams]\n\n"
        f"{three}00:00:13.000 --> 00:00:19.000\n- TOM: {talk.second}\n"
    ).replace(".", "," if form == "srt" else ".")
    said = talk(f"in.{form}", text, "-o", tmp_path / f"out.{form}").stderr
    assert (
        without_times((tmp_path / f"out.{form}").read_text()) == without_times(text) and "Check" not in said
    )
    times = [time for cue in read_transcript(tmp_path / f"out.{form}").cues for time in (cue.start, cue.end)]
    assert times == sorted(times) and times[:2] + times[4:] == pytest.approx(talk.spans, abs=0.05)
    other = {"srt": "vtt", "vtt": "srt"}[form]
    talk(f"in.{form}", text, "-o", tmp_path / f"out.{other}")
    assert read_transcript(tmp_path / f"out.{other}").cues[0].text.startswith("<i>")


def test_labels_fill_the_speaker_and_the_text_stays_as_written(talk):
    text = f"[00:00:00] Anna: “{talk.first}”\nTom: (laughs) – {talk.second}\n"
    result = json.loads(talk("a.txt", text, "--format", "json").stdout)
    speakers = ["Anna"] * len(talk.first.split()) + ["Tom"] * len(talk.second.split())
    assert [word["speaker"] for word in result["words"]] == speakers and not result["doubts"]
    assert result["written"] == f"“{talk.first}” – {talk.second}"
    assert [word["written"] for word in result["words"]] == f"“{talk.first}” {talk.second}".split()
    assert "\n<v Tom>– " in talk("a.txt", text, "--format", "vtt").stdout
    cues = talk("a.txt", text, "--format", "srt", "--max-line-width", 20, "--max-line-count", 1).stdout
    lines = [cue.split("\n", 2)[2] for cue in cues.strip().split("\n\n")]
    labels, texts = zip(*(line.split(": ", 1) for line in lines), strict=True)
    assert " ".join(texts) == result["written"] and max(map(len, lines)) <= 20
    assert list(labels) == sorted(labels) and set(labels) == {"Anna", "Tom"}
    assert "Anna" in talk("a.txt", text, "--no-labels").stdout.title()


def test_a_remark_explains_sound_that_has_no_words(system, clips):
    samples, model = np.concatenate([clip.samples for clip in clips[:3]]), Model.load(system.model)
    plain, marked = (
        align_recording(model, samples, f"{clips[0].text} {r} {clips[2].text}", RATE)
        for r in ("", "[crosstalk]")
    )
    assert [doubt.kind for doubt in plain.doubts] == ["untranscribed"] and not marked.doubts
    assert marked.words == plain.words


@pytest.mark.parametrize("order", [1, -1])
def test_tiers_are_speakers_on_their_own_channels_and_a_bad_file_spoils_no_other(
    segrec, system, clips, tmp_path, order
):
    first, second = (clip.samples for clip in clips[:2])
    stereo, grid = np.zeros((RATE + max(len(first), len(second)) + RATE, 2)), Textgrid()
    for k, (name, clip) in enumerate(zip(("zoe", "adam"), clips, strict=False)):
        stereo[k * RATE :, k][: len(clip.samples)] = clip.samples
        grid.addTier(
            IntervalTier(name, [(k, k + len(clip.samples) / RATE, clip.text)], 0, len(stereo) / RATE)
        )
    soundfile.write(tmp_path / "call.wav", stereo[:, ::order], RATE)
    grid.save(str(tmp_path / "call.TextGrid"), "long_textgrid", True)
    for name, text in (
        ("bad.json", "{"),
        ("good.en.srt", f"1\n00:00:00,000 --> 00:00:01,000\n{clips[2].text}\n"),
    ):
        (tmp_path / name).write_text(text)
        shutil.copy(clips[2].audio.path, tmp_path / f"{name.split('.')[0]}.wav")
    flags = ("--model", system.model, "--format", "json")
    run = segrec("align", tmp_path, *flags, status=1)
    call, good = map(json.loads, run.stdout.splitlines())
    assert (
        "bad.json:1: the JSON" in run.stderr and good["text"].lower() == clips[2].text and not call["doubts"]
    )
    assert call == json.loads(
        segrec("align", tmp_path / "call.wav", tmp_path / "call.TextGrid", *flags).stdout
    )
    for k, name in enumerate(("zoe", "adam")):
        ends = [word["end"] - k for word in call["words"] if word["speaker"] == name]
        assert ends == pytest.approx([word.end for word in clips[k].words], abs=0.06)
    assert (
        "would be overwritten"
        in segrec("align", tmp_path, *flags[:3], "textgrid", "-o", tmp_path, status=2).stderr
    )


def test_a_token_of_several_parts_is_one_word_with_a_pause_inside(system, spoken):
    model, cuts = Model.load(system.model), {}
    for each in (u for u in read_data(spoken.train) if NUMBERS.keys() & set(u.text.split())):
        samples = soundfile.read(each.audio.path)[0]
        rate = soundfile.info(each.audio.path).samplerate
        word = next(
            w for w in align_recording(model, each.audio, each.text).words if w.text.lower() in NUMBERS
        )
        cuts[NUMBERS[word.text.lower()]] = samples[round(word.start * rate) : round(word.end * rate)]
        if len(cuts) == 2:
            break
    (first, second), pause = cuts.values(), np.tile(samples[: rate // 20], 16)
    (word,) = align_recording(
        model, np.concatenate([pause, first, pause, second, pause]), "-".join(cuts), rate
    ).words
    assert word.text == "-".join(cuts) and word.spoken and "spn" not in [p.text for p in word.phones]
    assert (word.start, word.end) == pytest.approx((0.8, 1.6 + (len(first) + len(second)) / rate), abs=0.1)


def test_added_entries_join_the_lexicon_and_lose_their_stress_digits(segrec, system, clips, talk, tmp_path):
    model, known = Model.load(system.model), max(clips[0].words, key=lambda word: len(word.phones))
    vowel = re.compile(r"\b([AEIOU]\w)\d?\b", re.IGNORECASE)
    phonemes = " ".join(step.phoneme for step in known.realization)
    stressed = phonemes if re.search(r"\d", phonemes) else vowel.sub(r"\g<1>1", phonemes)
    (tmp_path / "extra.dict").write_text(f"Zzyx {stressed}\n")
    flags = ("--add-lexicon", tmp_path / "extra.dict")
    text = f"{talk.first} {talk.second}".lower()
    plain, added = (
        talk("a.txt", own, *flags, "--no-g2p", "--format", "phone-ctm")
        for own in (text, text.replace(known.text.lower(), "zzyx"))
    )
    assert added.stdout == plain.stdout and "warning" not in added.stderr
    (tmp_path / "phrases").write_text(clips[0].text.replace(known.text.lower(), "zzyx"))
    heard = segrec(
        "transcribe",
        clips[0].audio.path,
        "--model",
        system.model,
        "--grammar",
        tmp_path / "phrases",
        "--no-g2p",
        *flags,
    )
    assert "zzyx" in heard.stdout.lower()
    (tmp_path / "lm.txt").write_text("\n".join(c.text for c in clips).replace(known.text.lower(), ""))
    segrec("lm", "train", tmp_path / "lm.txt", "--order", 2, "-o", tmp_path / "lm.arpa")
    segrec("pack", system.model, "--lm", tmp_path / "lm.arpa", "-o", tmp_path / "packed")
    recognizer = Recognizer.load(tmp_path / "packed", add_lexicon=tmp_path / "extra.dict")
    assert (
        "zzyx" in recognizer.transcribe(clips[0].audio).text.lower() and "ZZYX" not in model.lexicon.entries
    )
    (tmp_path / "extra.dict").write_text("\nZzyx QQ1\n")
    assert "extra.dict:2:" in talk("a.txt", text, *flags, status=1).stderr


@pytest.mark.parametrize("seed", range(24))
def test_a_local_fault_stays_local(system, clips, seed):
    rng, model = np.random.default_rng(seed), Model.load(system.model)
    own = [clips[k] for k in rng.choice(len(clips), 3 if seed % 8 else 14, replace=False)]
    samples, words = np.concatenate([clip.samples for clip in own]), " ".join(c.text for c in own).split()
    right = align_recording(model, samples, " ".join(words), RATE).words
    first = int(rng.choice([0, len(words) - 1, *rng.integers(len(words), size=3)]))
    last = min(first + int(rng.integers(4)), len(words))
    strays = ["[noise]", "ветер", "humidity", "pressure", "1984", "<unk>", "unfortunately"]
    added = list(rng.choice(strays, rng.integers(first == last, 5)))
    found = align_recording(model, samples, " ".join(words[:first] + added + words[last:]), RATE).words
    low, high = right[first].start - 2, right[max(last - 1, first)].end + 2
    for old, new in zip(
        right[:first] + right[last:], found[:first] + found[first + len(added) :], strict=True
    ):
        if old.end < low or old.start > high:
            assert (new.start, new.end) == pytest.approx((old.start, old.end), abs=0.02)
            assert new.doubtful == old.doubtful


def test_validate_puts_the_wrong_transcripts_first(segrec, system, spoken, tmp_path):
    utterances = read_data(spoken.test)
    wrong = {
        utterances[3].id: utterances[9].text,
        utterances[5].id: f"{utterances[5].text} humidity pressure",
    }
    write_data([type(u)(u.id, u.speaker, u.audio, wrong.get(u.id, u.text)) for u in utterances], tmp_path)
    lines = segrec("validate", tmp_path, "--model", system.model).stdout.splitlines()
    rows = [line.split() for line in lines if line.startswith("mismatch:")]
    assert len(rows) == len(utterances) and {row[1] for row in rows[:2]} == wrong.keys()
    assert float(rows[1][2]) >= 2 > float(rows[2][2])
