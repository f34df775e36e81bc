"""Pictures, of synthetic speech. What is drawn is read back from the figure or the SVG."""

import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
import soxr
from matplotlib.image import imread

from recognizer import InputError, Model, Recognizer, Reporter, Result, Word, read_data
from recognizer.features.recordings import analyze_whole
from recognizer.files.audio import read_audio
from recognizer.plotting import plot
from recognizer.plotting.drawing import draw, save
from recognizer.plotting.excerpt import Excerpt
from recognizer.plotting.spectrogram import RANGE_DB, spectrogram

RATE = 16000


class Notes(Reporter):
    def __init__(self):
        self.said = []
        self.note = self.warn = self.said.append


@pytest.fixture(scope="module")
def recognizer(system):
    return Recognizer.load(system.model, graph=system.graph)


@pytest.fixture(scope="module")
def utterance(spoken):
    return min(read_data(spoken.test), key=lambda each: Path(each.audio.path).stat().st_size)


def panel(figure, name):
    return next(axes for axes in figure.axes if axes.get_label() == name)


def arches(figure, name):
    (drawn,) = [each for each in panel(figure, "segments").collections if each.get_gid() == name]
    return [tuple(path.vertices[[0, -1], 0].round(3)) for path in drawn.get_paths()]


def boxes(figure, name):
    paths = panel(figure, name).collections[0].get_paths()
    return [(path.vertices[:, 0].min().round(3), path.vertices[:, 0].max().round(3)) for path in paths]


def svg_texts(path):
    return [element.text for element in ElementTree.parse(path).iterfind(".//{*}text")]


def test_the_whole_graph_is_drawn_and_the_path_runs_through_it(recognizer, system, utterance):
    figure, result = plot(recognizer, utterance.audio), recognizer.transcribe(utterance.audio)
    speech = analyze_whole(utterance.audio, None, Model.load(system.model).extractor)
    times, firsts = speech.times.round(3), speech.graph.first_starts
    segments = [(times[s], times[t]) for t in range(len(times)) for s in range(firsts[t], t)]
    assert arches(figure, "segments") == segments
    assert arches(figure, "path") == boxes(figure, "phones") == [(p.start, p.end) for p in result.phones]
    assert {(p.start, p.end) for p in result.phones if p.text != "sil"} < set(segments)
    assert [text.get_text() for text in panel(figure, "phones").texts] == [p.text for p in result.phones]
    assert boxes(figure, "words") == [(word.start, word.end) for word in result.words] != []


def test_a_long_recording_keeps_its_own_times_and_words(recognizer, spoken, tmp_path):
    parts = [np.zeros(12 * RATE), *(read_audio(each.audio, RATE) for each in read_data(spoken.test)[:14])]
    path, notes = tmp_path / "long.wav", Notes()
    soundfile.write(path, soxr.resample(np.concatenate(parts), RATE, 22050), 22050)
    words = recognizer.transcribe(path).words
    start, end = words[-8].start + 0.01, words[-3].end - 0.01
    figure = plot(recognizer, path, start=start, end=end, reporter=notes)
    assert boxes(figure, "words") == [(word.start, word.end) for word in words[-8:-2]]
    assert panel(figure, "spectrogram").images[0].get_extent()[:2] == [start, end] and not notes.said

    first, last = panel(plot(recognizer, path, reporter=notes), "words").get_xlim()
    assert words[0].start - 1 < first <= words[0].start and last == first + 10
    assert notes.said[0].startswith(f"Showing {first:.1f} to {last:.1f} s of ")


def test_a_tone_shows_at_its_time_and_frequency():
    times = np.arange(RATE) / RATE
    levels = spectrogram(np.sin(2 * np.pi * 3000 * times) * (abs(times - 0.65) < 0.05), RATE, 100)
    assert np.flatnonzero(levels.max(axis=0) > -RANGE_DB / 2).tolist() == list(range(60, 70))
    assert levels[:, 65].argmax() / (len(levels) - 1) * RATE / 2 == pytest.approx(3000, abs=32)


