"""Transcription of files and streams, and models that carry their language model. The speech is synthetic."""

import gc
import io
import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
import soxr
from threadpoolctl import threadpool_info, threadpool_limits

from recognizer import (
    InputError,
    Model,
    Recognizer,
    Result,
    Word,
    align_recording,
    read_arpa,
    read_data,
    score,
)
from recognizer.files.audio import read_audio
from recognizer.files.live import live_audio
from recognizer.recognition.transcription import join_results
from recognizer.results.formats import format_results
from recognizer.results.types import Alternative

RATE = 16000


def wer(reference, heard):
    return score({"all": reference}, {"all": heard}).total.wer


@pytest.fixture(scope="module")
def packed(segrec, spoken, system, tmp_path_factory):
    folder = tmp_path_factory.mktemp("packed")
    flags = ("--narrowband", "--no-perturb", "--no-sat", "--lexicon", spoken.lexicon)
    segrec("train", spoken.train, *flags, "-o", folder / "narrow")
    segrec("pack", system.model, "--lm", system.lm, "--narrowband", folder / "narrow", "-o", folder / "model")
    return folder / "model"


@pytest.fixture(scope="module")
def talk(spoken, tmp_path_factory):
    """All the test utterances in one file, with pauses of faint noise between them."""
    rng, parts, spans = np.random.default_rng(0), [], []
    for k, utterance in enumerate(utterances := read_data(spoken.test)):
        parts.append(rng.normal(0, 1e-3, RATE * (12 if k == 5 else 1)))
        start = sum(map(len, parts)) / RATE
        parts.append(read_audio(utterance.audio, RATE))
        spans.append((start, start + len(parts[-1]) / RATE))
    path = tmp_path_factory.mktemp("talk") / "a talk.wav"
    soundfile.write(path, np.concatenate(parts), RATE)
    text = " ".join(u.text for u in utterances)
    return SimpleNamespace(
        path=path, samples=read_audio(path, RATE), spans=spans, text=text, parts=utterances
    )


def test_a_packed_model_is_small_and_keeps_its_lm_through_another_save(packed, system, tmp_path):
    Model.load(packed).save(tmp_path / "again")
    given, original = read_arpa(system.lm), Model.load(system.model).acoustics.boundaries.mixtures
    for model in (Model.load(packed), Model.load(tmp_path / "again")):
        assert model.lm.words == given.words and model.acoustics.narrowband and model.front_end.narrowband
        np.testing.assert_allclose(model.lm.costs(given.ngrams(2)), given.costs(given.ngrams(2)), atol=0.02)
        rounded = model.acoustics.boundaries.mixtures
        assert np.abs((rounded.means - original.means) / np.sqrt(original.variances)).max() < 0.25
        np.testing.assert_allclose(rounded.variances, original.variances, rtol=0.02)
    size = {name: (packed / name).stat().st_size for name in ("boundary_means.npy",)}
    assert size["boundary_means.npy"] < 0.3 * (system.model / "boundary_means.npy").stat().st_size


def test_only_a_narrowband_model_can_be_packed_as_one(segrec, system, tmp_path):
    refused = segrec("pack", system.model, "--narrowband", system.model, "-o", tmp_path / "out", status=1)
    assert "--narrowband" in refused.stderr and not (tmp_path / "out").exists()


@pytest.mark.parametrize("adapt", [False, True])
def test_telephone_audio_takes_the_narrowband_models(packed, talk, adapt):
    narrow = soxr.resample(talk.samples, RATE, 8000)
    both = Recognizer.load(packed, adapt=adapt)
    wide = Recognizer(Model.load(packed).band(narrow=False), both._passes.setup.graph)
    assert (
        wer(talk.text, both.transcribe(narrow, 8000).text)
        < 10
        < wer(talk.text, wide.transcribe(narrow, 8000).text)
    )


def test_a_long_file_is_cut_at_pauses_and_keeps_its_times(segrec, packed, talk):
    result = json.loads(segrec("transcribe", talk.path, "--model", packed, "--format", "json").stdout)
    assert talk.spans[-1][1] > 45 and result["duration"] == len(talk.samples) / RATE
    assert result["id"] == "a_talk" and wer(talk.text, result["text"]) < 10
    assert 1 < len(result["alternatives"]) <= 5 and result["alternatives"][0]["text"] == result["text"]
    for word in result["words"]:
        assert any(start - 0.1 <= word["start"] < word["end"] <= end + 0.1 for start, end in talk.spans)
        assert word["phones"] and 0 <= word["confidence"] <= 1


