"""The articulatory model inside the recognizer: a score for each line of an n-best list.

Free recognition gives an utterance's surface phones. A hypothesis shares them out among its words and
pauses, and costs what the model charges for each of those to sound so.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from acoustic.speech import Speech
from decoder.decoding_graph import Graph
from decoder.dmc import NBest, weigh_scores
from decoder.search import search
from decoder.settings import Beams
from lexicon.dictionary import PAUSE, UNKNOWN_WORD
from lexicon.normalization import comparable_words, is_noise
from recognizer.articulatory.surface import phone_recognizer, surface_between, surface_within
from recognizer.corpus.data import Utterance
from recognizer.features.speakers import Skipped, map_speakers
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import Setup
from recognizer.recognition.passes import Passes, check_phones
from recognizer.recognition.steps import lm_rescoring
from recognizer.results.types import Phone, Word
from recognizer.scoring.edit import count_errors
from rules.articulatory.model import ArticulatoryModel, Combination

Entry = tuple[tuple[tuple[str, ...], float], ...]  # a word's pronunciations, with their weights
_PAUSE: Entry = (((PAUSE,), 1.0),)


class Hypotheses(NamedTuple):
    """An utterance's hypotheses, each with its search cost, articulatory cost and number of words."""

    texts: list[str]
    scores: np.ndarray

    def best(self, combination: Combination) -> str:
        return self.texts[int(np.argmin(self.scores @ [1, *combination]))]


class _Decoded(NamedTuple):
    phones: tuple[Phone, ...]
    hypotheses: list[tuple[list[Word], float]]


def list_hypotheses(
    articulatory: ArticulatoryModel,
    model: Model,
    graph: Graph,
    utterances: Sequence[Utterance],
    beams: Beams,
    count: int,
    allow_pipes: bool,
    jobs: int | None,
    reporter: Reporter,
) -> tuple[dict[str, Hypotheses], list[Skipped]]:
    """Decodes each utterance into at most `count` scored hypotheses."""
    check_phones(model, graph)
    for phone in graph.phones:
        articulatory.features.stages_of(phone)  # so that a missing one is named before the long part
    recognize = phone_recognizer(model)
    setup = Setup(model, graph, beams)
    passes = Passes(setup, tuple(filter(None, [lm_rescoring.choose(setup, Reporter())])))

    def run(_: Sequence[Utterance], speaker: Sequence[Speech]) -> list[_Decoded]:
        return [_Decoded(recognize(s).phones, _hypotheses(passes, s, count)) for s in speaker]

    decoded, skipped = map_speakers(run, utterances, model.extractor, allow_pipes, jobs, reporter, "Decoding")
    words = {word for own in decoded.values() for hypothesis, _ in own.hypotheses for word in hypothesis}
    entries = {word: _entry(model, word) for word in words}
    names = {entry: str(k) for k, entry in enumerate(sorted({_PAUSE, *entries.values()}))}
    scorer = articulatory.with_dictionary({name: entry for entry, name in names.items()})
    spellings = {word: names[entry] for word, entry in entries.items()}
    tracked = reporter.track(decoded.items(), "Scoring", len(decoded))
    return {key: _score(scorer, spellings, names[_PAUSE], own) for key, own in tracked}, skipped


def tune_combination(
    n_best_lists: Mapping[str, Hypotheses], references: Mapping[str, str], reporter: Reporter
) -> Combination:
    """The weights that DMC finds. The articulatory one cannot be negative."""
    truth = {key: comparable_words(references[key]) for key in n_best_lists}

    def errors(key: str, text: str) -> int:
        return count_errors(truth[key], comparable_words(text))

    sizes = [len(own.texts) for own in n_best_lists.values()]
    lists = NBest(
        csr_array(np.concatenate([own.scores - own.scores[0] for own in n_best_lists.values()])),
        np.arange(sum(sizes)),
        np.repeat(np.arange(len(sizes)), sizes),
        np.array([errors(key, text) for key, own in n_best_lists.items() for text in own.texts]),
    )
    tuned = Combination(*weigh_scores(lists, [0, -np.inf]).round(4).tolist())
    before, after = (
        sum(errors(key, own.best(weights)) for key, own in n_best_lists.items())
        for weights in (Combination(0, 0), tuned)
    )
    reporter.note(
        f"Weight {tuned.weight:g}, word penalty {tuned.word_penalty:g}: from {before} to {after} errors "
        f"in {sum(map(len, truth.values()))} words"
    )
    return tuned


def _hypotheses(passes: Passes, speech: Speech, count: int) -> list[tuple[list[Word], float]]:
    model, graph = passes.setup.model, passes.setup.graph
    trellis = search(graph.search, model.acoustics, speech, model.weights, passes.setup.beams, graph.late())
    if graph.rtn and not trellis.complete:
        return []  # they would be no sentences of the grammar
    lattice = passes.conclude(trellis, speech, model.acoustics).lattice

    @cache
    def words(link: int) -> tuple[Word, ...]:
        return passes.setup.read(lattice.path(np.array([link])), speech).words

    return [
        ([word for link in links.tolist() for word in words(link)], float(lattice.costs[links].sum()))
        for links in lattice.n_best(count)
    ]


def _entry(model: Model, word: Word) -> Entry:
    """The lexicon's pronunciations, or for a word that it lacks the phones that the search chose."""
    if word.text != UNKNOWN_WORD and word.text in model.lexicon.entries:
        return tuple((variant.phonemes, variant.probability) for variant in model.lexicon.entries[word.text])
    return ((tuple(phone.text for phone in word.phones), 1.0),)


def _score(
    scorer: ArticulatoryModel, spellings: Mapping[Word, str], pause: str, decoded: _Decoded
) -> Hypotheses:
    @cache
    def said(name: str, start: float, end: float) -> float:
        surface = surface_within(decoded.phones, start, end)
        return scorer.cost(name, surface) if surface else 0.0

    @cache
    def paused(start: float, end: float) -> float:
        surface = surface_between(decoded.phones, start, end)
        return scorer.cost(pause, surface) if surface else 0.0

    texts, scores = [], []
    for words, cost in decoded.hypotheses or [([], 0.0)]:
        edges = [0.0, *(time for word in words for time in (word.start, word.end)), math.inf]
        articulatory = sum(said(spellings[word], word.start, word.end) for word in words)
        articulatory += sum(paused(*gap) for gap in list(pairwise(edges))[::2])
        texts.append(" ".join(word.text for word in words if not is_noise(word.text)))
        scores.append((cost, articulatory, len(words)))
    return Hypotheses(texts, np.array(scores))
