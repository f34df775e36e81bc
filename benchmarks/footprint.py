"""Compares the start-up and the graph building of this tree with those of another, in one run.

Usage: python benchmarks/footprint.py OTHER_TREE AUDIO [--graph MODEL ARPA]

OTHER_TREE is a checkout of another commit. AUDIO is a file of some five seconds. A first run has empty caches
of kernels and graphs, and does not count Python's own bytecode. Later runs are the median of five.
"""

import argparse
import os
import tempfile
from pathlib import Path

from processes import SEGREC, Cost, measure


def costs(tree: Path, given: argparse.Namespace) -> dict[str, Cost]:
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # or the working folder's packages would come first
        os.environ.update(PYTHONPATH=str(tree), SEGREC_CACHE=scratch, NUMBA_CACHE_DIR=scratch)
        transcribe = [*SEGREC, "transcribe", given.audio, "--scorer", "network", "-o", "text"]
        found = {"The first `transcribe`": measure(*transcribe)}
        later = sorted((measure(*transcribe) for _ in range(5)), key=lambda cost: cost.cpu_seconds)
        found["Later runs"] = later[2]
        if given.graph:
            model, lm = given.graph
            found["`graph`, compiling its kernels too"] = measure(
                *SEGREC, "graph", model, "--lm", lm, "-o", "R"
            )
        os.chdir(tree)
    return found


def main() -> None:
    def whole(path: str) -> Path:
        return Path(path).resolve()

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("other", type=whole)
    parser.add_argument("audio", type=whole)
    parser.add_argument("--graph", type=whole, nargs=2, metavar=("MODEL", "ARPA"))
    given = parser.parse_args()
    ours, theirs = (costs(tree, given) for tree in (whole(__file__).parents[1], given.other))
    print("| | CPU s | Times the other tree's | Peak MB | Times the other tree's |\n|---|---|---|---|---|")
    for name, own in ours.items():
        time, memory = own.cpu_seconds / theirs[name].cpu_seconds, own.megabytes / theirs[name].megabytes
        print(f"| {name} | {own.cpu_seconds:.1f} | {time:.2f} | {own.megabytes:.0f} | {memory:.2f} |")


if __name__ == "__main__":
    main()