def test_the_command_reads_a_pipe_and_writes_a_png(segrec, system, utterance, tmp_path):
    flags = ("--model", system.model, "--graph", system.graph, "--end", 1, "-o", tmp_path / "a.PNG")
    segrec("plot", "-", *flags, stdin=Path(utterance.audio.path).read_bytes())
    red, _, blue, _ = imread(tmp_path / "a.PNG", "png").T
    assert (red > blue + 0.5).sum() > 2000 and (blue > red + 0.1).sum() > 10000  # the path, and the graph
    assert [path.name for path in tmp_path.iterdir()] == ["a.PNG"]


def test_the_command_aligns_a_text(segrec, system, utterance, tmp_path):
    (tmp_path / "words").write_text(utterance.text.replace(" ", "\n"), "utf-16")
    flags = ("--model", system.model, "--text-file", tmp_path / "words", "-o", tmp_path / "a.svg")
    segrec("plot", utterance.audio.path, *flags)
    words = filter(str.isalpha, svg_texts(tmp_path / "a.svg"))  # each has its confidence beside it
    assert utterance.text.lower() in " ".join(words).lower()


def test_words_stay_text(tmp_path):
    texts = ["$x$", "<unk>", r"$\frac{$", "a&b", "語"]
    result = Result(tuple(Word(text, n / 5, (n + 1) / 5) for n, text in enumerate(texts)))
    excerpt = Excerpt("$a_$\x01\udcff.wav", 0, 1, np.zeros(RATE), RATE, RATE / 2, [])
    figure, notes = draw(replace(excerpt, result=result)), Notes()
    for form in ("svg", "png"):
        with (tmp_path / f"a.{form}").open("wb") as stream:
            save(figure, stream, form, notes)
        assert len(notes.said) == (form == "png")  # whose font has no Japanese
    assert {*texts, "$a_$\ufffd\ufffd.wav"} <= set(svg_texts(tmp_path / "a.svg"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("length", "text"), [(0, None), (160, "rain"), (RATE, None)])
def test_no_speech_gives_an_empty_picture(length, text, recognizer, tmp_path):
    figure = plot(recognizer, np.zeros(length), tmp_path / "a.svg", rate=RATE, text=text)
    assert "no words" in svg_texts(tmp_path / "a.svg") and not arches(figure, "segments")


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (("-o", "a.jpg"), 1, "a.jpg: names no picture format"),
        (("--start", 2, "--end", 1), 1, "nothing to show from 2 to 1 s"),
        (("--start", "nan"), 1, "numbers from 0 up"),
        (("--text", "rain", "--lm", "lm"), 2, "only one of"),
        (("--text", "talk.txt"), 2, "--text-file"),
    ],
)
def test_impossible_requests_are_refused_before_any_work(flags, status, message, segrec):
    assert (
        message in segrec("plot", "none.wav", "--model", "none", "-o", "a.png", *flags, status=status).stderr
    )


def test_without_matplotlib_the_command_says_how_to_get_it(segrec, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install" in segrec("plot", "none.wav", "--model", "none", "-o", "a.png", status=1).stderr


def test_a_failure_is_named_and_leaves_the_old_picture(recognizer, utterance, tmp_path):
    (picture := tmp_path / "a.png").write_text("old")
    for audio, settings, message in [
        (utterance.audio, {"start": 100}, "before 100 s"),
        (utterance.audio, {"text": "boston " * 600}, "does not fit"),
        (np.zeros(61 * RATE), {"rate": RATE, "start": 0, "end": 99}, "at most 60 s"),
        (tmp_path / "none.wav", {}, "none.wav: no such file"),
    ]:
        with pytest.raises(InputError, match=message):
            plot(recognizer, audio, picture, **settings)
    assert picture.read_text() == "old"
