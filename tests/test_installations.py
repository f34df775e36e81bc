"""The command in a process of its own, where its environment is not the usual one."""

import subprocess
import sys

import numpy as np
import pytest
import soundfile

WITHOUT_PYNINI = "import sys; sys.modules.update(pynini=None, pywrapfst=None, fcntl=None)"
START = "import _segrec_start; _segrec_start.main()"


def python(script, *arguments, cwd=None):
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True, cwd=cwd
    )
    return done.returncode, done.stdout, done.stderr


def test_without_pynini_a_graph_decodes_and_building_one_says_how_to_get_it(system, spoken, tmp_path):
    def run(*arguments):
        return python(f"{WITHOUT_PYNINI}; {START}", *arguments)

    assert run("decode", system.model, spoken.test, "--graph", system.graph, "-o", tmp_path / "hyp")[0] == 0
    assert run("score", spoken.test, tmp_path / "hyp")[1].startswith("%WER")
    assert "articulatory" in run("--help")[1]
    status, _, said = run("graph", system.model, "--lm", system.lm, "-o", tmp_path / "graph")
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
