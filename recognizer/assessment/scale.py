"""The regressions from a reading's measures to the experts' scale, and their folder.

Phonemes are scored first, words from those scores, and the sentence from both.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acoustic.projection import project
from lexicon.dictionary import SPECIAL_PHONEMES
from recognizer.assessment.goodness import ACOUSTIC, MEASURES, Reading
from recognizer.errors import InputError
from recognizer.limits import rule_limits
from recognizer.model.model import Model
from recognizer.storage.folders import Contents, FolderFormat
from rules.language import parse_rules
from rules.ruleset import RuleSet

SCALE_FORMAT = FolderFormat("scale", version=1, made_by="recipes/speechocean/run.sh")
_BUNDLED = Path(__file__).parents[1] / "models" / "scale"
BEST = 10.0


class Regressions(NamedTuple):
    """Affine maps for `project`. A phoneme passes through `hidden`, a rectifier and `phone`.

    `mismatch` gives the log odds that the recording is of another sentence.
    """

    hidden: np.ndarray
    phone: np.ndarray
    word: np.ndarray
    sentence: np.ndarray
    mismatch: np.ndarray

    def scores(self, reading: Reading, words: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, float]:
        """Of the phonemes, the words and the sentence, and the probability of a mismatch.

        `words` numbers each phoneme's word, from 0 and without gaps.
        """
        phones = phone_scores(reading, words, self.hidden, self.phone)
        whole = on_scale(word_inputs(reading, words, phones), self.word)
        inputs = sentence_inputs(reading, phones, whole)
        odds = np.clip(project(inputs, self.mismatch).item(), -30, 30)
        return phones, whole, on_scale(inputs, self.sentence).item(), float(1 / (1 + np.exp(-odds)))


@dataclass(frozen=True)
class Scale:
    """The rules of the learners that it was fitted to, and the regressions for each scorer."""

    rules: RuleSet
    regressions: Mapping[str, Regressions]

    def save(self, path: Path) -> None:
        arrays = {
            f"{scorer}_{name}": array.astype(np.float32)
            for scorer, own in self.regressions.items()
            for name, array in own._asdict().items()
        }
        SCALE_FORMAT.save(
            path, Contents({"scorers": list(self.regressions)}, arrays, {"rules": self.rules.text})
        )

    @classmethod
    def load(cls, path: str | Path | None, model: Model) -> "Scale":
        """The bundled one if there is no `path`. It must serve the scorer that `model` has in use."""
        with SCALE_FORMAT.open(path or _BUNDLED) as stored:
            if model.scorer not in (scorers := stored.settings["scorers"]):
                raise InputError(
                    f"{path or 'The scale'}: does not serve the {model.scorer} scorer. "
                    f"Choose {' or '.join(scorers)}."
                )
            own = Regressions(*(stored.arrays[f"{model.scorer}_{name}"] for name in Regressions._fields))
            phones = model.acoustics.phones
            trial = Reading((), np.zeros((1, MEASURES)), np.zeros((1, 2 * len(phones))), 0.0)
            if not np.isfinite(np.hstack(own.scores(trial, np.zeros(1, int)))).all():
                raise ValueError("a weight is not a number")
            rules = parse_rules(stored.texts["rules"], str(stored.folder / "rules.txt"), rule_limits())
        return cls(rules.in_case_of(set(phones).difference(SPECIAL_PHONEMES)), {model.scorer: own})


def phone_scores(reading: Reading, words: np.ndarray, hidden: np.ndarray, last: np.ndarray) -> np.ndarray:
    return on_scale(np.maximum(project(phone_inputs(reading, words), hidden), 0), last)


def phone_inputs(reading: Reading, words: np.ndarray) -> np.ndarray:
    own, padded = reading.measures, np.pad(reading.measures[:, :ACOUSTIC], ((1, 1), (0, 0)), "edge")
    return _beside(
        [own, reading.profiles, padded[:-2], padded[2:], _summary(own, words)[words]], _summary(own)
    )


def word_inputs(reading: Reading, words: np.ndarray, phones: np.ndarray) -> np.ndarray:
    own = np.column_stack([reading.measures, phones])
    worst = np.minimum.reduceat(phones, np.flatnonzero(np.diff(words, prepend=-1)))
    return _beside([_summary(own, words), worst[:, None]], _summary(own))


def sentence_inputs(reading: Reading, phones: np.ndarray, words: np.ndarray) -> np.ndarray:
    """One row. The worst words count by their quantile, which does not sink as the text gets longer."""
    own = np.column_stack([reading.measures, phones])
    return np.hstack([_summary(own), [[words.mean(), np.quantile(words, 0.1)]]])


def _summary(rows: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """The mean of all rows, or else each group's mean and the log of its size."""
    if groups is None:
        return rows.mean(axis=0, keepdims=True)
    sizes = np.bincount(groups)
    return np.column_stack([np.add.reduceat(rows, np.cumsum(sizes) - sizes) / sizes[:, None], np.log(sizes)])


def _beside(parts: Sequence[np.ndarray], shared: np.ndarray) -> np.ndarray:
    return np.hstack([*parts, shared.repeat(len(parts[0]), axis=0)])


def on_scale(inputs: np.ndarray, projection: np.ndarray) -> np.ndarray:
    return np.clip(project(inputs, projection)[:, 0], 0, BEST)
