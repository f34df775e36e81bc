"""A part of headline.py: `transcribe` beside faster-whisper, on short clips and on long recordings."""

import re
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from english import scored, shown, table
from open_vocabulary import prepare
from processes import SEGREC, Cost, measure
from runs import Runs, plot, row

from recognizer import read_data
from recognizer.scoring.edit import count_errors

PEER = "faster-whisper base"
SYSTEMS = {  # with their flags, or a peer's size and mode
    PEER: ("base", "plain"),
    f"{PEER}, voice activity filter": ("base", "filtered"),
    f"{PEER}, batched": ("base", "batched"),
    "segrec fast": ("--preset", "fast"),
    "segrec default": (),
    "segrec accurate": ("--preset", "accurate"),
    "faster-whisper small, batched": ("small", "batched"),
    "segrec with whisper-small": ("--decoder", "openai/whisper-small"),
}


def command(work: Path, system: str, files: list[Path], output: Path) -> list[object]:
    if system.startswith("segrec"):
        return [*SEGREC, "transcribe", *files, *SYSTEMS[system], "--written", "--jobs", 1, "-o", output]
    (size, mode), script = SYSTEMS[system], Path(__file__).with_name("whisper_decode.py")
    if not (folder := work / f"whisper-{size}").exists():
        measure(sys.executable, script, folder)
    return [sys.executable, script, folder, mode, output, *files]


def written_wer(said: Iterable[str], heard: Iterable[str]) -> float:
    """A word with another letter case or another mark after it counts as wrong."""
    ours, theirs = (
        [re.sub('[“”"]', "", text.replace("’", "'")).split() for text in own] for own in (said, heard)
    )
    return 100 * sum(map(count_errors, ours, theirs)) / sum(map(len, ours))


def transcribe(runs: Runs, pictures: Path | None) -> None:
    """One process takes all the files of a set, after another has filled the caches."""

    def run(system: str, files: list[Path], output: Path) -> Cost:
        measure(*command(runs.work, system, [short], output))
        return measure(*command(runs.work, system, files, output))

    prepare(runs.work)
    short = read_data(runs.work / "data/names")[0].audio.path
    table("Set", "System", "WER", "Paired difference", "CPU s", "Speed", "Peak MB")
    for task in ("names", "chapters"):
        utterances, found = read_data(runs.work / "data" / task), {}
        said = {each.id: each.text for each in utterances}
        for system in SYSTEMS:
            if cost := runs.cost(task, system, partial(run, system, [u.audio.path for u in utterances])):
                heard = runs.output(task, system).read_text("utf-8").splitlines()
                found[system] = cost, scored(said, dict(zip(said, heard, strict=True)))
                runs.add(task, system, *found[system])
        (unit, base), lines = next(iter(found.values())), {"segrec": {}, "faster-whisper": {}}
        for system, (cost, score) in found.items():
            speed, wer = unit.cpu_seconds / cost.cpu_seconds, shown(score, base)
            row(task, system, wer, f"{cost.cpu_seconds:.0f}", f"{speed:.1f}×", f"{cost.megabytes:.0f}")
            kind, _, name = system.partition(" ")
            if "filter" not in name and name != "base, batched":
                lines[kind][name] = speed, score.total.wer
        for system in found if task == "names" else ():
            heard = runs.output(task, system).read_text("utf-8").splitlines()
            print(f"With letter case and punctuation, {system}: {written_wer(said.values(), heard):.1f}")
        if pictures and task == "names":
            plot(lines, PEER, pictures / "wer-cpu.png", logarithmic=True)
