"""A part of headline.py: the mixtures beside PocketSphinx, with the same audio, LM and dictionary."""

import gzip
import json
import os
import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import soundfile
from english import RATE, shown, table
from processes import SEGREC, Cost, measure
from runs import Runs, median, plot, row

from recognizer import read_data, score
from recognizer.corpus.data import write_data
from recognizer.files.audio import AudioSource, read_audio

CORPORA = Path(os.environ["SEGREC_CORPORA"]).resolve()
PEERS = Path(os.environ.get("SEGREC_PEERS") or CORPORA.parent / "peers")
PEER = "PocketSphinx"


@dataclass(frozen=True)
class Task:
    """`folder` has the data folders train and test."""

    name: str
    folder: Path
    training_lexicon: Path
    lexicon: Path  # with which both systems decode
    lm: Path
    repeats: int  # of the peer's run, where that is short


def an4(runs: Runs, _pictures: Path | None) -> None:
    folder, given = runs.work / "an4", CORPORA / "an4"
    if not (folder / "test").exists():
        measure(*SEGREC, "prepare", "an4", given, "-o", folder)
    lexicon = given / "etc/an4.dic"
    compare(runs, Task("an4", folder, lexicon, lexicon, given / "etc/an4.lm", 3), None)


def librispeech(runs: Runs, pictures: Path | None) -> None:
    """The test set becomes FLAC, as LibriSpeech is published."""
    if not ((folder := runs.work / "librispeech") / "test").exists():
        measure(
            *SEGREC, "prepare", "librispeech", CORPORA / "librispeech/train-clean-5", "-o", folder / "train"
        )
        measure(*SEGREC, "prepare", "librispeech", CORPORA / "librispeech/dev-mini", "-o", folder / "given")
        (folder / "lm.arpa").write_bytes(
            gzip.decompress((CORPORA / "novels/trigram-20k.arpa.gz").read_bytes())
        )
        measure(*SEGREC, "prepare", "cmudict", "--no-stress", "-o", folder / "cmudict.txt")
        copies = []
        for each in read_data(folder / "given"):
            soundfile.write(path := folder / f"{each.id}.flac", read_audio(each.audio, RATE), RATE)
            copies.append(replace(each, audio=AudioSource(path)))
        write_data(copies, folder / "test")
    lexicons = folder / "cmudict.txt", PEERS / "librispeech.dict"
    compare(runs, Task("librispeech", folder, *lexicons, folder / "lm.arpa", 1), pictures)


def compare(runs: Runs, task: Task, pictures: Path | None) -> None:
    model, graph, test = (task.folder / name for name in ("model", "graph", "test"))

    def decode(system: str, output: Path) -> Cost:
        if system == PEER:
            files = {"hmm": PEERS / f"sphinx-{task.name}", "lm": task.lm, "dict": task.lexicon}
            command = [sys.executable, Path(__file__).with_name("sphinx_decode.py"), test, output]
            return median(measure(*command, json.dumps(files, default=str)) for _ in range(task.repeats))
        flags = ["--graph", graph, "--preset", system.split()[1], "--jobs", 1, "-o", output]
        return median(measure(*SEGREC, "decode", model, test, *flags) for _ in range(3))

    steps = {
        "train": [
            "train",
            task.folder / "train",
            "--lexicon",
            task.training_lexicon,
            "--jobs",
            1,
            "-o",
            model,
        ],
        "graph": ["graph", model, "--lm", task.lm, "--lexicon", task.lexicon, "-o", graph],
    }
    for name, arguments in steps.items():
        if cost := runs.cost(task.name, name, lambda _, arguments=arguments: measure(*SEGREC, *arguments)):
            runs.add(task.name, name, cost)
            print(f"\n{task.name}, {name}: {cost}")
    table("System", "WER", "Paired difference", "CPU s", "Speed", "Peak MB")
    said, found = {each.id: each.text for each in read_data(test)}, {}
    for system in (PEER, "segrec fast", "segrec default", "segrec accurate"):
        if cost := runs.cost(task.name, system, partial(decode, system)):
            lines = runs.output(task.name, system).read_text("utf-8").splitlines()
            found[system] = cost, score(said, dict(line.partition(" ")[::2] for line in lines))
            runs.add(task.name, system, *found[system])
    points: dict[str, dict[str, tuple[float, float]]] = {}
    for system, (cost, own) in found.items():
        unit, base = next(iter(found.values()))
        speed, (kind, _, name) = unit.cpu_seconds / cost.cpu_seconds, system.partition(" ")
        row(system, shown(own, base), f"{cost.cpu_seconds:.1f}", f"{speed:.1f}×", f"{cost.megabytes:.0f}")
        points.setdefault(kind, {})[name] = speed, own.total.wer
    if pictures:
        plot(points, PEER, pictures / "speed.png")
