"""CPU time and peak memory at 1 and 10 times the corpus, the length of a file, and the size of the LM.

Usage: python benchmarks/growth.py corpus MODEL DATA
       python benchmarks/growth.py length MODEL DATA --graph GRAPH
       python benchmarks/growth.py lm MODEL TEXT
       python benchmarks/growth.py pron MODEL DATA

Everything runs on one core, in a process of its own. Ten times the corpus needs 1 GB in TMPDIR for each hour
of DATA.
"""

import argparse
import json
import os
import resource
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from processes import SEGREC, Cost, measure

from recognizer import Reporter, Utterance, read_data
from recognizer.corpus.data import write_data
from recognizer.files.text import read_lines

FACTORS = (1, 10)
LARGEST = " with the largest model"
RATE = 16000
TRAINING_WORDS = 400_000  # in the smaller text


class Stopwatch(Reporter):
    """Notes the CPU time of each pass, and the peak memory so far."""

    def __init__(self) -> None:
        self.passes: dict[str, tuple[float, float]] = {}
        self.suffix = ""

    def track(self, items: Iterable, label: str, total: int) -> Iterator:
        began = time.process_time()
        yield from items
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
        self.passes[label + self.suffix] = (time.process_time() - began, peak)


def repeated(utterances: list[Utterance], factor: int, links: Path) -> Iterator[Utterance]:
    """Each repeat has its own speakers, paths and letter case, so that no table or cache can share them."""
    links.mkdir()
    for k in range(factor):
        for number, each in enumerate(utterances):
            link = links / f"{k}-{number}"
            link.symlink_to(each.audio.path)
            text = "".join(c.swapcase() if k >> place & 1 else c for place, c in enumerate(each.text))
            yield Utterance(f"{k}-{each.id}", f"{k}-{each.speaker}", replace(each.audio, path=link), text)


def run_passes(model_folder: Path, data: Path, factor: int, folder: Path) -> None:
    """One pass of each kind, through the code of `segrec train`. The model stays the same."""
    import numpy as np

    from acoustic.estimation import grow
    from recognizer import Model
    from recognizer.training.alignments import realign, write_graphs
    from recognizer.training.boundaries import boundary_examples
    from recognizer.training.classifiers import em_pass, fit_projection, store_projected
    from recognizer.training.preparation import sharded
    from recognizer.training.train import MOST_GAUSSIANS
    from recognizer.words.transcripts import TranscriptCompiler, Transcripts

    model, watch, work = Model.load(model_folder), Stopwatch(), folder / "work"
    acoustics, boundaries = model.acoustics, model.acoustics.boundaries
    utterances = list(repeated(read_data(data, need_text=True), factor, folder / "links"))
    transcripts = Transcripts((u.text for u in utterances), model.lexicon, noises=False)
    with sharded(utterances, transcripts, model.extractor, (), False, 1, watch, work) as corpus:
        pronunciations = model.pronunciations(transcripts.lexicon)
        write_graphs(corpus, TranscriptCompiler(transcripts, acoustics.phones, pronunciations))
        realign(corpus, acoustics, model.weights)
        examples = boundary_examples(corpus, acoustics.tying)
        fit_projection(examples, boundaries.projection.shape[1])
        store_projected(examples, boundaries.projection)
        mixtures, counts = em_pass(corpus, boundaries.mixtures)
        sizes = {
            "Hours": sum(len(s.frames) for shard in corpus.shards for s in shard.speech())
            * model.front_end.frame_step
            / 3600,
            "Utterances": len(utterances),
            "Shards": len(corpus.shards),
            "Gaussians": len(mixtures.weights),
            "Work folder, MB": sum(file.stat().st_size for file in work.rglob("*")) / 1e6,
        }
        if factor == 1:  # what a pass costs once the model has stopped growing
            watch.suffix = LARGEST
            for _ in range(10):
                mixtures = grow(mixtures, counts + 1, MOST_GAUSSIANS, 1e-9, np.random.default_rng(0))
            em_pass(corpus, mixtures)
            large = replace(acoustics, boundaries=replace(boundaries, mixtures=mixtures))
            realign(corpus, large, model.weights)
    (folder / "costs.json").write_text(json.dumps([sizes, watch.passes]))


def corpus_rows(arguments: argparse.Namespace, folder: Path, factor: int) -> dict[str, object]:
    measure(sys.executable, __file__, "passes", arguments.model, arguments.source, "--as", factor, folder)
    sizes, passes = json.loads((folder / "costs.json").read_text())
    return sizes | {label: Cost(0, *cost) for label, cost in passes.items()}