def test_each_file_has_its_line_even_if_it_is_broken_or_silent(segrec, packed, talk, tmp_path):
    (tmp_path / "broken.wav").write_text("not audio")
    soundfile.write(tmp_path / "silent.wav", np.zeros(RATE), RATE)
    first, second = talk.parts[:2]
    files = (second.audio.path, tmp_path / "broken.wav", tmp_path / "silent.wav", "-")
    run = segrec("transcribe", *files, "--model", packed, status=1, stdin=first.audio.path.read_bytes())
    lines = run.stdout.splitlines()
    assert lines[1:3] == ["", ""] and "broken.wav" in run.stderr
    assert wer(second.text, lines[0]) < 30 and wer(first.text, lines[3]) < 30


def test_subtitles_take_their_format_from_the_name_and_a_file_each(segrec, packed, talk, tmp_path):
    segrec("transcribe", talk.path, "--model", packed, "-o", tmp_path / "talk.srt")
    cues = [cue.split("\n") for cue in (tmp_path / "talk.srt").read_text().strip().split("\n\n")]
    assert [cue[0] for cue in cues] == [str(k + 1) for k in range(len(cues))] and len(cues) >= len(talk.parts)
    assert all(re.fullmatch(r"(\d\d:\d\d:\d\d,\d\d\d( --> |$)){2}", cue[1]) for cue in cues)
    assert wer(talk.text, " ".join(line for cue in cues for line in cue[2:])) < 10
    twice = (talk.parts[0].audio.path,) * 2
    segrec("transcribe", *twice, "--model", packed, "--format", "vtt", status=2)
    segrec("transcribe", *twice, "--model", packed, "--format", "vtt", "-o", tmp_path / "many")
    assert [file.read_text()[:6] for file in (tmp_path / "many").glob("*.vtt")] == ["WEBVTT"] * 2


def test_cues_are_short_and_their_words_stay_text():
    words = [Word(f"<w{k}>&", 3599.5 + 0.3 * k, 3599.8 + 0.3 * k) for k in range(100)]
    cues = "".join(format_results({"a": Result(tuple(words))}, "vtt")).strip().split("\n\n")[1:]
    assert cues[0].startswith("00:59:59.500 --> 01:00:0") and all(len(cue.split("\n")) <= 3 for cue in cues)
    said = [word for cue in cues for word in cue.split("\n", 1)[1].split()]
    assert said == [f"&lt;w{k}&gt;&amp;" for k in range(100)]


def test_the_alternatives_of_a_recording_are_the_cheapest_combinations():
    costs = np.sort(np.random.default_rng(0).uniform(0, 9, (3, 4)).round(3))
    chunks = [Result(alternatives=tuple(Alternative(str(k), c) for k, c in enumerate(row))) for row in costs]
    every = sorted((sum(costs[range(3), ks]), " ".join(map(str, ks))) for ks in np.ndindex(4, 4, 4))
    assert [each.text for each in join_results(chunks, 1.0, 4).alternatives] == [
        text for _, text in every[:4]
    ]


def test_a_model_without_an_lm_asks_for_one(segrec, system, talk):
    assert "--grammar" in segrec("transcribe", talk.path, "--model", system.model, status=2).stderr
    with pytest.raises(InputError, match="lm="):
        Recognizer.load(system.model)


def test_a_stream_ends_each_utterance_soon_and_guesses_before_that(packed, talk):
    stream, finals, guesses = Recognizer.load(packed).stream(RATE), [], set()
    for first in range(0, len(talk.samples), 800):
        for result in stream.feed(talk.samples[first : first + 800]):
            assert result.final and 0.6 <= (first + 800) / RATE - result.words[-1].end < 1.2
            finals.append(result)
        guesses.add(stream.partial.text)
    finals += stream.finish()
    assert len(finals) == len(talk.parts) and len(guesses) > 3 * len(finals) and not stream.partial.final
    assert wer(talk.text, " ".join(result.text for result in finals)) < 10
    assert all(
        start - 0.1 < r.words[0].start < end for r, (start, end) in zip(finals, talk.spans, strict=True)
    )
    with pytest.raises(InputError, match="finished"):
        stream.feed(b"")


