import shutil
import subprocess
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from praatio.textgrid import openTextgrid
from toy import (
    NO_PRUNING,
    PHONES,
    PRONUNCIATIONS,
    path_cost,
    path_words,
    random_model,
    random_speech,
    random_weights,
)

from decoder.garbage import GarbageCosts, with_garbage
from decoder.search import search
from decoder.transcript_cascade import TranscriptCascade
from lexicon.normalization import Normalizer
from recognizer import Model
from recognizer.alignment.assembly import assemble
from recognizer.alignment.chunks import AlignedChunk
from recognizer.languages.english.numerals import readings
from recognizer.results.formats import format_results
from recognizer.results.types import AlignedWord, Alignment, Doubt, Phone, Realization, Result, Word
from recognizer.words.subset import lexicon_subset

LABELS = {word: label for label, word in enumerate(PRONUNCIATIONS.lexicon.words, 1)}


@pytest.fixture(scope="module")
def cascade():
    return TranscriptCascade(PHONES, PRONUNCIATIONS, LABELS)


@pytest.mark.parametrize("seed", range(5))
def test_dear_escapes_change_nothing_and_free_ones_beat_every_shorter_transcript(cascade, seed):
    rng = np.random.default_rng(seed)
    model, speech, weights = random_model(rng), random_speech(rng, 14), random_weights(rng)
    labels = rng.integers(1, len(LABELS) + 1, 3).tolist()

    def best(graph):
        return search(graph, model, speech, weights, NO_PRUNING)

    strict = cascade.compile_transcript(labels)
    dear = best(with_garbage(strict, PHONES, 3, GarbageCosts(1e3, 1e3, 1e3, 0, 1e3)))
    assert path_words(dear, weights) == [1, 2, 3]
    assert path_cost(dear, weights) == pytest.approx(
        path_cost(best(strict), weights), abs=0.71
    )  # a last pause
    free = best(with_garbage(strict, PHONES, 0, GarbageCosts(1e3, 1e3, 0, 0, 0)))
    assert path_words(free, weights) == sorted(set(path_words(free, weights)))
    for first, last in combinations(range(4), 2):
        part = best(cascade.compile_transcript(labels[first:last]))
        assert path_cost(free, weights) <= path_cost(part, weights) + 1.41


def test_realizations_follow_the_rules_contexts_across_words(cascade):
    words = [LABELS["AB"], LABELS["A"]]
    # Before a, "a c" can be either variant, and the likelier wins. After a pause, the rule cannot apply.
    assert cascade.realizations(words, [["a", "c"], ["a"]])[0] == [("a", ["a"]), ("b", ["c"])]
    assert cascade.realizations(words, [["a", "c"], ["sil", "a"]]) == [
        [("a", ["a"]), ("c", ["c"])],
        [("a", ["a"])],
    ]
    assert cascade.realizations(words, [["c"], ["a"]]) is None


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0, 1, 7, 150]), st.sampled_from([0, 1, 40]), st.integers(5, 90)),
        max_size=5,
    ),
    st.sampled_from([0, 1, 150]),
    st.booleans(),
)
def test_every_word_gets_a_valid_interval_and_spoken_ones_stay(steps, last, stretch):
    words, place, ms = {}, 0, 0
    for unspoken, pause, length in steps:
        start, ms, place = (ms + pause) / 1000, ms + pause + length, place + unspoken + 1
        words[place - 1] = AlignedWord("w", start, ms / 1000, (Phone("p", start, ms / 1000),))
    untranscribed = [Phone("spn", ms / 1000, (ms + 30) / 1000)] * (stretch or not steps)
    duration = (ms + 30 * len(untranscribed) - 0.4) / 1000
    result = assemble([AlignedChunk(words, untranscribed, [])], ["w"] * (place + last), duration)
    rows = [line.split() for line in format_results({"a": result}, "ctm")]
    assert len(rows) == place + last and all(float(row[3]) > 0 for row in rows)
    for units in (result.words, result.phones, result.doubts):
        times = [0, *(time for unit in units for time in (unit.start, unit.end)), duration]
        assert times == sorted(times) and all(unit.start < unit.end for unit in units)
    for k, word in enumerate(result.words):
        assert word.spoken == (k in words) and (word.spoken or word.doubtful)
        assert not word.spoken or max(abs(word.start - words[k].start), abs(word.end - words[k].end)) < 0.0031


