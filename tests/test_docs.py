"""Runs the examples of the manual, in a folder that has the files they name."""

import re
import shlex
import shutil
from itertools import islice, pairwise
from pathlib import Path

import click
import numpy as np
import pytest
import soundfile
from praatio.textgrid import openTextgrid
from tiered import textgrid, toolbox_eaf

from recognizer import read_data, read_transcript, score
from recognizer.cli.main import segrec as group
from recognizer.corpus.data import write_data
from recognizer.files.audio import read_audio
from recognizer.files.text import read_lines

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "recognizer/models/english.md"]
ELSEWHERE = (
    "articulatory.md",
    "clusters.md",
)  # tests/recognizer/articulatory runs the first's; the other's need a cluster
WEATHER = "#JSGF V1.0; grammar weather; public <ask> = what is the weather in <city>; <city> = boston;"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def commands(page):
    """The arguments of each line that is one call of segrec."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if re.fullmatch("segrec [^|<>]*", line)]


@pytest.fixture
def folder(spoken, system, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("exp", "data", "calls", "recordings"):
        Path(name).mkdir()
    for name in ("model", "graph"):
        for place in (".", "exp"):
            shutil.copytree(getattr(system, name), Path(place, name))
    for name in ("train", "test", "data/test", "data/dev"):
        Path(name).symlink_to(spoken.test)
    write_data(read_data(spoken.train)[:40], Path("data/train"))
    shutil.copy(system.lm, "lm.arpa")
    shutil.copy(spoken.lexicon, "lexicon.txt")
    utterance = read_data(spoken.test)[0]
    for name in ("call.wav", "talk.wav", "talk.mp3", "calls/a.wav", "recordings/a.wav"):
        soundfile.write(name, *soundfile.read(utterance.audio.path))
    for name in ("call.txt", "talk.txt", "recordings/a.lab", "keywords.txt"):
        Path(name).write_text(utterance.text)
    Path("names.txt").write_text("Boston\n")
    for name in ("weather.gram", "menu.jsgf"):
        Path(name).write_text(WEATHER)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") and p.name not in ELSEWHERE], ids=lambda page: page.name
)
def test_the_python_examples_run_and_print(page, folder, capsys):
    if page.name == "networks.md":
        pytest.importorskip("torch", reason="the extra `network` is not installed")
    for example in blocks(page, "python"):
        exec(example, {})
        assert bool(capsys.readouterr().out) == ("print(" in example)


@pytest.mark.parametrize(
    "name", ["README.md", "docs/transcription.md", "docs/alignment.md", "docs/decoding.md", "docs/plots.md"]
)
def test_the_commands_of_the_first_pages_run(name, folder, segrec):
    assert commands(ROOT / name)
    for arguments in commands(ROOT / name):
        expanded = [
            str(path) for each in arguments for path in (Path().glob(each) if "*" in each else [each])
        ]
        segrec(*expanded)
        assert "-o" not in arguments or Path(arguments[arguments.index("-o") + 1]).exists()


def test_the_tutorial_runs_on_real_speech(corpora, segrec, tmp_path, monkeypatch):
    """Four minutes of Wolof, as two long recordings. Its recipe needs the hub, or stops at the mixtures."""
    if not (corpora / "wolof").is_dir():
        pytest.skip("real-speech test: SEGREC_CORPORA has no wolof")
    monkeypatch.chdir(tmp_path)
    Path("fieldwork").mkdir()
    clips = [each for each in read_data(corpora / "wolof") if each.speaker == "WOL_01"]
    for name, own in (
        ("fieldwork/market", clips[:30]),
        ("fieldwork/story", clips[30:60]),
        ("new", clips[60:66]),
    ):
        samples = [read_audio(each.audio, 16000) for each in own]
        soundfile.write(f"{name}.wav", np.concatenate(samples), 16000)
        times = np.floor(np.cumsum([0, *map(len, samples)]) / 16) / 1000
        turns = [(*span, each.text) for span, each in zip(pairwise(times), own, strict=True)]
        if name.endswith("market"):
            toolbox_eaf(Path(f"{name}.eaf"), [("A", *turn) for turn in turns])
        elif name.endswith("story"):
            textgrid(
                Path(f"{name}.TextGrid"), {"A": turns, "fr": [(*t[:2], "oui") for t in turns]}, times[-1]
            )
    Path("stories.txt").write_text(
        "\n".join(islice(read_lines(corpora / "wolof/more-text.txt.xz"), 1500)), "utf-8"
    )
    Path("letters.txt").write_text(blocks(page := ROOT / "docs/tutorial.md", "text")[0], "utf-8")

    output = "".join(segrec(*arguments).stdout for arguments in commands(page))
    grid = openTextgrid("aligned/story.TextGrid", False)
    words = [entry.label.lower() for entry in grid.getTier("words").entries]
    assert words == " ".join(each.text for each in clips[30:60]).lower().split() and "fr" in grid.tierNames
    assert {"dʒ", "ɲ", "aː"} <= {entry.label for entry in grid.getTier("phones").entries}
    assert "%WER" in output and "%CER" in output and not Path("my-model.work").exists()
    said = {"new": " ".join(each.text for each in clips[60:66])}
    for name in ("new.TextGrid", "new.eaf", "new.srt"):
        assert score(said, {"new": read_transcript(name).spoken}, characters=True).total.wer < 45


def test_every_command_in_the_manual_has_the_flags_that_it_is_given():
    for arguments in (arguments for page in PAGES for arguments in commands(page)):
        command, context = group, click.Context(group)
        while isinstance(command, click.Group):
            command = command.get_command(context, arguments.pop(0))
        command.make_parser(click.Context(command)).parse_args(arguments)


def test_links_between_pages_lead_somewhere():
    for page in [*PAGES, *ROOT.glob("recipes/*/RESULTS.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
                assert anchor in slugs, f"{page.name}: {target}#{anchor}"