def test_the_size_of_the_chunks_changes_nothing(packed, talk):
    data = (soxr.resample(talk.samples[: 9 * RATE], RATE, 22050) * 32767).astype("<i2").tobytes()

    def heard(size):
        stream = Recognizer.load(packed).stream(22050)
        ended = [r for first in range(0, len(data), size) for r in stream.feed(data[first : first + size])]
        return [(word.text, word.start) for result in ended + stream.finish() for word in result.words]

    assert heard(333) == heard(len(data)) != []


def test_a_stream_of_silence_or_noise_says_nothing(packed):
    stream, noise = Recognizer.load(packed).stream(RATE), np.random.default_rng(0).normal(0, 0.1, 5 * RATE)
    assert stream.feed(np.zeros(RATE)) + stream.feed(noise) + stream.finish() == []


@pytest.mark.parametrize("kind", ["raw", "wav"])
def test_standard_input_is_streamed(segrec, packed, talk, kind):
    samples, sent = talk.samples[: round(talk.spans[1][1] * RATE)], io.BytesIO()
    soundfile.write(sent, samples if kind == "raw" else np.c_[samples, samples], RATE, "PCM_16", format=kind)
    data = (
        sent.getvalue()
        if kind == "raw"
        else sent.getvalue()[:4] + bytes(4) + sent.getvalue()[8:40] + bytes(4) + sent.getvalue()[44:]
    )
    run = segrec("transcribe", "--stream", "--model", packed, "--format", "json", stdin=data)
    results = [json.loads(line) for line in run.stdout.splitlines()]
    finals = [result["text"] for result in results if result["final"]]
    assert len(finals) == 2 < len(results) and not results[0]["final"]
    assert wer(" ".join(u.text for u in talk.parts[:2]), " ".join(finals)) < 20


@pytest.mark.parametrize(
    ("form", "subtype", "channels"),
    [
        ("WAVEX", "PCM_16", 4),
        ("WAVEX", "PCM_24", 1),
        ("WAV", "FLOAT", 2),
        ("WAV", "PCM_U8", 1),
        ("RF64", "PCM_32", 1),
    ],
)
def test_any_plain_wav_is_streamed_as_libsndfile_reads_it(talk, monkeypatch, form, subtype, channels):
    soundfile.write(
        sent := io.BytesIO(),
        np.tile(talk.samples[RATE : 2 * RATE, None], channels),
        96000,
        subtype,
        format=form,
    )
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=io.BytesIO(sent.getvalue())))
    rate, chunks = live_audio(Path("-"), None)
    expected = soundfile.read(io.BytesIO(sent.getvalue()), always_2d=True)[0][:, 0]
    assert rate == 96000 and np.concatenate(list(chunks)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("rate", [None, 16000])
@pytest.mark.parametrize("cut", [0, 1001])
@pytest.mark.parametrize(
    ("form", "subtype"), [("FLAC", None), ("OGG", "OPUS"), ("MP3", None), ("WAV", "ULAW"), ("RAW", "FLOAT")]
)
def test_what_is_not_16_bit_samples_is_named_with_or_without_its_header(
    talk, monkeypatch, form, subtype, cut, rate
):
    soundfile.write(sent := io.BytesIO(), talk.samples[RATE : 6 * RATE], RATE, subtype, format=form)
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=io.BytesIO(sent.getvalue()[cut:])))
    with pytest.raises(InputError, match=r"standard input: .*Send 16-bit WAV"):
        list(live_audio(Path("-"), rate)[1])


