import json
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np
import pytest
import soundfile
from praatio.textgrid import openTextgrid
from recordings import RATE, joined

from recognizer import Model, read_data
from recognizer.alignment.aligner import align, align_recording
from recognizer.corpus.data import write_data
from recognizer.files.audio import AudioSource, read_audio


def check_intervals(result):
    for units in (result["words"], result["phones"], result["doubts"]):
        times = [0, *(unit[side] for unit in units for side in ("start", "end")), result["duration"]]
        assert times == sorted(times) and all(unit["start"] < unit["end"] for unit in units)


def in_place(words, spans):
    pairs = zip(words, spans, strict=True)
    return np.mean(
        [abs(w["start"] - span[0]) < 0.05 and abs(w["end"] - span[1]) < 0.05 for w, span in pairs if span]
    )


def test_a_long_file_recovers_from_wrong_sentences_and_other_sounds(segrec, system, clips, tmp_path):
    rng, times = np.random.default_rng(0), np.arange(RATE // 2) / RATE
    tune = np.concatenate([np.sin(rng.uniform(1e3, 5e3) * times) * np.exp(-9 * times) / 4 for _ in range(70)])
    quiet = rng.normal(0, 1e-3, 40 * RATE)
    untranscribed, unspoken = [clips[k] for k in (0, 8, 9, 17)], [clips[k] for k in (4, 5, 13)]
    audio = [*clips[:4], *clips[6:11], tune, *clips[11:13], *clips[14:16], quiet, *clips[16:]]
    spans = joined(audio, tmp_path / "talk.wav")
    written = [clip for clip in clips if clip.id not in [other.id for other in untranscribed]]
    (tmp_path / "talk.txt").write_text(
        "\n\n".join(f"“{clip.text.capitalize()}?”" for clip in written), "utf-8"
    )
    run = segrec(
        "align", tmp_path / "talk.wav", tmp_path / "talk.txt", "--model", system.model, "--format", "json"
    )
    result = json.loads(run.stdout)
    check_intervals(result)
    assert result["id"] == "talk" and result["text"].lower() == " ".join(clip.text for clip in written)
    expected = [span for clip in written for span in spans.get(clip.id, [None] * len(clip.words))]
    assert in_place(result["words"], expected) > 0.9
    pairs = list(zip(result["words"], expected, strict=True))
    assert sum(not word["spoken"] for word, span in pairs if not span) > 0.9 * sum(
        len(c.words) for c in unspoken
    )
    assert np.mean([word["doubtful"] for word, span in pairs if span]) < 0.1
    for clip in untranscribed:
        middle = np.mean(spans[clip.id])
        assert any(doubt["start"] < middle < doubt["end"] for doubt in result["doubts"])
    assert "words are flagged" in run.stderr


def test_a_long_utterance_of_a_corpus_aligns_as_the_same_file_does(system, spoken, clips, tmp_path):
    spans = joined(clips * 2, tmp_path / "long.wav")
    assert soundfile.info(tmp_path / "long.wav").duration > 60
    model, text = Model.load(system.model), " ".join(clip.text for clip in clips * 2)
    long = replace(read_data(spoken.test)[0], audio=AudioSource(tmp_path / "long.wav"), text=text)
    found = align(model, [long], jobs=2)[0][long.id]
    assert found == align_recording(model, read_audio(long.audio, RATE), text, RATE, jobs=1)
    second = [span for clip in clips for span in spans[clip.id]]
    assert in_place([vars(word) for word in found.words[-len(second) :]], second) > 0.9
    assert all(word.spoken for word in found.words) and np.mean([w.doubtful for w in found.words]) <= 0.01


@pytest.mark.parametrize("where", ["before", "after"])
def test_a_clip_is_found_in_a_transcript_of_hundreds_of_words(system, clips, where):
    extra, own = "humidity pressure " * 140, clips[2]
    text = f"{extra} {own.text}" if where == "before" else f"{own.text} {extra}"
    padded = np.concatenate([own.samples, *[own.samples[:1600]] * 70])
    result = align_recording(Model.load(system.model), np.concatenate([padded, clips[3].samples]), text, RATE)
    assert [word.text for word in result.words if word.spoken] == [word.text for word in own.words]
    assert len(result.words) == len(text.split())


def test_words_name_their_pronunciation_and_what_the_rules_made_of_it(system, clips):
    model, changed = Model.load(system.model), 0
    for word, following in (pair for clip in clips for pair in zip_longest(clip.words, clip.words[1:])):
        shared = [(following.phones[0].text,)] if following else []  # as the closure of "drop below" is
        variant = model.lexicon.entries[word.text][word.variant - 1]
        assert tuple(step.phoneme for step in word.realization) == variant.phonemes
        assert [phone for step in word.realization for phone in step.phones] == [p.text for p in word.phones]
        for step in word.realization:
            options = [
                r
                for rule in model.rules.rules
                if step.phoneme in rule.targets
                for r in rule.realize(step.phoneme)
            ]
            assert step.phones in [(step.phoneme,), *options, *shared * (step is word.realization[-1])]
            changed += step.phones != (step.phoneme,)
    assert changed > 20

    text = clips[0].words[1].text
    right = model.lexicon.entries[text][clips[0].words[1].variant - 1]
    decoy = right._replace(phonemes=model.lexicon.entries[clips[0].words[-1].text][0].phonemes)
    lexicon = replace(model.lexicon, entries={**model.lexicon.entries, text: (decoy, right)})
    assert (
        align_recording(model, clips[0].samples, clips[0].text, RATE, lexicon=lexicon).words[1].variant == 2
    )


def test_refined_boundaries_follow_a_change_of_speed_better_than_landmarks(system, clips):
    model, errors = Model.load(system.model), {}
    samples, text = np.concatenate([c.samples for c in clips[:7]]), " ".join(c.text for c in clips[:7])
    for refine in (False, True):
        plain, fast = (align_recording(model, samples, text, rate, refine=refine) for rate in (RATE, 16400))
        pairs = [
            (p, q)
            for a, b in zip(plain.words, fast.words, strict=True)
            if a.realization == b.realization
            for p, q in zip(a.phones, b.phones, strict=True)
        ]
        errors[refine] = np.mean([min(abs(q.start * 16400 / RATE - p.start), 0.02) for p, q in pairs])
    assert errors[True] < 0.9 * errors[False]


def test_a_numeral_is_one_word_with_the_phones_of_its_reading(system, spoken):
    model = Model.load(system.model)
    numbers = {"twenty": "20", "thirty": "30", "forty": "40", "fifty": "50", "sixty": "60", "seventy": "70"}
    utterance = next(u for u in read_data(spoken.train) if numbers.keys() & set(u.text.split()))
    digits = " ".join(numbers.get(word, word) for word in utterance.text.split())
    plain, written = (align_recording(model, utterance.audio, text) for text in (utterance.text, digits))
    assert written.text.lower() == digits and written.phones == plain.phones


def test_a_folder_of_audio_and_transcripts_gives_a_textgrid_for_each(segrec, system, clips, tmp_path):
    (tmp_path / "in" / "ann").mkdir(parents=True)
    for clip, name in zip(clips, ["a b.lab", "c.txt", "d.none"], strict=False):
        (tmp_path / "in" / "ann" / name).write_text(clip.text, "utf-16")
        shutil.copy(clip.audio.path, (tmp_path / "in" / "ann" / name).with_suffix(".wav"))
    flags = ("--model", system.model, "--format", "textgrid")
    assert "Name a folder" in segrec("align", tmp_path / "in", *flags, status=2).stderr
    assert (
        "d: it has no transcript"
        in segrec("align", tmp_path / "in", *flags, "-o", tmp_path / "out", status=1).stderr
    )
    for clip, name in zip(clips, ["a b", "c"], strict=False):
        grid = openTextgrid(tmp_path / "out" / f"{name}.TextGrid", False)
        assert grid.tierNames == ("words", "phones", "variants", "doubts")
        assert [entry.label.lower() for entry in grid.getTier("words").entries] == clip.text.split()
        assert grid.maxTimestamp == pytest.approx(len(clip.samples) / RATE)


def test_segments_keep_their_own_time_unless_joined_by_recording(segrec, system, spoken, clips, tmp_path):
    spans = joined(clips[:2], tmp_path / "both.wav")
    cut, first = len(clips[0].samples) / RATE, read_data(spoken.test)[0]
    sources = AudioSource(tmp_path / "both.wav", end=cut), AudioSource(tmp_path / "both.wav", start=cut)
    write_data(
        [
            replace(first, id=k, speaker=k, audio=a, text=c.text)
            for k, a, c in zip("ab", sources, clips, strict=False)
        ],
        tmp_path / "data",
    )
    command = ("align", tmp_path / "data", "--model", system.model)
    own, whole = (
        [line.split() for line in segrec(*command, *more).stdout.splitlines()]
        for more in ([], ["--by-recording"])
    )
    assert (own[-1][0], whole[-1][0]) == ("b", "a")
    assert float(whole[-1][2]) - float(own[-1][2]) == pytest.approx(cut, abs=0.0011)
    segrec(*command, "-o", tmp_path / "both.TextGrid")
    grid = openTextgrid(tmp_path / "both.TextGrid", False)
    assert grid.getTier("b - words").entries[-1].start == pytest.approx(spans[clips[1].id][-1][0], abs=0.05)


def test_sclite_reads_the_ctm_and_finds_each_word_in_its_sentence(segrec, system, clips, tmp_path):
    command = ["sctk", "sclite"] if shutil.which("sctk") else ["sclite"]
    if not shutil.which(command[0]):
        pytest.skip("sclite is not installed (on Debian, it is in the package sctk)")
    joined(clips[:3], tmp_path / "talk.wav")
    (tmp_path / "talk.txt").write_text(" ".join(clip.text for clip in clips[:3]) + " humidity pressure" * 2)
    segrec(
        "align",
        tmp_path / "talk.wav",
        tmp_path / "talk.txt",
        "--model",
        system.model,
        "-o",
        tmp_path / "talk.ctm",
    )
    spans = pairwise(np.cumsum([0, *(len(clip.samples) / RATE for clip in clips[:3])]))
    lines = (f"talk 1 s {a:.3f} {b:.3f} {clip.text}\n" for (a, b), clip in zip(spans, clips, strict=False))
    (tmp_path / "talk.stm").write_text("".join(lines))
    command += ["-r", "talk.stm", "stm", "-h", "talk.ctm", "ctm", "-o", "pralign", "stdout"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    rows = [tuple(map(int, row)) for row in re.findall(r"\(#C #S #D #I\) (\d+) (\d+) (\d+) (\d+)", output)]
    assert rows == [(len(clip.words), 0, 0, extra) for clip, extra in zip(clips, (0, 0, 4), strict=False)]


def test_transcribe_writes_a_textgrid_too(segrec, system, clips, tmp_path):
    command = ("transcribe", clips[0].audio.path, "--model", system.model, "--graph", system.graph)
    segrec(*command, "-o", tmp_path / "a.TextGrid")
    grid = openTextgrid(tmp_path / "a.TextGrid", False)
    assert grid.tierNames == ("words", "phones")
    assert [entry.label for entry in grid.getTier("words").entries] == segrec(*command).stdout.split()


def test_bad_input_is_named(segrec, system, clips, tmp_path):
    def complaint(*arguments, status=1):
        return segrec("align", *arguments, "--model", system.model, status=status).stderr

    audio, text, blank = clips[0].audio.path, tmp_path / "a.txt", tmp_path / "blank.txt"
    text.write_text(clips[0].text)
    blank.write_text("\n...\n")
    assert "has no wav.scp, and no audio" in complaint(tmp_path)
    soundfile.write(tmp_path / "zeros.wav", np.zeros(RATE), RATE)
    assert "Name its transcript" in complaint(audio, status=2)
    assert "blank.txt: holds no words" in complaint(audio, blank)
    assert "a.txt: is not audio" in complaint(text, text)
    assert "zeros.wav: the transcript does not fit" in complaint(tmp_path / "zeros.wav", text)


def test_words_with_no_pronunciation_still_take_the_speech_at_their_place(system, clips):
    own = clips[2].words
    text = " ".join(["ветер" if 2 <= k < 5 else word.text for k, word in enumerate(own)])
    words = align_recording(Model.load(system.model), clips[2].samples, text, RATE).words
    assert all(word.spoken for word in words) and [word.variant for word in words[2:5]] == [None] * 3
    assert (words[2].start, words[4].end) == pytest.approx((own[2].start, own[4].end), abs=0.1)
