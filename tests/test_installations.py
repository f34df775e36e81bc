"""The command in a process of its own, where its environment is not the usual one."""

import subprocess
import sys

import numpy as np
import pytest
import soundfile

from recognizer import read_data
from recognizer.corpus.data import write_data

WITHOUT_PYNINI = "import sys; sys.modules.update(pynini=None, pywrapfst=None, fcntl=None)"
START = "import _segrec_start; _segrec_start.main()"


def python(script, *arguments, cwd=None):
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True, cwd=cwd
    )
    return done.returncode, done.stdout, done.stderr


def without_pynini(*commands, cwd):
    """Runs them in turn in one process, and returns its output."""
    listed = [[str(word) for word in command] for command in commands]
    script = f"""import sys; sys.modules.update(pynini=None, pywrapfst=None)
from recognizer.cli.main import segrec
for command in {listed!r}:
    assert not segrec(command, standalone_mode=False), command"""
    status, output, said = python(script, cwd=cwd)
    assert status == 0, said
    return output


def test_without_pynini_models_train_and_graphs_are_built(system, spoken, tmp_path):
    pytest.importorskip("torch", reason="the extra `network` is not installed")
    write_data(read_data(spoken.train)[:40], tmp_path / "few")
    said = read_data(spoken.test)[0]
    for name, text in {
        "said.txt": said.text,
        "keywords": (keyword := max(said.text.split(), key=len)),
        "added": "blick B L IH K",
        "classes": "$city boston\n$city new york",
    }.items():
        (tmp_path / name).write_text(text)
    decode = ("decode", system.model, spoken.test, "-o", "hyp")
    output = without_pynini(
        ("train", "few", "--lexicon", spoken.lexicon, "--no-perturb", "--no-sat", "--mmi", "-o", "new"),
        ("network", "train", "new", "few", "--no-perturb", "--epochs", 1, "-o", "neural"),
        ("adapt", "neural", "few", "-o", "adapted"),
        ("pron", "train", system.model, "few", "-o", "learned"),
        ("pron", "train", system.model, "few", "--method", "dmc", "-o", "dmc"),
        ("pack", "learned", "--lm", system.lm, "-o", "packed"),
        ("lm", "train", spoken.sentences, "--classes", "classes", "-o", "classes.arpa"),
        ("graph", system.model, "--lm", "classes.arpa", "-o", "graph"),
        ("g2p", "train", spoken.lexicon, "-o", "g2p"),
        ("align", spoken.test, "--model", "packed", "-o", "ctm"),
        ("spot", system.model, spoken.test, "--keywords", "keywords", "-o", "hits"),
        ("transcribe", said.audio.path, "--model", "packed", "--add-lexicon", "added", "-o", "heard"),
        (*decode, "--grammar", "said.txt"),
        (*decode, "--lm", system.lm, "--unknown", "hybrid"),
        (*decode, "--graph", "graph"),
        ("score", spoken.test, "hyp"),
        cwd=tmp_path,
    )
    assert float(output.split("%WER")[1].split()[0]) < 10
    assert (tmp_path / "heard").read_text().split() == said.text.split()
    assert keyword in (tmp_path / "hits").read_text()


def test_as_on_windows_a_graph_decodes_and_an_export_says_how_to_get_pynini(system, spoken, tmp_path):
    def run(*arguments):
        return python(f"{WITHOUT_PYNINI}; {START}", *arguments)

    assert run("decode", system.model, spoken.test, "--lm", system.lm, "-o", tmp_path / "hyp")[0] == 0
    assert run("align", spoken.test, "--model", system.model)[0] == 0
    assert "articulatory" in run("--help")[1]
    status, _, said = run("export", system.model, "--lm", system.lm, "-o", tmp_path / "export")
    assert status == 1 and "conda install" in said.splitlines()[-1] and "Traceback" not in said


@pytest.mark.parametrize("name", ["rules/__init__.py", "decoder.py", "recognizer/__init__.py"])
def test_another_package_of_the_same_name_gets_one_line(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("raise SystemExit('the other package ran')")
    status, _, said = python(START, "--help", cwd=tmp_path)
    assert status == 1 and said.count("\n") == 1 and f"{tmp_path / name} is another project's" in said
    if not name.startswith("recognizer"):
        assert said in python("import recognizer", cwd=tmp_path)[2]


def test_an_unfinished_resampler_leaves_no_line_at_exit(tmp_path):
    script = """
import gc, sys
from recognizer.files.audio import audio_blocks
cycle = [audio_blocks(sys.argv[1], 16000)]
cycle += [cycle, next(cycle[0])]
gc.freeze()
"""
    soundfile.write(tmp_path / "a.wav", np.zeros(44100), 44100)
    assert python(script, tmp_path / "a.wav") == (0, "", "")
