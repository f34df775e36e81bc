import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from hypothesis import settings

from recognizer.cli.main import segrec as segrec_group

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_configure(config):
    """Parallel test processes fill the cores already. A test of threads asks for them with `jobs`."""
    if config.getoption("numprocesses", None):
        os.environ |= {"LOKY_MAX_CPU_COUNT": "1", "OPENBLAS_NUM_THREADS": "1"}


def pytest_collection_modifyitems(items):
    """The AN4 recipe is longest and starts first. Other training waits for the kernels that it compiles."""
    training = {item.path for item in items if "system" in item.fixturenames}
    items.sort(
        key=lambda item: (
            item.path.name != "test_recipes.py",
            item.path in training,
            item.path.name != "test_docs.py",
        )
    )


@pytest.fixture(scope="session", autouse=True)
def graph_cache(tmp_path_factory):
    """Keeps the graphs that tests compile out of the user's cache."""
    base = tmp_path_factory.getbasetemp()
    os.environ["SEGREC_CACHE"] = str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache")


@pytest.fixture(scope="session")
def corpora():
    folder = os.environ.get("SEGREC_CORPORA")
    if not folder or not Path(folder, "an4").is_dir():
        pytest.skip("real-speech test: SEGREC_CORPORA does not name a folder that holds an4/")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def segrec():
    """Runs the command line in this process, and checks its exit status. A traceback fails the test."""

    def run(*arguments, status=0, stdin=None):
        result = CliRunner().invoke(segrec_group, list(map(str, arguments)), stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="session")
def spoken(tmp_path_factory):
    """A few minutes of synthetic weather queries."""
    from recognizer.demo.corpus import synthesize_corpus
    from recognizer.progress import Reporter

    return synthesize_corpus(tmp_path_factory.mktemp("spoken"), Reporter(), 200, 18)


@pytest.fixture(scope="session")
def system(segrec, spoken, tmp_path_factory):
    """A model, bigram and graph for `spoken`, made by the commands that a user would run."""
    folder = tmp_path_factory.mktemp("system")
    made = SimpleNamespace(model=folder / "model", lm=folder / "lm.arpa", graph=folder / "graph")
    segrec("train", spoken.train, "--lexicon", spoken.lexicon, "--no-perturb", "-o", made.model)
    segrec("lm", "train", spoken.sentences, "--order", 2, "-o", made.lm)
    segrec("graph", made.model, "--lm", made.lm, "-o", made.graph)
    return made