def test_talk_that_never_pauses_is_cut_between_words_within_15_s(packed, talk):
    recognizer, parts = Recognizer.load(packed), []
    for utterance in talk.parts:
        words = recognizer.transcribe(utterance.audio).words
        parts.append(read_audio(replace(utterance.audio, start=words[0].start, end=words[-1].end), RATE))
    stream, samples = recognizer.stream(RATE), np.concatenate([talk.samples[: RATE // 2], *parts])
    results = [*stream.feed(samples), *stream.finish()]
    gaps = np.diff([0, *(result.duration for result in results)])
    assert len(samples) > 30 * RATE and 12 < gaps.max() <= 15
    heard = " ".join(result.text for result in results)
    assert wer(talk.text, heard) <= wer(talk.text, recognizer.transcribe(samples, RATE).text) + 3


def test_blas_has_one_thread_within_a_call_and_its_own_again_after_the_last(packed, talk):
    def threads():
        return {own["num_threads"] for own in threadpool_info() if own["user_api"] == "blas"}

    recognizer, seen, together = Recognizer.load(packed), [], threading.Barrier(4, timeout=60)
    clip = talk.samples[: round((talk.spans[0][1] + 1) * RATE)]
    recognizer.transcribe(clip, RATE)  # which loads every library
    gc.collect()  # an iterator of results that another test left unfinished still holds the limit
    with threadpool_limits(2, "blas"):
        before = threads()
        recognizer.stream(RATE, on_final=lambda _: seen.append(threads())).feed(clip)
        with ThreadPoolExecutor(4) as pool:
            list(
                pool.map(
                    lambda _: recognizer.transcribe(clip, RATE, on_speech=lambda _: together.wait()), range(4)
                )
            )
        assert seen == [{1}] and threads() == before


def test_audio_in_memory_is_read_as_its_file_is(packed, talk):
    recognizer, path = Recognizer.load(packed), Path(talk.parts[0].audio.path)
    heard, text = recognizer.transcribe(path), talk.parts[0].text
    with path.open("rb") as stream:
        for audio in (stream, path.read_bytes(), bytearray(path.read_bytes()), io.BytesIO(path.read_bytes())):
            assert recognizer.transcribe(audio) == heard
        with pytest.raises(InputError, match=f"{path.name}: has nothing left to read"):
            recognizer.transcribe(stream)
    assert align_recording(recognizer.model, path.read_bytes(), text) == align_recording(
        recognizer.model, path, text
    )
    with pytest.raises(InputError, match="The audio in memory: is not audio in a known format"):
        recognizer.transcribe(b"no audio" * 99)
    with path.open() as stream, pytest.raises(InputError, match="is open as text"):
        recognizer.transcribe(stream)


def test_speakers_turns_reach_every_format_and_align_reads_the_paragraphs_back(
    segrec, packed, talk, tmp_path
):
    names = ["anna", "SPEAKER_01", "SPEAKER_01", "7", "Mary Ann"]
    owners = [names[k % len(names)] for k in range(len(talk.spans))]
    turns = (
        f"SPEAKER a_talk 1 {start + 0.2:.3f} {end - start - 0.5:.3f} <NA> <NA> {name} <NA> <NA>\n"
        for (start, end), name in zip(talk.spans, owners, strict=True)
    )
    (tmp_path / "rttm").write_text("".join(turns) + "SPEAKER other 1 0 99 <NA> <NA> nobody <NA> <NA>\n")

    def run(form):
        return segrec(
            "transcribe", talk.path, "--model", packed, "--speakers", tmp_path / "rttm", "--format", form
        ).stdout

    def owner(time):
        return next(name for (_, end), name in zip(talk.spans, owners, strict=True) if time < end)

    words = json.loads(run("json"))["words"]
    assert all(word["speaker"] == owner(word["start"]) for word in words)
    assert '"Mary Ann - words"' in run("textgrid") and run("text").startswith("anna: ")
    for form in ("transcript", "srt", "vtt"):
        (path := tmp_path / f"talk.{form}").write_text(run(form))
        aligned = json.loads(segrec("align", talk.path, path, "--model", packed, "--format", "json").stdout)[
            "words"
        ]
        assert [word["text"] for word in aligned] == [word["text"] for word in words]
        assert [word["speaker"].removeprefix("Speaker ") for word in aligned] == [
            word["speaker"] for word in words
        ]
    assert re.match(
        r"\[00:00:01\] anna: [^\n]+\n\n\[00:00:0\d\] SPEAKER_01: ", (tmp_path / "talk.transcript").read_text()
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "SPEAKER x 1 0 1 <NA> <NA> A <NA> <NA>\nSPEAKER x 1 one 1 <NA> <NA> A <NA> <NA>",
            "rttm:2: is no RTTM turn",
        ),
        ("SPEAKER x 1 0 -1 <NA> <NA> A <NA>", "rttm:1: is no RTTM turn"),
        (";; nothing", "holds no turn"),
        (
            "SPEAKER x 1 0 1 <NA> <NA> A\nSPEAKER y 1 0 1 <NA> <NA> A",
            'no turns for "a talk". Its recordings are x, y',
        ),
    ],
)
def test_turns_that_cannot_be_used_are_named(segrec, talk, tmp_path, text, message):
    (tmp_path / "rttm").write_text(text)
    assert message in segrec("transcribe", talk.path, "--speakers", tmp_path / "rttm", status=1).stderr
