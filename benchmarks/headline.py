"""Measures the headline tables, writes their raw results, and redraws their plots.

Usage: SEGREC_CORPORA=FOLDER python benchmarks/headline.py WORK [PART...] [--only PATTERN]

WORK keeps each run, so the command can be stopped and repeated. After a change to segrec's code, only its own
runs are made again, with the models that were trained before. A call with no PART and no --only rewrites
benchmarks/results.tsv and the plots in docs/images.
"""

import argparse
import datetime
import platform
import re
from importlib.metadata import version
from pathlib import Path

from against_release import HERE, hour, start
from against_sphinx import an4, librispeech
from against_whisper import transcribe
from runs import Runs

PARTS = {part.__name__: part for part in (transcribe, librispeech, an4, start, hour)}


def circumstances() -> dict[str, str]:
    described = path.read_text() if (path := Path("/proc/cpuinfo")).exists() else ""
    name = re.search(r"model name\s*: (.*)", described)
    features = sorted(set(re.findall(r"\b(?:avx2|avx512f|avx512_vnni|avx_vnni)\b", described)))
    packages = ("faster-whisper", "ctranslate2", "pocketsphinx", "onnxruntime", "numba", "numpy")
    return {
        "date": datetime.date.today().isoformat(),
        "processor": ", ".join([name[1] if name else platform.machine(), *features]),
        "packages": ", ".join(f"{package} {version(package)}" for package in packages),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("work", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--only", default="", metavar="PATTERN", help="run only the systems that match")
    given = parser.parse_args()
    if strange := set(given.parts) - set(PARTS):
        parser.error(f"there is no part {strange.pop()}. Choose from {', '.join(PARTS)}.")
    runs, whole = Runs(given.work.resolve(), given.only), not (given.parts or given.only)
    for name in given.parts or PARTS:
        PARTS[name](runs, HERE / "docs/images" if whole else None)
    if whole:
        runs.save(HERE / "benchmarks/results.tsv", circumstances())


if __name__ == "__main__":
    main()
