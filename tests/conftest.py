import fcntl
import gc
import os
import pickle
import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from hypothesis import settings
from tiny_encoders import tiny_whisper

from recognizer.cli.main import segrec as segrec_group

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

collect_ignore = [] if os.environ.get("SEGREC_INSTALLED") else ["installed"]  # .ci/packaging sets it


def pytest_configure(config):
    """Parallel test processes fill the cores already. A test of threads asks for them with `jobs`."""
    gc.set_threshold(500_000)  # as the command does: numba makes a great many lasting objects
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


def pytest_sessionfinish(session):
    """Where SEGREC_ALLOWED_SKIPS is set, a skip whose reason does not match that pattern fails the run."""
    allowed, terminal = (
        os.environ.get("SEGREC_ALLOWED_SKIPS"),
        session.config.pluginmanager.get_plugin("terminalreporter"),
    )
    if allowed is None or not terminal or hasattr(session.config, "workerinput"):
        return
    for report in terminal.stats.get("skipped", ()):
        if not re.search(allowed, report.longrepr[2]):
            terminal.write_line(f"\nFAILED {report.nodeid}: should have run. {report.longrepr[2]}")
            session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory):
    """The one that all test processes of this run see."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session", autouse=True)
def graph_cache(common_folder):
    """Keeps the graphs that tests compile out of the user's cache."""
    os.environ["SEGREC_CACHE"] = str(common_folder / "cache")


@pytest.fixture(scope="session")
def once(common_folder):
    """`once(name, make)` is what `make(folder)` returned in whichever test process asked first."""

    def run(name, make):
        with open(common_folder / f"{name}.made", "a+b") as record:
            fcntl.flock(record, fcntl.LOCK_EX)
            if not record.seek(0, os.SEEK_END):
                (common_folder / name).mkdir(exist_ok=True)
                pickle.dump(make(common_folder / name), record)
            record.seek(0)
            return pickle.load(record)

    return run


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


@pytest.fixture
def browse():
    """Opens a file or a server in Chromium. An error in its script, or a request for more, fails the test."""
    api = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium")):
        pytest.skip("browser test: chromium is not installed")
    faults = []
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)

        def open_page(path):
            page, url = browser.new_page(), path if isinstance(path, str) else path.as_uri()
            page.on("pageerror", faults.append)
            page.on(
                "request",
                lambda request: (
                    request.url.removeprefix("blob:").startswith(url) or faults.append(request.url)
                ),
            )
            page.goto(url)
            return page

        yield open_page
        browser.close()
    assert not faults


@pytest.fixture(scope="session")
def spoken(once):
    """A few minutes of synthetic weather queries."""
    from recognizer.demo.corpus import synthesize_corpus
    from recognizer.progress import Reporter

    return once("spoken", lambda folder: synthesize_corpus(folder, Reporter(), 200, 18))


@pytest.fixture(scope="session")
def system(segrec, spoken, once):
    """A model, bigram and graph for `spoken`, made by the commands that a user would run."""

    def make(folder):
        made = SimpleNamespace(model=folder / "model", lm=folder / "lm.arpa", graph=folder / "graph")
        segrec("train", spoken.train, "--lexicon", spoken.lexicon, "--no-perturb", "-o", made.model)
        segrec("lm", "train", spoken.sentences, "--order", 2, "-o", made.lm)
        segrec("graph", made.model, "--lm", made.lm, "-o", made.graph)
        return made

    return once("system", make)


@pytest.fixture(scope="session")
def neural(segrec, spoken, system, once):
    """The model of `system` with a network, and with a head on a tiny random encoder."""
    pytest.importorskip("torch", reason="the extra `network` is not installed")
    pytest.importorskip("onnxruntime", reason="the extra `encoder` is not installed")

    def make(folder):
        made = SimpleNamespace(network=folder / "network", model=folder / "model", encoder=folder / "whisper")
        flags = (spoken.train, "--no-perturb", "--epochs", 10)
        made.log = segrec("network", "train", system.model, *flags, "-o", made.network).stderr
        segrec(
            "network",
            "train",
            made.network,
            *flags,
            "--encoder",
            tiny_whisper(made.encoder),
            "-o",
            made.model,
        )
        return made

    return once("neural", make)
