"""Aligns a reading through learners' rules, and measures each phoneme by the scorer's posteriors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from acoustic.model import AcousticModel
from acoustic.settings import Seconds
from acoustic.speech import Speech
from decoder.alternatives import Alternative, AlternativeCascade, AlternativeLattice, Step
from decoder.graph import FST_BACKOFF
from decoder.phone_loop import excess_costs, scoring_once
from decoder.search import NETWORK_BLOCK, search_widening
from decoder.settings import Beams
from lexicon.dictionary import PAUSE
from lexicon.fst.arrays import FstArrays
from lexicon.fst.builder import Builder
from recognizer.model.model import Model
from recognizer.words.transcripts import Transcripts
from rules.ruleset import Phones, RuleSet

_BEAMS = (Beams(40.0, 3000), Beams(400.0, 30000))
_FIRST_SKIP, _NEXT_SKIP = 10.0, 0.5  # the costs of leaving out a word, and of each that follows it
FLOOR = 1e-5  # of a posterior
ACOUSTIC = 8  # the first columns of `Reading.measures`, which begin with the goodness of pronunciation (GOP)
MEASURES = 14 + ACOUSTIC  # the last are the acoustic ones again, where only the model's own rules may align


class Sound(NamedTuple):
    """A phoneme of the `word`-th word. `said` is as in `AssessedPhone`."""

    word: int
    phoneme: str
    said: Phones | None
    start: Seconds
    end: Seconds


@dataclass(frozen=True)
class Reading:
    """The phonemes of the words that were read, with a row of each array for each of them.

    `profiles` holds the root of each phone's mean posterior, and then a 1 for the phoneme's own name.
    """

    sounds: tuple[Sound, ...]
    measures: np.ndarray
    profiles: np.ndarray
    speech: Seconds  # that the scorer does not take for a pause


class GoodnessMeter:
    """Reads any sentence of the words of `transcripts`, with `rules` in place of the model's."""

    def __init__(self, model: Model, rules: RuleSet, transcripts: Transcripts) -> None:
        self._acoustics, self._weights, self._labels = model.acoustics, model.weights, transcripts.labels
        phones, given = model.acoustics.phones, model.pronunciations(transcripts.lexicon)
        self._cascades = [
            AlternativeCascade(phones, own, self._labels, markers=1)
            for own in (replace(given, rules=rules), given)
        ]
        self._usual = model.rules.by_phoneme(transcripts.lexicon.speech_phonemes)
        self._priors = model.record.priors
        self._columns = {phone: column for column, phone in enumerate(phones)}
        self._owners = _state_owners(model.acoustics)
        plain = {rule.target: rule.realizations[0] for rule in model.rules.by_phoneme(phones)}
        self._closed = {own: phoneme for phoneme, own in plain.items() if len(own) == 2}

    def __call__(self, words: Sequence[str], speech: Speech) -> Reading:
        nothing = Reading((), np.zeros((0, MEASURES)), np.zeros((0, 2 * len(self._columns))), 0.0)
        if len(speech.graph.landmarks) < 2:
            return nothing
        acoustics = scoring_once(self._acoustics, speech)
        posteriors, grammar = (
            self._posteriors(acoustics, speech),
            _with_skips([self._labels[w] for w in words]),
        )
        sounding = float(np.diff(speech.times) @ (1 - posteriors[:, self._columns[PAUSE]]))
        free, strict = (self._aligned(own, grammar, acoustics, speech, posteriors) for own in self._cascades)
        if not free:
            return replace(nothing, speech=sounding)
        sounds, measures, profiles = zip(*free, strict=True)
        owners, own = np.array([sound.word for sound in sounds]), np.array(measures)
        others = own[:, :ACOUSTIC].copy()
        for word, group in groupby(strict, lambda row: row[0].word):
            rows = np.array([row[1][:ACOUSTIC] for row in group])  # perhaps of another variant
            others[owners == word] = rows if len(rows) == (owners == word).sum() else rows.mean(axis=0)
        return Reading(sounds, np.hstack([own, others]), np.array(profiles), sounding)

    def _aligned(
        self,
        cascade: AlternativeCascade,
        grammar: FstArrays,
        acoustics: AcousticModel,
        speech: Speech,
        posteriors: np.ndarray,
    ) -> list[tuple[Sound, list[float], np.ndarray]]:
        weights, graph = self._weights, cascade.compile(grammar, share_prefixes=False)
        trellis = search_widening(graph, acoustics, speech, weights, _BEAMS)
        lattice = AlternativeLattice.from_trellis(trellis, weights, cascade.costs)
        if not (steps := lattice.steps(cascade.alternatives, cascade.costs)):
            return []
        excess, times = excess_costs(trellis.best_path(weights), acoustics, weights, speech), speech.times
        return [self._measure(s, cascade.alternatives[s.number], posteriors, excess, times) for s in steps]

    def _posteriors(self, acoustics: AcousticModel, speech: Speech) -> np.ndarray:
        """[landmarks, phones], from the blocks that the search has scored."""
        priors, count = self._priors, len(speech.graph.landmarks)
        assert priors is not None and acoustics.scorer
        blocks = (
            acoustics.scorer.score_landmarks(speech, first, min(first + NETWORK_BLOCK, count)).costs
            for first in range(0, count, NETWORK_BLOCK)
        )
        return np.vstack([np.exp(priors - costs) @ self._owners for costs in blocks]) + FLOOR

    def _measure(
        self, step: Step, chosen: Alternative, posteriors: np.ndarray, excess: np.ndarray, times: np.ndarray
    ) -> tuple[Sound, list[float], np.ndarray]:
        """A deleted phoneme is measured on the two landmarks around its place."""
        _, phoneme, phones, _ = chosen
        usual = next(r for r in self._usual if r.target == phoneme and r.applies(step.context)).realizations
        first, last = step.first, step.last
        if first == last:
            first, last = max(first - 1, 0), min(last + 1, len(posteriors))
        own, start, end = posteriors[first:last], float(times[step.first]), float(times[step.last])
        columns = sorted({self._columns[phone] for way in (*usual, (phoneme,)) for phone in way})
        right = np.log(np.minimum(own[:, columns].sum(axis=1), 1))
        measures = [
            *(right.mean(), right.max(), right.min(), np.exp(right).mean()),
            (right - np.log(own.max(axis=1))).mean(),
            -(own * np.log(own)).sum(axis=1).mean(),
            np.arcsinh(excess[last] - excess[first]),
            np.log(end - start + 0.02),
            *(phones in usual, not phones),
            *(step.context.word_initial, step.context.word_final, step.context.right is None),
            own[:, self._columns[PAUSE]].mean(),
        ]
        profile = np.append(np.sqrt(own.mean(axis=0)), np.arange(own.shape[1]) == self._columns[phoneme])
        said = None if phones in usual else self._without_closures(phones)
        return Sound(step.word, phoneme, said, round(start, 3), round(end, 3)), measures, profile

    def _without_closures(self, phones: Phones) -> Phones:
        """A closure and its release are shown as the one stop."""
        return tuple(phone for k, phone in enumerate(phones) if phones[k : k + 2] not in self._closed)


def _state_owners(acoustics: AcousticModel) -> np.ndarray:
    """[tied states, phones]. A state that serves several phones is shared out by its number of diphones."""
    owners = np.zeros((len(acoustics.boundaries.mixtures), len(acoustics.phones)), np.float32)
    np.add.at(owners, (acoustics.tying[1:], acoustics.label_phones[1:, None]), 1)
    return owners / np.maximum(owners.sum(axis=1, keepdims=True), 1)


def _with_skips(labels: Sequence[int]) -> FstArrays:
    """The sentence, in which a back-off may stand for any word. Odd states follow such a skip."""
    fst = Builder(2 * len(labels) + 2)
    for skipping, cost in enumerate((_FIRST_SKIP, _NEXT_SKIP)):
        fst.finals[2 * len(labels) + skipping] = 0
        for place, label in enumerate(labels):
            fst.add_arc(2 * place + skipping, label, label, 0, 2 * place + 2)
            fst.add_arc(2 * place + skipping, FST_BACKOFF, 0, cost, 2 * place + 3)
    return fst.build()
