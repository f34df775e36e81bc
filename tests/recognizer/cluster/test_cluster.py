"""A real scheduler and real worker processes, all on the loopback interface."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from scaling import SETTINGS, Watcher, files, same_model, shrink
from tiny_encoders import tiny_whisper

from recognizer import (
    InputError,
    Model,
    PronunciationSettings,
    Recognizer,
    Reporter,
    read_data,
    read_lexicon,
    train,
    train_pronunciations,
)
from recognizer.cluster import cluster, serialization
from recognizer.corpus.data import write_data
from recognizer.files.audio import AudioSource
from recognizer.limits import AUDIO_SECONDS
from recognizer.parallel import parallel_map
from recognizer.pretrained.encoders import PretrainedEncoder
from recognizer.training import preparation

distributed = pytest.importorskip("distributed")
ROOT = Path(__file__).parents[3]
NO_DASHBOARD = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Loopback:
    """Its processes have a working folder of their own."""

    def __init__(self, folder):
        self._folder, self._file = folder, folder / "scheduler.json"
        self.scheduler, self.workers = self._start("dask_scheduler", "--port", "0"), []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in (self.scheduler, *self.workers):
            process.kill()
            process.wait()

    def add_worker(self):
        self.workers.append(self._start("dask_worker", "--nthreads", "1", "--no-nanny"))

    def address(self):
        for _ in range(1200):
            try:
                return json.loads(self._file.read_text())["address"]
            except (OSError, ValueError):
                time.sleep(0.05)
        raise TimeoutError("The scheduler did not start")

    def _start(self, program, *flags):
        command = [sys.executable, "-m", f"distributed.cli.{program}", "--scheduler-file", self._file]
        variables = {
            "PYTHONPATH": f"{ROOT}:{os.environ.get('PYTHONPATH', ROOT)}",
            "DASK_TEMPORARY_DIRECTORY": str(self._folder),
        }
        with (self._folder / "log").open("ab") as log:
            return subprocess.Popen(
                [*command, *NO_DASHBOARD, *flags], cwd=self._folder, env=os.environ | variables, stderr=log
            )


@pytest.fixture(scope="module")
def loopback(tmp_path_factory):
    with Loopback(tmp_path_factory.mktemp("dask")) as running, pytest.MonkeyPatch.context() as patch:
        shrink(patch.setattr)
        running.add_worker()
        running.add_worker()
        with distributed.Client(running.address(), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield running


@pytest.fixture(scope="module")
def few(spoken):
    return read_data(spoken.train)[::12]


def test_tasks_run_in_the_workers_which_unpack_a_function_once(loopback):
    class Large:
        """Knows the process and the moment of its unpacking."""

        def __reduce__(self):
            return (lambda _: (os.getpid(), time.monotonic_ns())), (bytes(11_000_000),)

    def task(item, large=Large()):  # noqa: B008
        time.sleep(0.03)
        return item, large

    def with_a_lull():
        yield from range(15)
        time.sleep(0.4)
        with distributed.Client(loopback.address(), set_as_default=False) as client:
            client.amm.run_once()  # which drops what idle workers hold twice
        time.sleep(0.1)
        yield from range(15, 30)

    with cluster(loopback.address()):
        items, copies = zip(*parallel_map(task, with_a_lull(), jobs=1), strict=True)
    assert items == tuple(range(30))
    processes = [process for process, _ in set(copies)]
    assert len(processes) == len(set(processes)) and {worker.pid for worker in loopback.workers} >= {
        *processes
    }


def test_training_gives_the_local_model_though_a_worker_is_killed(loopback, few, spoken, tmp_path):
    run = partial(train, few, read_lexicon(spoken.lexicon), None, SETTINGS)
    marker, real = tmp_path / "killed", preparation.Corpus.sum

    def sum_with_a_death(corpus, function, label, **options):
        """The first worker to finish a shard of the first MMI pass dies before it can reply."""

        def task(shard):
            result = function(shard)
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                return result
            os.kill(os.getpid(), 9)

        return real(corpus, task if label == "MMI" else function, label, **options)

    with cluster(loopback.address()), pytest.MonkeyPatch.context() as patch:
        patch.setattr(preparation.Corpus, "sum", sum_with_a_death)
        model = run(work=tmp_path / "work").model
    assert sorted(worker.poll() or 0 for worker in loopback.workers) == [-9, 0]
    assert same_model(model, run(jobs=1).model)


def test_pronunciation_weights_equal_the_local_ones(loopback, spoken, system):
    settings = PronunciationSettings(method="auto")
    run = partial(train_pronunciations, Model.load(system.model), read_data(spoken.train)[::4], settings)
    watcher = Watcher()
    with cluster(loopback.address()):
        model = run(reporter=watcher).model
    assert {"Counting choices", "Counting forms", "MMI statistics"} < {label for label, _ in watcher.passes}
    assert model.rules.weighted and same_model(model, run(jobs=1).model)


def test_a_network_learns_the_same_from_an_encoder_that_ran_on_the_workers(
    segrec, loopback, few, system, tmp_path, monkeypatch
):
    pytest.importorskip("torch"), pytest.importorskip("onnxruntime")
    write_data(few, tmp_path / "data")
    flags = ("--no-perturb", "--epochs", 1, "--jobs", 1, "--encoder", tiny_whisper(tmp_path / "whisper"))
    command = ("network", "train", system.model, tmp_path / "data", *flags, "-o")
    segrec(*command, tmp_path / "local")
    here = []
    monkeypatch.setattr(PretrainedEncoder, "__call__", lambda *arguments: here.append(arguments))
    segrec(*command, tmp_path / "remote", "--scheduler", loopback.address())
    assert not here and files(tmp_path / "remote") == files(tmp_path / "local")


def test_commands_give_the_local_results_at_relative_paths(
    segrec, loopback, few, system, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    write_data([*few[:5], replace(few[5], audio=AudioSource(tmp_path / "missing.wav"))], "data")
    for name, where in (("local", ("--jobs", 1)), ("remote", ("--scheduler", loopback.address()))):
        outputs = ("--format", "json", "--lattices", f"{name}/lattices", "-o", f"{name}/decoded")
        run = segrec("decode", system.model, "data", "--graph", system.graph, *outputs, *where, status=1)
        assert "missing.wav: no such file" in run.stderr
        segrec("align", "data", "--model", system.model, "-o", f"{name}/aligned", *where, status=1)
        recording = (few[0].audio.path, "--model", system.model, "--graph", system.graph)
        segrec("transcribe", *recording, "--format", "ctm", "-o", f"{name}/transcribed", *where)
    assert len(files(tmp_path / "local")) == 8 and files(tmp_path / "remote") == files(tmp_path / "local")


def test_a_limit_on_the_command_line_holds_on_the_workers(segrec, loopback, few, system, tmp_path):
    write_data(few[:2], tmp_path)
    command = ("decode", system.model, tmp_path, "--graph", system.graph, "--scheduler", loopback.address())
    assert "limit of 1 seconds" in segrec(*command, "--limit", "audio-seconds=1", status=1).stderr
    segrec(*command)


def test_relative_audio_and_callbacks_mean_what_they_do_locally(loopback, few, system, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(few[0].audio.path, "a.wav")
    sources = {"path": AudioSource("a.wav"), "pipe": AudioSource(command="cat < a.wav")}
    utterances = [replace(few[0], id=key, speaker=key, audio=source) for key, source in sources.items()]
    recognizer, sizes = Recognizer.load(system.model, graph=system.graph), {}

    def collect(key, lattice):
        sizes[key] = len(lattice)

    with cluster(loopback.address()):
        remote = recognizer.decode(utterances, on_lattice=collect, allow_pipes=True)
    assert sizes.keys() == sources.keys()
    assert remote == recognizer.decode(utterances, allow_pipes=True) and not remote[1]


def test_warnings_errors_limits_and_locks_cross_over(loopback, system, monkeypatch):
    from recognizer.words.unknown import Describer

    watcher, locked = Watcher(), Describer(Model.load(system.model))

    def task(item):
        watcher.warn(f"{item} {type(locked).__name__} {AUDIO_SECONDS.value}")
        if item:
            raise InputError("a.wav: is bad.")

    monkeypatch.setenv("SEGREC_LIMITS", "audio-seconds=9")
    with cluster(loopback.address()), pytest.raises(InputError) as caught:
        list(parallel_map(task, range(2), None))
    assert str(caught.value) == "a.wav: is bad." and watcher.warnings == ["0 Describer 9", "1 Describer 9"]


def test_a_worker_with_other_code_is_refused(loopback, monkeypatch):
    monkeypatch.setattr(serialization, "code_digest", lambda: b"another release")
    with cluster(loopback.address()), pytest.raises(InputError, match="runs another segrec"):
        list(parallel_map(abs, [1], None))


def test_a_scheduler_that_is_absent_or_lost_is_named(segrec, spoken, tmp_path):
    import dask

    with socket.socket() as unused, dask.config.set({"distributed.comm.timeouts.connect": "0.5s"}):
        unused.bind(("127.0.0.1", 0))  # ours, and not listening
        for address in (f"tcp://127.0.0.1:{unused.getsockname()[1]}", "", "nothing://127.0.0.1:1"):
            said = segrec("validate", spoken.test, "--scheduler", address, status=1).stderr
            assert "`dask scheduler`" in said and said.count("\n") == 1

    class Impatient(Reporter):
        def note(self, message):
            assert message.startswith("Waiting for workers")
            threading.Timer(0.2, empty.scheduler.kill).start()

    with (
        Loopback(tmp_path) as empty,
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        cluster(empty.address(), Impatient()),
        pytest.raises(InputError, match="the scheduler is gone"),
    ):
        list(parallel_map(abs, [1], None))
