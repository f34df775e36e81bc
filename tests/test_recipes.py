"""The recipes, with their corpora fetched from a local server. AN4's runs whole, on real speech."""

import os
import subprocess
import sys
import tarfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pytest
import soundfile
from sclite import sclite_counts

from lexicon.grammar import train_ngram
from recognizer import read_arpa, read_data, score
from recognizer.language_models import write_arpa

RECIPES = Path(__file__).parents[1] / "recipes"


def run_recipe(name, served, *flags):
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        environment = os.environ | {
            "SEGREC_CORPORA": "",
            "SEGREC_MIRROR": f"http://127.0.0.1:{server.server_port}",
            "no_proxy": "127.0.0.1",
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        }
        run = subprocess.run(
            [RECIPES / name / "run.sh", *flags], env=environment, capture_output=True, text=True
        )
        server.shutdown()
    assert run.returncode == 0, run.stderr
    return run.stdout


def pack(folder, name, path):
    with tarfile.open(path, "w:gz", compresslevel=0, dereference=True) as archive:
        archive.add(folder, name)


def test_mini_librispeech_fetches_and_prepares_what_it_lacks(tmp_path):
    for subset, speaker in (("train-clean-5", 1), ("dev-clean-2", 2)):
        chapter = tmp_path / subset / f"{speaker}/7"
        chapter.mkdir(parents=True)
        soundfile.write(chapter / f"{speaker}-7-0000.flac", np.zeros(1600), 16000)
        (chapter / f"{speaker}-7.trans.txt").write_text(f"{speaker}-7-0000 HELLO\n")
        pack(tmp_path / subset, f"LibriSpeech/{subset}", tmp_path / f"{subset}.tar.gz")
    write_arpa(train_ngram([["HELLO"]]), tmp_path / "3-gram.pruned.3e-7.arpa.gz")
    run_recipe("mini_librispeech", tmp_path, "--work", tmp_path / "work", "--stop-stage", "1")
    assert [read_data(tmp_path / "work/data" / part)[0].id for part in ("train", "test")] == [
        "1-7-0000",
        "2-7-0000",
    ]
    assert "HELLO" in read_arpa(tmp_path / "work/downloads/librispeech-lm/3-gram.pruned.3e-7.arpa.gz").words


@pytest.fixture(scope="module")
def work(corpora, tmp_path_factory):
    served, work = tmp_path_factory.mktemp("served"), tmp_path_factory.mktemp("work with spaces")
    pack(corpora / "an4", "an4-master", served / "an4.tar.gz")
    assert run_recipe("an4", served, "--work", work, "--jobs", "1").count("%WER") == 4
    return work


def transcripts(work, name):
    lines = (work / f"exp/{name}.hyp").read_text().splitlines()
    references = {utterance.id: utterance.text for utterance in read_data(work / "data/test")}
    return references, dict((*line.split(maxsplit=1), "")[:2] for line in lines)


@pytest.mark.parametrize("name", ["plain", "em", "dmc"])
def test_the_model_is_as_accurate_as_kaldis_triphones(work, name):
    assert score(*transcripts(work, name)).total.wer <= 10.5


def test_adaptation_comes_near_kaldis(work):
    """It is just under 7%, and another CPU's rounding moves it by 0.4."""
    adapted, plain = (score(*transcripts(work, name)).total.wer for name in ("adapted", "plain"))
    assert adapted <= 7.5 and adapted < plain


def test_error_counts_equal_sclites(work, tmp_path):
    total = score(*transcripts(work, "plain")).total
    expected = sclite_counts(*transcripts(work, "plain"), tmp_path)
    assert (total.substitutions, total.deletions, total.insertions) == expected
