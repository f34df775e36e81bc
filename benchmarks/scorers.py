"""Trains the three scorers on more and more of a corpus, and gives their WERs and what training costs.

Usage: python benchmarks/scorers.py TRAIN TEST --lexicon LEXICON --lm ARPA --work FOLDER [--minutes N ...]

A smaller corpus takes utterances at even steps, and so keeps all speakers. Whatever FOLDER holds is reused.
"""

import argparse
import json
import subprocess
from pathlib import Path

from processes import SEGREC, measure

from recognizer.corpus.data import read_data, write_data
from recognizer.files.audio import audio_info


def make(output: Path, *command: object) -> str:
    """Runs the command unless its output is there. Returns what it cost when it ran."""
    record = output.with_name(f"{output.name}.cost")
    if not output.exists():
        record.write_text(str(measure(*SEGREC, *command, "-o", output)))
    return record.read_text() if record.exists() else ""


def write_subset(train: Path, minutes: float, folder: Path) -> float:
    """Returns its own length in minutes."""
    lengths = {utterance: audio_info(utterance.audio).seconds / 60 for utterance in read_data(train)}
    share = min(1.0, minutes / sum(lengths.values()))
    chosen = [utterance for k, utterance in enumerate(lengths) if int((k + 1) * share) > int(k * share)]
    write_data(chosen, folder)
    return sum(lengths[utterance] for utterance in chosen)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("train", "test"):
        parser.add_argument(name, type=Path)
    for name in ("--lexicon", "--lm", "--work"):
        parser.add_argument(name, type=Path, required=True)
    parser.add_argument("--minutes", type=float, nargs="+", default=[20, 60, float("inf")])
    parser.add_argument("--scorers", nargs="+", default=["gmm", "network", "encoder"])
    parser.add_argument("--encoder", default="openai/whisper-base")
    parser.add_argument("--jobs", default=2)
    arguments = parser.parse_args()
    graph, jobs = arguments.work / "graph", ("--jobs", arguments.jobs)
    print("| Minutes | Scorer | WER | Training |\n|---|---|---|---|")
    for minutes in arguments.minutes:
        folder = arguments.work / f"{minutes:g}"
        length = write_subset(arguments.train, minutes, data := folder / "data")
        commands = {
            "gmm": ("train", data, "--lexicon", arguments.lexicon, "--no-sat"),
            "network": ("network", "train", folder / "gmm", data),
            "encoder": ("network", "train", folder / "network", data, "--encoder", arguments.encoder),
        }
        for scorer in arguments.scorers:
            model, hypotheses = folder / scorer, folder / f"{scorer}.hyp"
            cost = make(model, *commands[scorer], *jobs)
            make(graph, "graph", model, "--lm", arguments.lm)
            make(hypotheses, "decode", model, arguments.test, "--graph", graph, "--scorer", scorer, *jobs)
            score = json.loads(
                subprocess.check_output([*SEGREC, "score", arguments.test, hypotheses, "--json"])
            )
            print(f"| {length:.0f} | {scorer} | {score['wer']:.2f}% | {cost} |", flush=True)


if __name__ == "__main__":
    main()
