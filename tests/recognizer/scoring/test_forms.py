"""Characters, normalized English, and transcripts in other forms than Kaldi's."""

import json
from pathlib import Path

import jiwer
import numpy as np
import pytest
from sclite import sclite_on_files
from whisper_normalizer.english import EnglishTextNormalizer


@pytest.fixture
def score(segrec, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(reference, hypothesis, *flags, status=0):
        Path("ref").write_text(reference, "utf-8"), Path("hyp").write_text(hypothesis, "utf-8")
        done = segrec("score", "ref", "hyp", "--json", *flags, status=status)
        return json.loads(done.stdout or "{}") | {"said": done.stderr}

    return run


def test_characters(score, segrec):
    texts = ("a 今天下午我们去公园散步。\nb 请把窗户打开。", "a 今天 下午 我们 去 公元 散步\nb 请把窗户打开")
    assert "--cer" in score(*texts)["said"]
    found = score(*texts, "--cer", "--html", "page.html")
    assert (found["cer"], found["characters"], found["said"]) == (pytest.approx(100 / 17), 17, "")
    assert found["wer"] == score(*texts)["wer"] and "WER" not in Path("page.html").read_text("utf-8")
    assert segrec("score", "ref", "hyp", "--cer").stdout.startswith("%CER 5.88 [ 1 / 17,")


def test_english_is_normalized_as_whisper_does(score):
    written = ["Mr. Lee paid $5 for 2 tickets", "It's the colour of 1984, uh, 3.5% more", "we won't go"]
    spoken = [
        "MISTER LEE PAID FIVE DOLLARS FOR TWO TICKETS",
        "IT IS THE COLOR OF NINETEEN EIGHTY FIVE",
        "WE GO",
    ]
    texts = ["".join(f"u{k} {line}\n" for k, line in enumerate(lines)) for lines in (written, spoken)]
    assert "only the reference has numerals" in score(*texts)["said"]
    found = score(*texts, "--normalize", "english")
    expected = jiwer.wer(*(list(map(EnglishTextNormalizer(), lines)) for lines in (written, spoken)))
    assert found["wer"] == pytest.approx(100 * expected) and found["utterances"]["u0"]["errors"] == 0


@pytest.mark.parametrize(
    ("reference", "hypothesis", "errors", "words", "said"),
    [
        ("turn left here (s-1)\nstop the car (s-2)", "stop the car (s-2)\nturn right here (s-1)", 1, 6, ""),
        ("u1 turn left\nu2 stop", "turn right (u1 -1234)\n (u2 0)", 2, 3, ""),
        ("u1 stop (laughs)", "u1 stop", 1, 2, ""),
        ("we { will / 'll } go { uh / @ } (s-1)", "we 'll go (s-1)", 0, 3, ""),
        ("u1 1 2 3 4 5", "u1 1 2 3 4", 1, 5, ""),
        ("u1 turn left", "u1 1 0.50 0.2 right 0.9\nu1 1 0.10 0.2 turn 0.9", 1, 2, ""),
        (
            "The cat sat on the mat.\nDogs bark at night.",
            "The cat sat on a mat\nDogs bark at night",
            1,
            10,
            "no IDs",
        ),
        ("the cat\nthe dog\nwe go", "the cat\n\nwe go", 2, 6, "no IDs"),
        ("turn left\n\nstop it\n\n", "burn left\nstop it", 1, 4, "no IDs"),
        ("yes\nno", "yes\nyes", 1, 2, "no IDs"),
        ("first turn left\nsecond stop", "first turn right\nsecond stop", 1, 3, "is taken as its ID"),
        ("first turn left\nsecond stop", "second stop\nfirst turn right", 1, 3, ""),
    ],
)
def test_the_form_is_told_or_doubted_aloud(score, reference, hypothesis, errors, words, said):
    found = score(reference, hypothesis)
    assert (found["errors"], found["words"]) == (errors, words)
    assert said in found["said"] if said else not found["said"]


def test_a_form_that_is_given_is_not_doubted(score):
    for form, words in (("text", 2), ("lines", 4)):
        found = score("Turn left\nStop it", "Turn left\nStop it", "--format", form)
        assert (found["words"], found["said"]) == (words, "")


@pytest.mark.parametrize(
    ("reference", "hypothesis", "message"),
    [
        ("the cat\nthe dog\nwe go", "the cat\nwe go", "hyp: has 2 lines, and ref has 3"),
        ("a (1)\nb (2)\nc", "a (1)\nb (2)", "ref:3: cannot be read"),
        ("talk 1 s 0.0 1.0 hi", "talk-1 hi", "hyp:1: cannot be read"),
        ("talk 1 s 0.0 1.0 hi", "talk-1 1 0.1 0.2 hi", "--by-recording"),
        ("talk 1 s 2.0 1.0 hi", "talk 1 0.1 0.2 hi", "ref:1: runs from"),
    ],
)
def test_what_cannot_be_paired_is_refused(score, reference, hypothesis, message):
    assert message in score(reference, hypothesis, status=1)["said"]


@pytest.mark.parametrize("seed", range(4))
def test_stm_against_ctm_equals_sclite(score, seed, tmp_path):
    rng, stm, ctm = np.random.default_rng(seed), [";; a comment"], []
    for track in ("call A", "call B", "talk A"):
        for start in range(1, 20, 4):
            text = (
                " ".join(rng.choice(["on", "off", "up"], 3))
                if rng.random() < 0.8
                else "IGNORE_TIME_SEGMENT_IN_SCORING"
            )
            stm.append(f"{track} s{start % 3} {start}.0 {start + 3}.0 <o,f0> {text}")
        ctm += [
            f"{track} {t:.3f} 0.2 {rng.choice(['on', 'off', 'up'])}" for t in np.sort(rng.uniform(0, 22, 14))
        ]
    found = score("\n".join(stm) + "\n", "\n".join(ctm) + "\n")
    rows = sclite_on_files("stm", "ctm", tmp_path)
    assert (found["errors"], len(found["utterances"])) == (sum(map(sum, rows)), len(rows))
    assert set(found["speakers"]) <= {"s0", "s1", "s2"} and not found["said"]