@pytest.mark.parametrize(
    ("token", "reading"),
    [
        ("1984", "nineteen eighty four"),
        ("1905", "nineteen oh five"),
        ("2,001", "two thousand and one"),
        ("1100000", "one million one hundred thousand"),
        ("101", "a hundred and one"),
        ("007", "oh oh seven"),
        ("22nd", "twenty second"),
        ("40TH", "fortieth"),
        ("1960s", "nineteen sixties"),
        ("3.14", "three point one four"),
        ("$2.50", "two dollars and fifty cents"),
        ("10:05", "ten oh five"),
        ("15%", "fifteen percent"),
        ("mp3", "m p three"),
        ("&", "and"),
    ],
)
def test_numerals_are_read_aloud(token, reading):
    assert reading.split() in readings(token)


def test_other_tokens_have_no_readings():
    assert readings("word") == readings("o'clock") == readings("٣") == readings("9" * 5000) == []


def test_an_excerpt_spells_a_text_as_the_whole_lexicon_does(system):
    words = [
        "GOIN'",
        "'TIS",
        "A.M.",
        "E-MAIL",
        "TODAY",
        "WELL",
        "KNOWN",
        "DON'T",
        "STRASSE",
        "[DOOR_SLAM]",
        "&",
    ]
    lines = [f"{word} AH" for word in [*(f"FILLER{k}" for k in range(900)), *words]]
    model = replace(Model.load(system.model), lexicon_text="\n".join(lines))
    text = "“Goin’—’tis 9 a.m.,e-mail to-day; well-known... donʼt Straße [door slam] &"
    excerpt = lexicon_subset(model, [*text.split(), *Normalizer(()).words(text)]).lexicon
    spelled = Normalizer(excerpt.words).words(text)
    assert spelled == Normalizer(model.lexicon.words).words(text) and set(words) < set(spelled)
    assert len(excerpt.words) < 300


def word(text, start, end, **more):
    return AlignedWord(text, start, end, (Phone("p", start, end),), **more)


ODD = ['"say" ""', "<a&b>", "=1+1", "naïve", "item [2]:", "!x"]
STEPS = (Realization("A", ("A",)), Realization("T", ("TCL", "T")), Realization("D", ()))
GRIDS = {
    "odd": (
        Result(tuple(Word(text, k + 0.25, k + 1) for k, text in enumerate(ODD)), duration=9.5),
        ["9.5", *(f"words|{text}" for text in ODD)],
    ),
    "empty": (Result(duration=2.0), ["2"]),
    "no samples": (Result(duration=0.0), ["0.001"]),
    "overlap": (
        Alignment(
            (word("a", 0, 2, variant=2, realization=STEPS), word("b", 1, 3), AlignedWord("c", 3, 3.000001)),
            doubts=(Doubt("unspoken", 3, 3.000001),),
        ),
        [
            *("3.000001", "words|a", "words|c", "words 2|b", "phones|p", "phones 2|p"),
            *("variants|(2) A T>TCL+T D>-", "doubts|unspoken"),
        ],
    ),
}
SCRIPT = """Read from file: "a.TextGrid"
last = Get end time
writeInfoLine: last
tiers = Get number of tiers
for tier to tiers
    name$ = Get tier name: tier
    intervals = Get number of intervals: tier
    for k to intervals
        text$ = Get label of interval: tier, k
        if text$ <> ""
            appendInfoLine: name$, "|", text$
        endif
    endfor
endfor
"""


@pytest.mark.parametrize("name", GRIDS)
def test_praat_opens_the_textgrids(name, tmp_path):
    if not shutil.which("praat"):
        pytest.skip("Praat is not installed (on Debian, it is in the package praat)")
    result, expected = GRIDS[name]
    (tmp_path / "a.TextGrid").write_text("".join(format_results({"a": result}, "textgrid")), "utf-8")
    (tmp_path / "read.praat").write_text(SCRIPT)
    command = ["praat", "--no-pref-files", "--utf8", "--run", tmp_path / "read.praat"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.decode().splitlines() == expected


def test_a_tier_covers_the_whole_recording(tmp_path):
    result = Result((Word("a", 1, 2, (Phone("p", 1, 2),)), Word("b", 5, 6)), duration=8.0)
    (tmp_path / "a.TextGrid").write_text("".join(format_results({"a": result}, "textgrid")))
    tier = openTextgrid(tmp_path / "a.TextGrid", True).getTier("words")
    assert list(map(tuple, tier.entries)) == [(0, 1, ""), (1, 2, "a"), (2, 5, ""), (5, 6, "b"), (6, 8, "")]
