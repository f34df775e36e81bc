"""The recipe that fits a trained model to a corpus, and keeps each step that helps held-out speakers."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lexicon.grammar import fit_mixture
from recognizer.cli.console import console
from recognizer.cli.recipe.stages import Stages, file_digests, repeated
from recognizer.corpus.data import read_data
from recognizer.corpus.tables import read_table
from recognizer.errors import InputError
from recognizer.language_models import read_arpa, read_sentences
from recognizer.languages import DEFAULT
from recognizer.model.model import Model
from recognizer.scoring.bootstrap import compare
from recognizer.scoring.score import Score, score
from recognizer.storage.digests import digest


class _Tried(NamedTuple):
    """A step's model, and how it did on the speakers that steps are chosen on and on those reported."""

    model: Path
    dev: Score
    test: Score


@dataclass(frozen=True)
class Adaptation:
    start: Path
    model: Model
    texts: tuple[Path, ...]
    remark = "The held-out speech was not trained on. Its text joins the language model only at the end."

    @classmethod
    def checked(cls, start: Path, texts: tuple[Path, ...], output: Path) -> "Adaptation":
        if start.exists() and start.resolve() == output.resolve():
            raise InputError(f"{output}: is the model to start from. Give the new one another name.")
        return cls(start, Model.load(start, reporter=console), texts)

    def run(self, stages: Stages, tested: bool, output: Path) -> str:
        """Returns a table of what each step gained.

        Rules come before the acoustics, which would otherwise absorb the speech that they are learned from.
        One decoding's lattices let the weights move only so far, and so they are tuned twice.
        """
        train, dev, test = (stages.data / name for name in ("train", "dev", "test"))
        own, shares = self._own_lm(stages, "train", [dev, test]), []
        if self.model.lm:
            models = [self.model.lm, read_arpa(own)]
            shares = fit_mixture(models, read_sentences(dev, (word for lm in models for word in lm.words)))
        lm = self._mixed(stages, own, shares)
        steps = _Steps(stages)
        if self.model.lm:
            steps.begin("The model as it was", self.start)
        mixed = steps.attempt("The corpus's text", "text", "pack", self.start, "--lm", lm)
        steps.attempt("Pronunciations", "pron", "pron", "train", steps.best.model, train)
        steps.attempt("Acoustic models", "adapted", "adapt", steps.best.model, train)
        if steps.attempt("Search weights", "tuned", "tune", steps.best.model, dev):
            steps.attempt("Search weights again", "retuned", "tune", steps.best.model, dev)
        flags = []
        if mixed:
            flags = ["--lm", self._mixed(stages, self._own_lm(stages, "all", [test] * tested), shares)]
        stages.run("Pack", "pack", steps.best.model, *flags, "-o", output)
        return steps.table()

    def _own_lm(self, stages: Stages, name: str, barred: list[Path]) -> Path:
        """Of the data folder `name` and the texts, without any sentence of the `barred` folders."""
        lm, inputs = (
            stages.folder / f"{name}.arpa",
            [digest(self.model), file_digests(self.texts)],
        )
        flags = ["--model", self.start, *["--numerals"] * (self.model.language == DEFAULT)]
        flags += [*repeated("--exclude", barred), "-o", lm]
        stages.run("Language model", "lm", "train", stages.data / name, *self.texts, *flags, inputs=inputs)
        return lm

    def _mixed(self, stages: Stages, own: Path, shares: list[float]) -> Path:
        if not shares:
            return own
        weights, mixed = ",".join(f"{share:.3g}" for share in shares), own.with_stem(f"{own.stem}-mixed")
        stages.run("Mix it with the model's", "lm", "mix", self.start, own, "--weights", weights, "-o", mixed)
        return mixed


class _Steps:
    """The best model so far, and a row for each step."""

    best: _Tried

    def __init__(self, stages: Stages) -> None:
        self._stages, self._rows = stages, list[tuple[str, ...]]()

    def begin(self, title: str, model: Path) -> None:
        self.best = self._first = self._tried(model, "start")
        self._rows.append((title, *_rates(self.best), "", ""))

    def attempt(self, title: str, name: str, *command: object) -> bool:
        """Runs a command that writes a model, which is kept if it errs less than the best so far."""
        self._stages.run(title, *command, "-o", model := self._stages.folder / name)
        if not self._rows:
            self.begin(title, model)
            return True
        tried = self._tried(model, name)
        kept = tried.dev.total.errors < self.best.dev.total.errors
        self._rows.append((title, *_rates(tried), _change(self.best, tried), "kept" if kept else "left out"))
        console.note(
            f"{title}: WER {self.best.dev.total.wer:.1f}% to {_rates(tried)[0]}, {self._rows[-1][-1]}."
        )
        self.best = tried if kept else self.best
        return kept

    def table(self) -> str:
        last = ("All that was kept", *_rates(self.best), _change(self._first, self.best), "")
        rows = [("Step", "Dev", "Test", "Change on test (95% interval)", ""), *self._rows, last]
        lines = (f"{a:<22}{b:>7}{c:>8}   {d:<31}{e}".rstrip() for a, b, c, d, e in rows)
        heading = f"Word error rates on {self._stages.held_out()}. Steps are chosen on dev alone."
        return "\n".join([heading, *lines])

    def _tried(self, model: Path, name: str) -> _Tried:
        scores = []
        for part in ("dev", "test"):
            data, heard = self._stages.data / part, self._stages.folder / f"{name}.{part}.hyp"
            self._stages.run(f"Decode {part}", "decode", model, data, "-o", heard)
            texts = {key: row.value for key, row in read_table(heard, []).items()}
            scores.append(score({each.id: each.text or "" for each in read_data(data)}, texts))
        return _Tried(model, *scores)


def _rates(tried: _Tried) -> tuple[str, str]:
    return f"{tried.dev.total.wer:.1f}%", f"{tried.test.total.wer:.1f}%"


def _change(before: _Tried, after: _Tried) -> str:
    change = compare(before.test, after.test)
    interval = " ({:+.1f} to {:+.1f})".format(*change.interval) if change.interval else ""
    return f"{change.difference:+.1f}{interval}"
