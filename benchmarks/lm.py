"""Trains and prunes a trigram on the novels, and prints time, memory and perplexity beside kenlm's.

Usage: SEGREC_CORPORA=FOLDER python benchmarks/lm.py [--keep FOLDER]
"""

import argparse
import gzip
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from processes import SEGREC, measure


def kenlm_perplexity(arpa: Path, text: Path) -> str:
    if importlib.util.find_spec("kenlm") is None:
        return "not installed"
    import kenlm

    config = kenlm.Config()
    config.show_progress, config.arpa_complain = False, kenlm.ARPALoadComplain.NONE
    model = kenlm.Model(str(arpa), config)
    logs = [log for line in text.read_text().splitlines() for log, _, _ in model.full_scores(line)]
    return f"{10 ** -(sum(logs) / len(logs)):.2f}"


def count_ngrams(arpa: Path) -> int:
    with arpa.open() as stream:
        return sum(int(line.split("=")[1]) for line in stream.readlines(200) if line.startswith("ngram"))


def report(name: str, arpa: Path, text: Path, cost: object) -> None:
    output = subprocess.check_output([*SEGREC, "lm", "perplexity", str(arpa), str(text), "--json"])
    result = json.loads(output)
    perplexities = f"{result['perplexity']:.2f} | {kenlm_perplexity(arpa, text)}"
    without = result["perplexity_without_unknown"]
    print(f"| {name} | {count_ngrams(arpa):,} | {perplexities} | {without:.2f} | {cost} |", flush=True)


def run(corpora: Path, folder: Path) -> None:
    text, reference = folder / "dev-mini.txt", folder / "trigram-20k.arpa"
    paths = sorted((corpora / "librispeech/dev-mini").glob("*/*/*.trans.txt"))
    text.write_text(
        "".join(line.split(None, 1)[1] + "\n" for p in paths for line in p.read_text().splitlines())
    )
    reference.write_bytes(gzip.decompress((corpora / "novels/trigram-20k.arpa.gz").read_bytes()))
    print("| Model | N-grams | Perplexity | By kenlm | Without unknown words | Cost to make |")
    print("|---|---|---|---|---|---|")
    report("IRSTLM's pruned trigram", reference, text, "")
    full, pruned = folder / "novels-20k.arpa", folder / "novels-20k-pruned.arpa"
    cost = measure(
        *SEGREC, "lm", "train", corpora / "novels/sentences.txt.xz", "--vocab", reference, "-o", full
    )
    report("`lm train`", full, text, cost)
    cost = measure(*SEGREC, "lm", "prune", full, "--size", count_ngrams(reference), "-o", pruned)
    report("`lm prune` to IRSTLM's size", pruned, text, cost)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the models in this folder")
    keep = parser.parse_args().keep
    corpora = Path(os.environ.get("SEGREC_CORPORA", ""))
    if not (corpora / "novels").is_dir() or not (corpora / "librispeech/dev-mini").is_dir():
        sys.exit("Set SEGREC_CORPORA to a folder that holds novels/ and librispeech/dev-mini/.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        run(corpora, folder)


if __name__ == "__main__":
    main()
