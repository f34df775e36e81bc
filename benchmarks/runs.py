"""The measured runs of headline.py. Each is kept, so that a second call does only what is missing."""

import csv
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from pathlib import Path

from processes import Cost

from recognizer.files.atomic import atomic_text
from recognizer.scoring.score import Score
from recognizer.storage.digests import code_digest

_COLUMNS = ("task", "system", "words", "errors", "cpu_seconds", "seconds", "peak_megabytes")


@dataclass
class Runs:
    work: Path
    only: str = ""  # a pattern for the systems that are to be run. Others count only if they were kept
    rows: list[Sequence[object]] = field(default_factory=list)

    def output(self, task: str, system: str) -> Path:
        (folder := self.work / "runs").mkdir(parents=True, exist_ok=True)
        return folder / (re.sub(r"\W+", "-", f"{task} {system}") + ".txt")

    def cost(self, task: str, system: str, run: Callable[[Path], Cost]) -> Cost | None:
        """`run` is given a file for its text. A system named segrec is run again once the code changes."""
        found = self.costs(task, [system], lambda: [run(self.output(task, system))])
        return found[0] if found else None

    def costs(self, task: str, systems: Sequence[str], run: Callable[[], Sequence[Cost]]) -> list[Cost]:
        """For systems that take turns, and so are measured together."""
        record = self.output(task, systems[0]).with_suffix(".json")
        code = code_digest().hex() if any(system.startswith("segrec") for system in systems) else ""
        kept = json.loads(record.read_text()) if record.exists() else {}
        if kept.get("code") != code:
            if not re.search(self.only, systems[0]):
                return []
            kept = {"code": code, "costs": [astuple(cost) for cost in run()]}
            with atomic_text(record) as stream:
                json.dump(kept, stream)
        return [Cost(*own) for own in kept["costs"]]

    def add(self, task: str, system: str, cost: Cost, score: Score | None = None) -> None:
        counts = (score.total.words, score.total.errors) if score else ("", "")
        times = f"{cost.cpu_seconds:.2f}", f"{cost.seconds:.2f}"
        self.rows.append((task, system, *counts, *times, f"{cost.megabytes:.0f}"))

    def save(self, path: Path, notes: Mapping[str, str]) -> None:
        with atomic_text(path) as stream:
            stream.writelines(f"# {name}: {value}\n" for name, value in notes.items())
            csv.writer(stream, delimiter="\t", lineterminator="\n").writerows([_COLUMNS, *self.rows])


def median(costs: Iterable[Cost]) -> Cost:
    ordered = sorted(costs, key=lambda cost: cost.cpu_seconds)
    return ordered[len(ordered) // 2]


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def plot(
    lines: Mapping[str, Mapping[str, tuple[float, float]]], peer: str, path: Path, logarithmic: bool = False
) -> None:
    """Word error rate against speed, with a line through the named points of each kind of system."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for label, points in lines.items():
        axes.plot(*zip(*points.values(), strict=True), "o-" if "segrec" in label else "s", label=label)
        for name, point in points.items():
            axes.annotate(name, point, (0, 6), textcoords="offset points", size=8, ha="center")
    axes.set(xlabel=f"Speed, in multiples of {peer}'s (whole process, one core)", ylabel="WER (%)")
    if logarithmic:
        axes.set_xscale("log")
        axes.set_xticks(ticks := [0.3, 1, 3, 10], map(str, ticks))
    axes.margins(0.12)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
    figure.savefig(path, dpi=110)
