"""Shu and Hetherington's Table 1, with discovered rules and other remedies as further rows.

Usage: python benchmarks/pronunciation.py MODEL TRAIN TEST --lm ARPA [--scorer S] [--rows R...] [--work DIR]

Every row is decoded on one core at the default beams. A row that trains only pronunciations is decoded with
MODEL's acoustics and weights. What --work already holds is not made again. With --add-rules FILE, the weights
are trained for those rules too, and compared with the row that has them unweighted.
"""

import argparse
import json
import subprocess
import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
from processes import SEGREC, measure

from decoder.search import search
from lexicon.grammar import train_ngram
from lexicon.normalization import Normalizer
from recognizer import Beams, Model, Reporter, build_graph, read_data, with_rules
from recognizer.corpus.data import write_data
from recognizer.features.speakers import map_speakers
from recognizer.training.preparation import choose_held_out
from recognizer.training.tuning import best_weights

# Each row's title, the name of its graph, and what else changes.
ROWS = {
    "base": ("The model as it is", "base", None),
    "rules": ("C∘P∘L∘G, with the added rules", "rules", None),
    "P": ("C∘tr(P)∘L∘G", "P", None),
    "L": ("C∘P∘tr(L)∘G", "L", None),
    "P+L": ("C∘tr(P)∘tr(L)∘G", "P+L", None),
    "PL": ("C∘tr(P∘L)∘G", "PL", None),
    "dmc": ("DMC", "dmc", None),
    "auto": ("**The default**", "auto", None),
    "tuned": ("Retuned weights", "base", "weights"),
    "auto+tuned": ("The default and retuned weights", "auto", "weights"),
    "adapted": ("Adapted acoustics", "base", "acoustics"),
    "auto+adapted": ("The default and adapted acoustics", "auto", "acoustics"),
}
BEAMS = Beams(11.0, 2500, 4.0)  # for retuning
ADAPTED_ON = 500  # utterances
RETUNINGS = 3  # each moves the weights only so far


class Table:
    def __init__(self, arguments: argparse.Namespace, work: Path) -> None:
        self.given, self.work = arguments, work / (arguments.scorer or "default")
        self.flags = ["--jobs", 1, *(["--scorer", arguments.scorer] if arguments.scorer else [])]

    def model(self, name: str) -> Path:
        given, model = self.given, self.work / name
        if name == "rules" and not model.exists():
            with_rules(Model.load(given.model), given.add_rules).save(model)
        elif name != "base" and not model.exists():
            start = self.model("PL" if name == "dmc" else self.before(name))
            method = ["--method" if name in ("auto", "dmc") else "--target", name]
            measure(*SEGREC, "pron", "train", start, given.train, *method, *self.flags, "-o", model)
        return given.model if name == "base" else model

    def before(self, name: str) -> str:
        """The row that another is compared with."""
        if "auto+" in name:
            return name.removeprefix("auto+")
        return "rules" if self.given.add_rules and name in ("P", "L", "P+L", "PL", "dmc") else "base"

    def adapted(self) -> Path:
        """One run adapts every scorer."""
        if not (model := self.work.parent / "adapted").exists():
            utterances, some = read_data(self.given.train), self.work.parent / "adaptation"
            write_data(utterances[:: max(1, len(utterances) // ADAPTED_ON)], some)
            measure(*SEGREC, "adapt", self.given.model, some, "--jobs", 1, "-o", model)
        return model

    def graph(self, name: str) -> Path:
        if not (graph := self.work / f"{name}.graph").exists():
            measure(*SEGREC, "graph", self.model(name), "--lm", self.given.lm, "-o", graph)
        return graph

    def tuned(self, name: str) -> list[str]:
        """The weights that are best on the speakers whom `pron train` holds out, as flags."""
        model, utterances = (
            Model.load(self.model(name), scorer=self.given.scorer),
            read_data(self.given.train),
        )
        ids, rng = choose_held_out(utterances, np.random.default_rng(0)), np.random.default_rng(0)
        held, spell = [each for each in utterances if each.id in ids], Normalizer(model.lexicon.words).words
        graph = build_graph(model, train_ngram([spell(u.text) for u in utterances if u.id not in ids], 2))
        speech, _ = map_speakers(lambda _, own: own, held, model.extractor, False, 1, Reporter(), "")
        references, weights = [spell(each.text) for each in held if each.id in speech], model.weights
        for _ in range(RETUNINGS):
            found = [search(graph.search, model.acoustics, own, weights, BEAMS) for own in speech.values()]
            weights, _ = best_weights(found, references, graph.words, weights, rng, 1)
        return [f"--{field.replace('_', '-')}={value}" for field, value in asdict(weights).items()]

    def decoded(self, name: str) -> tuple[Path, dict]:
        _, graph, other = ROWS[name]
        hypotheses, record = self.work / f"{name}.hyp", self.work / f"{name}.json"
        if not record.exists():
            model = self.adapted() if other == "acoustics" else self.given.model
            weights = self.tuned(graph) if other == "weights" else []
            flags = ["--graph", self.graph(graph), *weights, *self.flags, "-o", hypotheses]
            cost = measure(*SEGREC, "decode", model, self.given.test, *flags)
            record.write_text(json.dumps({"seconds": cost.cpu_seconds, "weights": weights}))
        return hypotheses, json.loads(record.read_text())

    def change(self, first: str, second: str) -> tuple[float, str]:
        (before, _), (after, _) = self.decoded(first), self.decoded(second)
        scoring = [*SEGREC, "score", self.given.test, before, "--compare", after, "--json"]
        base = json.loads(subprocess.check_output(scoring))
        own = base["comparison"]
        (low, high), relative = own["interval"], 100 * (1 - own["wer"] / base["wer"])
        return own["wer"], f"{own['difference']:+.2f} ({low:+.2f} to {high:+.2f}) | {relative:.1f}%"

    def row(self, name: str) -> str:
        wer, change = self.change(self.before(name), name)
        arcs = len(np.load(self.graph(ROWS[name][1]) / "arcs.npy", mmap_mode="r"))
        cells = [ROWS[name][0], f"{wer:.2f}%", "|" if name == "base" else change, f"{arcs:,}"]
        return f"| {' | '.join(cells)} | {self.decoded(name)[1]['seconds']:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("model", "train", "test"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--lm", type=Path, required=True)
    parser.add_argument("--scorer")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=[row for row in ROWS if row != "rules"])
    parser.add_argument("--add-rules", type=Path)
    parser.add_argument("--work", type=Path)
    arguments = parser.parse_args()
    print("| System | WER | Change (95% interval) | Relative reduction | Arcs of R | Decoding, CPU s |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        table = Table(arguments, arguments.work or Path(scratch))
        table.work.mkdir(parents=True, exist_ok=True)
        for name in arguments.rows:
            print(table.row(name), flush=True)


if __name__ == "__main__":
    main()
