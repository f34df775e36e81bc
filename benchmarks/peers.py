"""Runs segrec and PocketSphinx on the same audio, language model and dictionary, each on one core.

Usage: SEGREC_CORPORA=FOLDER python benchmarks/peers.py an4|librispeech [--model MODEL] [--plot PNG] [--wav]

Without --model, segrec's is trained first. Start-up is a run on the shortest utterance alone.
The presets are run with the mixtures, and any other scorer of the model with the default preset.
"""

import argparse
import gzip
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from processes import SEGREC, Cost, measure

SWEEP = [(7, 500), (8, 700), (10, 1800), (13, 6000)]  # beams and token limits beside the presets'


@dataclass(frozen=True)
class Task:
    train: Path
    test: Path
    lexicon: Path
    lm: Path
    peer: Path


@dataclass(frozen=True)
class Run:
    name: str
    wer: float
    whole: Cost
    start_up: Cost

    @property
    def net_cpu(self) -> float:
        return self.whole.cpu_seconds - self.start_up.cpu_seconds


def prepare(name: str, corpora: Path, peers: Path, work: Path) -> Task:
    train, test = work / "train", work / "test"
    if name == "an4":
        measure(*SEGREC, "prepare", "an4", corpora / "an4", "-o", work)
        return Task(
            train, test, corpora / "an4/etc/an4.dic", corpora / "an4/etc/an4.lm", peers / "sphinx-an4"
        )
    for subset, folder in (("train-clean-5", train), ("dev-mini", test)):
        measure(*SEGREC, "prepare", "librispeech", corpora / "librispeech" / subset, "-o", folder)
    (work / "lm.arpa").write_bytes(gzip.decompress((corpora / "novels/trigram-20k.arpa.gz").read_bytes()))
    return Task(train, test, peers / "librispeech.dict", work / "lm.arpa", peers / "sphinx-librispeech")


def as_wav(task: Task, work: Path) -> Task:
    """Decoding Opus takes both systems the same time, which is a large share of segrec's."""
    import soundfile

    from recognizer.corpus.data import read_data, write_data
    from recognizer.files.audio import AudioSource, read_audio

    copies = []
    for each in read_data(task.test):
        soundfile.write(path := work / f"{each.id}.wav", read_audio(each.audio, 16000), 16000, "FLOAT")
        copies.append(replace(each, audio=AudioSource(path)))
    write_data(copies, work / "wav")
    return replace(task, test=work / "wav")


def write_shortest(data: Path, folder: Path) -> float:
    """Makes a data folder of the shortest utterance. Returns the length of all in seconds."""
    from recognizer.corpus.data import read_data, write_data
    from recognizer.files.audio import audio_info

    lengths = {utterance: audio_info(utterance.audio).seconds for utterance in read_data(data)}
    write_data([min(lengths, key=lengths.__getitem__)], folder)
    return sum(lengths.values())


def compare(task: Task, model: Path, work: Path, sweep: bool) -> list[Run]:
    def run(name: str, command: Callable[[Path, Path], list[object]]) -> Run:
        hypotheses = work / "hyp"
        _warming_up, *trials = (measure(*command(work / "shortest", hypotheses)) for _ in range(4))
        whole = measure(*command(task.test, hypotheses))
        score = json.loads(subprocess.check_output([*SEGREC, "score", task.test, hypotheses, "--json"]))
        return Run(name, score["wer"], whole, sorted(trials, key=lambda cost: cost.cpu_seconds)[1])

    def segrec(name: str, *flags: object, scorer: str = "gmm") -> Run:
        common = ["--graph", work / "graph", "--scorer", scorer, "--jobs", 1, *flags]
        return run(f"segrec {name}", lambda data, hyp: [*SEGREC, "decode", model, data, *common, "-o", hyp])

    settings = json.dumps({"hmm": str(task.peer), "lm": str(task.lm), "dict": str(task.lexicon)})
    script = Path(__file__).with_name("sphinx_decode.py")
    runs = [run("PocketSphinx", lambda data, hyp: [sys.executable, script, data, hyp, settings])]
    runs += [segrec(preset, "--preset", preset) for preset in ("fast", "default", "accurate")]
    stored = json.loads((model / "model.json").read_bytes())["settings"]
    runs += [segrec(scorer, scorer=scorer) for scorer in ("network", "encoder") if scorer in stored]
    return runs + [segrec(f"beam {b}", "--beam", b, "--max-tokens", n) for b, n in SWEEP if sweep]


def print_table(runs: list[Run], seconds: float) -> None:
    print(
        "| System | WER | CPU s | RTF | Speed, whole process | Speed, start-up aside | Peak MB | Start-up s |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for run in runs:
        cpu = run.whole.cpu_seconds
        print(
            f"| {run.name} | {run.wer:.1f}% | {cpu:.1f} | {cpu / seconds:.4f} "
            f"| {runs[0].whole.cpu_seconds / cpu:.1f}× | {runs[0].net_cpu / run.net_cpu:.1f}× "
            f"| {run.whole.megabytes:.0f} | {run.start_up.seconds:.2f} |"
        )


def plot(runs: list[Run], path: Path) -> None:
    from matplotlib.figure import Figure

    points = [(runs[0].whole.cpu_seconds / run.whole.cpu_seconds, run.wer) for run in runs]
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.plot(*points[0], "s", color="tab:red")
    axes.plot(*zip(*sorted(points[1:], key=lambda point: point[1]), strict=True), "o-")
    for run, point in zip(runs, points, strict=True):
        axes.annotate(
            run.name.removeprefix("segrec "),
            point,
            (-32, 6) if "beam" in run.name else (2, -13),
            textcoords="offset points",
            size=8,
        )
    axes.set(xlabel="Speed, in multiples of PocketSphinx's (whole process, one core)", ylabel="WER (%)")
    axes.margins(0.12)
    axes.set_xlim(left=0)
    axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=["an4", "librispeech"])
    parser.add_argument("--model", type=Path, help="a model whose phones fit the peer's dictionary")
    parser.add_argument(
        "--peers", type=Path, help="SphinxTrain's models; by default peers/ beside the corpora"
    )
    parser.add_argument("--plot", type=Path, help="also try more beams, and draw WER against speed")
    parser.add_argument("--wav", action="store_true", help="convert the test set to WAV first")
    arguments = parser.parse_args()
    corpora = Path(os.environ.get("SEGREC_CORPORA") or sys.exit("Set SEGREC_CORPORA.")).resolve()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        task = prepare(arguments.task, corpora, arguments.peers or corpora.parent / "peers", work)
        task = as_wav(task, work) if arguments.wav else task
        seconds, model = write_shortest(task.test, work / "shortest"), arguments.model or work / "model"
        if not arguments.model:
            print("Training:", measure(*SEGREC, "train", task.train, "--lexicon", task.lexicon, "-o", model))
        graph = ["--lm", task.lm, "--lexicon", task.lexicon, "-o", work / "graph"]
        print("Building the graph:", measure(*SEGREC, "graph", model, *graph))
        runs = compare(task, model, work, sweep=arguments.plot is not None)
    print_table(runs, seconds)
    if arguments.plot:
        plot([run for run in runs if run.name.split()[-1] not in ("network", "encoder")], arguments.plot)


if __name__ == "__main__":
    main()