def length_rows(arguments: argparse.Namespace, folder: Path, factor: int) -> dict[str, object]:
    """The file is a tenth of the corpus, once or ten times over."""
    import soundfile

    from recognizer.files.audio import read_audio

    part, audio, text = read_data(arguments.source)[::10] * factor, folder / "long.wav", folder / "long.txt"
    with soundfile.SoundFile(audio, "w", RATE, 1) as sound:
        for utterance in part:
            sound.write(read_audio(utterance.audio, RATE))
        minutes = sound.frames / RATE / 60
    text.write_text("".join(f"{utterance.text}\n" for utterance in part))
    common = ["--model", arguments.model, "--jobs", 1, "-o", folder / "out"]
    return {
        "Minutes": minutes,
        "`transcribe`": measure(*SEGREC, "transcribe", audio, "--graph", arguments.graph, *common),
        "`align AUDIO TEXT`": measure(*SEGREC, "align", audio, text, "--no-g2p", *common),
    }


def lm_rows(arguments: argparse.Namespace, folder: Path, factor: int) -> dict[str, object]:
    """Unpruned trigrams of the start of the text. Repeating it would add no n-gram."""
    text, lm = folder / "text", folder / "lm.arpa"
    words = write_start(arguments.source, factor * TRAINING_WORDS, text)
    cost = measure(*SEGREC, "lm", "train", text, "-o", lm)
    with lm.open() as stream:
        counts = [int(line.split("=")[1]) for line in islice(stream, 10) if line.startswith("ngram")]
    return {"Words": words, "N-grams": sum(counts), "`lm train`": cost}


def pron_rows(arguments: argparse.Namespace, folder: Path, factor: int) -> dict[str, object]:
    """The corpus is a tenth of DATA, once or ten times over."""
    write_data(repeated(read_data(arguments.source)[::10], factor, folder / "links"), folder / "data")
    common = [arguments.model, folder / "data", "--jobs", 1, "-o"]
    return {
        "Utterances": len(read_data(folder / "data")),
        "`pron propose`": measure(*SEGREC, "pron", "propose", *common, folder / "proposed"),
    } | {
        f"`pron train --method {method}`": measure(
            *SEGREC, "pron", "train", "--method", method, *common, folder / method
        )
        for method in ("em", "dmc", "auto")
    }


def write_start(source: Path, words: int, target: Path) -> int:
    total = 0
    with target.open("w") as stream:
        for line in read_lines(source):
            if total >= words:
                break
            total += len(line.split())
            stream.write(f"{line}\n")
    return total


def print_table(rows: dict[str, list]) -> None:
    print("| | 1× | 10× | Ratio |\n|---|---|---|---|")
    for name, cells in rows.items():
        if isinstance(cells[0], Cost):
            shown = [f"{cost.cpu_seconds:.1f} s, {cost.megabytes:,.0f} MB" for cost in cells]
            pairs = [[cost.cpu_seconds for cost in cells], [cost.megabytes for cost in cells]]
        else:
            shown, pairs = [f"{n:,.1f}" if n < 100 and n % 1 else f"{n:,.0f}" for n in cells], [cells]
        ratios = ", ".join(f"{pair[1] / pair[0]:.1f}" for pair in pairs if len(pair) == 2)
        print(f"| {name} | {' | '.join([*shown, ''][:2])} | {ratios} |")


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    parts = {"corpus": corpus_rows, "length": length_rows, "lm": lm_rows, "pron": pron_rows}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=[*parts, "passes"], metavar="|".join(parts))
    parser.add_argument("model", type=Path)
    parser.add_argument("source", type=Path, help="a data folder of whole files, or a sentence on each line")
    parser.add_argument("--graph", type=Path)
    parser.add_argument("--as", dest="child", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.part == "passes":
        return run_passes(
            arguments.model, arguments.source, int(arguments.child[0]), Path(arguments.child[1])
        )
    if arguments.part == "length" and not arguments.graph:
        parser.error("length needs --graph")
    rows = defaultdict(list)
    for factor in FACTORS:
        with tempfile.TemporaryDirectory() as folder:
            for name, cell in parts[arguments.part](arguments, Path(folder), factor).items():
                rows[name].append(cell)
    print_table(rows)


if __name__ == "__main__":
    main()
