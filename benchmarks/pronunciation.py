"""Shu and Hetherington's Table 1, with DMC and the same system without rules as further rows.

Usage: python benchmarks/pronunciation.py TRAIN TEST --lexicon LEXICON --lm ARPA [--model M] [--work DIR]

Every row is decoded on one core at the default beams. What --work already holds is not made again.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from processes import SEGREC, measure

ROWS = {
    "base": ("C∘P∘L∘G", []),
    "P": ("C∘tr(P)∘L∘G", ["--target", "P"]),
    "L": ("C∘P∘tr(L)∘G", ["--target", "L"]),
    "P+L": ("C∘tr(P)∘tr(L)∘G", ["--target", "P+L"]),
    "PL": ("C∘tr(P∘L)∘G, the default EM", []),
    "dmc": ("DMC", ["--method", "dmc"]),
    "none": ("C∘L∘G, trained with no rules", []),
}


def make_model(name: str, arguments: argparse.Namespace, work: Path) -> tuple[Path, str]:
    """The row's model, and the CPU time that this run took to make it."""
    base = arguments.model or work / "base"
    model = base if name == "base" else work / name
    if name in ("base", "none"):
        rules = ["--rules", "none"] if name == "none" else []
        command = ["train", arguments.train, "--lexicon", arguments.lexicon, "--no-sat", *rules]
    elif name == "dmc":
        command = ["pron", "train", work / "PL", arguments.train, *ROWS[name][1], "--lm", arguments.lm]
    else:
        command = ["pron", "train", base, arguments.train, *ROWS[name][1]]
    if model.exists():
        return model, ""
    return model, f"{measure(*SEGREC, *command, '--jobs', 1, '-o', model).cpu_seconds:.0f}"


def row(name: str, arguments: argparse.Namespace, work: Path) -> str:
    model, training = make_model(name, arguments, work)
    graph, hypotheses = work / f"{name}.graph", work / f"{name}.hyp"
    if not graph.exists():
        measure(*SEGREC, "graph", model, "--lm", arguments.lm, "-o", graph)
    cost = measure(*SEGREC, "decode", model, arguments.test, "--graph", graph, "--jobs", 1, "-o", hypotheses)
    scoring = [*SEGREC, "score", arguments.test, work / "base.hyp", "--compare", hypotheses, "--json"]
    base = json.loads(subprocess.check_output(scoring))
    own = base["comparison"]
    low, high = own["interval"]
    change = (
        f"{own['difference']:+.2f} ({low:+.2f} to {high:+.2f}) | {100 * (1 - own['wer'] / base['wer']):.1f}%"
    )
    arcs = len(np.load(graph / "arcs.npy", mmap_mode="r"))
    cells = [ROWS[name][0], f"{own['wer']:.2f}%", "|" if name == "base" else change, f"{arcs:,}"]
    return f"| {' | '.join(cells)} | {cost.cpu_seconds:.1f} | {training} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("train", "test"):
        parser.add_argument(name, type=Path)
    for name in ("--lexicon", "--lm", "--model", "--work"):
        parser.add_argument(name, type=Path, required=name in ("--lexicon", "--lm"))
    arguments = parser.parse_args()
    print(
        "| R | WER | Change (95% interval) | Relative reduction | Arcs | Decoding, CPU s | Training, CPU s |"
    )
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in ROWS:
            print(row(name, arguments, arguments.work or Path(scratch)), flush=True)


if __name__ == "__main__":
    main()
