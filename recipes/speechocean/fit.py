"""Fits the scale of `segrec assess` to the experts' mean accuracy marks. It needs scikit-learn.

Usage: python recipes/speechocean/fit.py DATA MARKS SCALE [--jobs N]

Each stage learns from what the one before it predicts for speakers that it has not seen.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from marks import Marks, read_marks
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.neural_network import MLPRegressor

from recognizer import Model, Utterance, read_data
from recognizer.assessment.assess import Reader
from recognizer.assessment.goodness import Reading
from recognizer.assessment.scale import (
    BEST,
    Regressions,
    Scale,
    on_scale,
    phone_inputs,
    phone_scores,
    sentence_inputs,
    word_inputs,
)
from recognizer.cli.console import console
from recognizer.files.transcripts.plain import parse_words
from recognizer.languages.english.phones import natural_classes
from recognizer.parallel import parallel_map
from recognizer.pronunciation.discovery import discover_rules
from recognizer.training.preparation import sharded
from recognizer.words.g2p_fallback import g2p_for_alignment
from recognizer.words.transcripts import corpus_transcripts
from rules.language import parse_rules
from rules.ruleset import RuleSet
from rules.writing import with_learned

SCORERS = ("network", "encoder")
FOLDS = 4
NETWORKS = 4
MISMATCHED = 3  # one recording in so many is also aligned with another's text
BEST_PHONE = 2.0  # on the experts' scale


class Example(NamedTuple):
    fold: int
    reading: Reading
    owners: np.ndarray
    phones: np.ndarray  # the marks, which a mismatch lacks
    words: np.ndarray
    sentence: float


def learners_rules(utterances: Sequence[Utterance], jobs: int | None) -> RuleSet:
    """All that recur. The text is known, so it does not matter which of them make words confusable."""
    model = Model.load(scorer=SCORERS[-1])
    transcripts = corpus_transcripts(model, utterances)
    g2p_for_alignment(transcripts, model, model.lexicon, console)
    with sharded(utterances, transcripts, model.extractor, (), False, jobs, console) as corpus:
        found = discover_rules(corpus, model, transcripts)
    phonemes = sorted(model.lexicon.speech_phonemes)
    return parse_rules(with_learned(model.rules, found, natural_classes(phonemes))).in_case_of(phonemes)


def examples(
    scorer: str, rules: RuleSet, utterances: Sequence[Utterance], marks: dict[str, Marks], jobs: int | None
) -> tuple[list[Example], list[Example]]:
    """Readings of the right text, and of a wrong one."""
    texts = [parse_words(each.text) for each in utterances]
    read = Reader(Model.load(scorer=scorer), rules, texts, console)
    speakers, others = (
        sorted({each.speaker for each in utterances}),
        np.random.default_rng(0).permutation(len(texts)),
    )

    def run(pair: tuple[int, int]) -> Example | None:
        utterance = utterances[pair[0]]
        text, reading, _ = read(utterance.audio, None, texts[pair[1]])
        (places, owners), own = text.read(reading), marks[utterance.id]
        fold = speakers.index(utterance.speaker) % FOLDS
        if not reading.sounds or (pair[0] == pair[1] and len(text.words) != len(own.words)):
            return None
        if pair[0] != pair[1]:
            return Example(fold, reading, owners, np.zeros(0), np.zeros(0), np.nan)
        phonemes = np.array([sound.phoneme for sound in reading.sounds])
        phones = np.concatenate(
            [own.words[p].of(phonemes[owners == k].tolist()) for k, p in enumerate(places)]
        )
        words = np.array([own.words[place].accuracy for place in places])
        return Example(fold, reading, owners, phones * BEST / BEST_PHONE, words, own.accuracy)

    right = [(k, k) for k, each in enumerate(utterances) if each.id in marks]
    wrong = [(k, others[k]) for k, _ in right[::MISMATCHED] if texts[k] != texts[others[k]]]
    first, second = (
        list(
            filter(
                None,
                console.track(parallel_map(run, pairs, jobs), f"Measuring with the {scorer}", len(pairs)),
            )
        )
        for pairs in (right, wrong)
    )
    return first, second


def fit(estimator: BaseEstimator, inputs: Sequence[np.ndarray], targets: Sequence) -> list[np.ndarray]:
    """The estimator's layers as affine maps, which take the inputs as they are."""
    x, y = np.vstack(inputs), np.hstack(targets)
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    mean, spread = x.mean(axis=0), x.std(axis=0) + 1e-2
    if isinstance(estimator, MLPRegressor):  # which starts out near 0, and whose steps are small
        estimator.fit((x - mean) / spread, (y - y.mean()) / y.std())
        layers = [np.vstack(pair) for pair in zip(estimator.intercepts_, estimator.coefs_, strict=True)]
        layers[-1] *= y.std()
        layers[-1][0] += y.mean()
    else:
        estimator.fit((x - mean) / spread, y)
        layers = [np.append(estimator.intercept_, estimator.coef_)[:, None]]
    weights = layers[0][1:] / spread[:, None]
    return [np.vstack([layers[0][0] - mean @ weights, weights]), *layers[1:]]


def fit_phones(some: Sequence[Example], count: int = 1) -> list[np.ndarray]:
    """The mean of `count` networks, as one with all their units. Each stops after about 15 epochs."""
    inputs, marks = [phone_inputs(e.reading, e.owners) for e in some], [e.phones for e in some]
    settings = {"hidden_layer_sizes": (48,), "alpha": 1.0, "tol": 1.0, "n_iter_no_change": 14}
    hidden, last = zip(
        *(fit(MLPRegressor(**settings, random_state=k), inputs, marks) for k in range(count)), strict=True
    )
    return [np.hstack(hidden), np.vstack([sum(own[:1] for own in last), *(own[1:] for own in last)]) / count]


def fit_regressions(right: Sequence[Example], wrong: Sequence[Example]) -> Regressions:
    both, unseen = [*right, *wrong], [fit_phones([e for e in right if e.fold != k]) for k in range(FOLDS)]
    phones = [phone_scores(e.reading, e.owners, *unseen[e.fold]) for e in both]
    inputs = [word_inputs(e.reading, e.owners, own) for e, own in zip(both, phones, strict=True)]
    (word,) = fit(Ridge(100.0), inputs[: len(right)], [e.words for e in right])
    words = [on_scale(own, word) for own in inputs]
    inputs = [sentence_inputs(e.reading, *own) for e, *own in zip(both, phones, words, strict=True)]
    (sentence,) = fit(Ridge(30.0), inputs[: len(right)], [e.sentence for e in right])
    (mismatch,) = fit(
        LogisticRegression(C=0.3, max_iter=1000), inputs, [0.0] * len(right) + [1.0] * len(wrong)
    )
    return Regressions(*fit_phones(right, NETWORKS), word, sentence, mismatch)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("data", "marks", "scale"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    utterances, marks = read_data(given.data, need_text=True), read_marks(given.marks)
    rules = learners_rules(utterances, given.jobs)
    fitted = {
        name: fit_regressions(*examples(name, rules, utterances, marks, given.jobs)) for name in SCORERS
    }
    Scale(rules, fitted).save(given.scale)


if __name__ == "__main__":
    main()
