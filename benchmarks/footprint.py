"""Compares the start-up, the alignment and the graph building of this tree with those of another, in one run.

Usage: python benchmarks/footprint.py OTHER_TREE AUDIO [--data DATA] [--graph MODEL ARPA]

OTHER_TREE is a checkout of another commit. AUDIO is a file of some five seconds. A first run has empty caches
of kernels and graphs, and does not count Python's own bytecode. Later runs are the median of nine.
DATA is a data folder, which is aligned and transcribed with the bundled model. Those are medians of three.
"""

import argparse
import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from processes import SEGREC, Cost, measure

from recognizer import read_data

PACKAGES = ("acoustic", "rules", "lexicon", "decoder", "recognizer")


def costs(trees: list[Path], given: argparse.Namespace, scratch: Path) -> dict[str, list[Cost]]:
    """The trees take turns, since a shared machine's speed drifts."""

    def each(*arguments: object) -> Iterator[Cost]:
        for k, tree in enumerate(trees):
            cache = str(scratch / str(k))
            os.environ.update(
                PYTHONPATH=str(tree), SEGREC_CACHE=cache, NUMBA_CACHE_DIR=cache, TMPDIR=str(scratch)
            )
            yield measure(*SEGREC, *arguments)

    def median(count: int, *arguments: object) -> list[Cost]:
        runs = zip(*(list(each(*arguments)) for _ in range(count)), strict=True)
        return [sorted(own, key=lambda cost: cost.cpu_seconds)[count // 2] for own in runs]

    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    measure(sys.executable, "-m", "compileall", "-q", *(tree / name for tree in trees for name in PACKAGES))
    transcribe = ["transcribe", given.audio, "--scorer", "network", "-o", "text"]
    found = {"The first `transcribe`": list(each(*transcribe))}
    found["Later runs"] = median(9, *transcribe)
    if given.data:
        first, *_ = utterances = read_data(given.data)
        (scratch / "said.txt").write_text(first.text)
        align = ["align", first.audio.path, "said.txt", "--scorer", "network", "-o", "ctm"]
        found["The first `align`, of one utterance"] = list(each(*align))
        found["Later runs of that"] = median(9, *align)
        found["`align DATA`"] = median(3, "align", given.data, "--jobs", 1, "-o", "ctm")
        files = (own.audio.path for own in utterances)
        found["`transcribe` of its files"] = median(3, "transcribe", *files, "--jobs", 1, "-o", "text")
    if given.graph:
        model, lm = given.graph
        found["`graph`, compiling its kernels too"] = list(each("graph", model, "--lm", lm, "-o", "R"))
        found["Later runs of `graph`"] = median(3, "graph", model, "--lm", lm, "-o", "R")
    return found


def main() -> None:
    def whole(path: str) -> Path:
        return Path(path).resolve()

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("other", type=whole)
    parser.add_argument("audio", type=whole)
    parser.add_argument("--data", type=whole)
    parser.add_argument("--graph", type=whole, nargs=2, metavar=("MODEL", "ARPA"))
    given = parser.parse_args()
    # In a checkout, the working folder's packages would come first.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        found = costs([whole(__file__).parents[1], given.other], given, Path(scratch))
    print("| | CPU s | Times the other tree's | Peak MB | Times the other tree's |\n|---|---|---|---|---|")
    for name, (own, theirs) in found.items():
        time, memory = own.cpu_seconds / theirs.cpu_seconds, own.megabytes / theirs.megabytes
        print(f"| {name} | {own.cpu_seconds:.1f} | {time:.2f} | {own.megabytes:.0f} | {memory:.2f} |")


if __name__ == "__main__":
    main()
