"""The AN4 recipe on real speech, with the corpus fetched from a local server."""

import os
import subprocess
import sys
import tarfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest
from sclite import sclite_counts

from recognizer import read_data, score

RECIPE = Path(__file__).parents[2] / "recipes/an4/run.sh"


@pytest.fixture(scope="module")
def work(corpora, tmp_path_factory):
    served, work = tmp_path_factory.mktemp("served"), tmp_path_factory.mktemp("work with spaces")
    with tarfile.open(served / "an4.tar.gz", "w:gz", compresslevel=0, dereference=True) as archive:
        archive.add(corpora / "an4", "an4-master")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        environment = os.environ | {
            "SEGREC_CORPORA": "",
            "SEGREC_MIRROR": f"http://127.0.0.1:{server.server_port}",
            "no_proxy": "127.0.0.1",
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        }
        run = subprocess.run([RECIPE, "--work", work], env=environment, capture_output=True, text=True)
        server.shutdown()
    assert run.returncode == 0, run.stderr
    assert "%WER" in run.stdout
    return work


def transcripts(work, name):
    lines = (work / f"exp/{name}.hyp").read_text().splitlines()
    references = {utterance.id: utterance.text for utterance in read_data(work / "data/test")}
    return references, dict((*line.split(maxsplit=1), "")[:2] for line in lines)


def test_the_default_model_is_as_accurate_as_kaldis_triphones(work):
    assert score(*transcripts(work, "plain")).total.wer <= 10.5


def test_adaptation_comes_near_kaldis(work):
    assert score(*transcripts(work, "adapted")).total.wer <= 7


def test_error_counts_equal_sclites(work, tmp_path):
    total = score(*transcripts(work, "plain")).total
    expected = sclite_counts(*transcripts(work, "plain"), tmp_path)
    assert (total.substitutions, total.deletions, total.insertions) == expected
