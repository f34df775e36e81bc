"""Parts of headline.py: start-up, and an hour in one file. The peer is an earlier commit of segrec."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import soundfile
from english import RATE, scored, table
from processes import SEGREC, Cost, measure
from runs import Runs, median, row

from recognizer import read_data
from recognizer.files.audio import read_audio

RELEASE = "9238f59"
CORPORA = Path(os.environ["SEGREC_CORPORA"])
HERE = Path(__file__).resolve().parents[1]


def trees(work: Path) -> dict[str, Path]:
    """This checkout and the release, with Python's bytecode made, as pip makes it."""
    if not (release := work / RELEASE).exists():
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", HERE, release], check=True)
        subprocess.run(["git", "-C", release, "checkout", "--quiet", RELEASE], check=True)
    for tree in (HERE, release):
        packages = (tree / name for name in ("acoustic", "rules", "lexicon", "decoder", "recognizer"))
        measure(sys.executable, "-m", "compileall", "-q", *packages)
    return {"segrec": HERE, RELEASE: release}


def run_in(tree: Path, cache: Path, *arguments: object) -> Cost:
    variables = {"PYTHONPATH": tree, "SEGREC_CACHE": cache, "NUMBA_CACHE_DIR": cache, "TMPDIR": cache}
    cache.mkdir(parents=True, exist_ok=True)
    return measure(*SEGREC, *arguments, variables=variables)


def joined(work: Path, name: str, seconds: int) -> tuple[Path, Path]:
    """A recording of LibriSpeech's utterances in turn, until they last so long, and its transcript."""
    audio, text = work / f"{name}.flac", work / f"{name}.txt"
    if not text.exists():
        texts = []
        with soundfile.SoundFile(audio, "w", RATE, 1) as sound:
            for part in ("dev-mini", "train-extra"):
                measure(*SEGREC, "prepare", "librispeech", CORPORA / "librispeech" / part, "-o", work / part)
                for each in read_data(work / part):
                    if sound.frames < seconds * RATE:
                        sound.write(read_audio(each.audio, RATE))
                        texts.append(each.text)
        text.write_text("\n".join(texts), "utf-8")
    return audio, text


def start(runs: Runs, _pictures: Path | None) -> None:
    """A first run has the download and no other cache. The trees take turns, since speeds drift."""
    found, (audio, _) = trees(runs.work), joined(runs.work, "clip", 5)

    def in_turn(empty: bool) -> Iterator[Cost]:
        for name, tree in found.items():
            if empty:
                shutil.rmtree(runs.work / f"cache-{name}", ignore_errors=True)
            yield run_in(
                tree, runs.work / f"cache-{name}", "transcribe", audio, "-o", runs.output("clip", name)
            )

    def medians(count: int, empty: bool) -> list[Cost]:
        return [median(own) for own in zip(*(list(in_turn(empty)) for _ in range(count)), strict=True)]

    table("Run", "CPU s", "Times the release's", "Peak MB", "Times the release's")
    for task, count, empty in (("first run", 3, True), ("later run", 9, False)):
        beside(runs, task, runs.costs(task, list(found), partial(medians, count, empty)))


def hour(runs: Runs, _pictures: Path | None) -> None:
    """Two jobs need both cores idle."""
    found, (audio, text) = trees(runs.work), joined(runs.work, "hour", 3600)
    clip = joined(runs.work, "clip", 5)

    def run(name: str, command: str, jobs: int, output: Path) -> Cost:
        given = partial(
            run_in, found[name], runs.work / f"cache-{name}", command, "--jobs", jobs, "-o", output
        )
        inputs, flags = (2, ["--format", "ctm"]) if command == "align" else (1, [])
        given(*clip[:inputs], *flags)
        return given(*(audio, text)[:inputs], *flags)

    table("Run", "CPU s", "Times the release's", "Peak MB", "Times the release's")
    task = "align an hour"
    beside(
        runs,
        task,
        [cost for name in found if (cost := runs.cost(task, name, partial(run, name, "align", 1)))],
    )
    task, seconds = "transcribe an hour", []
    for jobs, system in enumerate(("segrec, one job", "segrec, two jobs"), 1):
        if cost := runs.cost(task, system, partial(run, "segrec", "transcribe", jobs)):
            texts = ({"hour": path.read_text("utf-8")} for path in (text, runs.output(task, system)))
            runs.add(task, system, cost, scored(*texts))
            seconds.append(cost.seconds)
            print(f"\n{task}, {system}: {cost}, {seconds[0] / cost.seconds:.2f} times as fast as one")


def beside(runs: Runs, task: str, costs: list[Cost]) -> None:
    if len(costs) == 2:
        own, theirs = costs
        runs.add(task, "segrec", own)
        runs.add(task, RELEASE, theirs)
        time, memory = own.cpu_seconds / theirs.cpu_seconds, own.megabytes / theirs.megabytes
        row(task, f"{own.cpu_seconds:.2f}", f"{time:.2f}", f"{own.megabytes:.0f}", f"{memory:.2f}")
