"""Weights the phone map on the corpus that is to be aligned, by expectation-maximization (EM)."""

from collections.abc import Sequence

import numpy as np

from acoustic.speech import Speech
from decoder.alternatives import AlternativeCascade, AlternativeLattice
from decoder.search import search
from decoder.settings import Beams
from lexicon.em.training import Counts, train_arrays
from lexicon.fst.builder import Builder
from recognizer.alignment.phone_map import Mapped, PhoneMap
from recognizer.corpus.data import Utterance
from recognizer.features.speakers import map_speakers
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.words.transcripts import Transcripts

_BEAMS = Beams(20.0, 1000, lattice_beam=6.0)
_PRIOR = 10.0  # tokens' worth of pull towards the map from features, for each phone
_ITERATIONS = 8


def train_map(
    model: Model,
    start: PhoneMap,
    transcripts: Transcripts,
    said: Sequence[tuple[Utterance, Sequence[str]]],
    allow_pipes: bool,
    jobs: int | None,
    reporter: Reporter,
) -> PhoneMap:
    """Each utterance is searched once, for a lattice of the alternatives, in which each iteration counts."""
    mapped, words = Mapped(start).model(model), {each.id: own for each, own in said}
    pronunciations = mapped.pronunciations(transcripts.lexicon)
    cascade = AlternativeCascade(model.acoustics.phones, pronunciations, transcripts.labels)

    def lattices(group: Sequence[Utterance], speaker: Sequence[Speech]) -> list[AlternativeLattice]:
        graphs = (cascade.compile_transcript([transcripts.labels[w] for w in words[u.id]]) for u in group)
        found = (
            search(graph, model.acoustics, speech, model.weights, _BEAMS)
            for graph, speech in zip(graphs, speaker, strict=True)
        )
        return [AlternativeLattice.from_trellis(own, model.weights, cascade.costs) for own in found]

    utterances = [each for each, _ in said]
    found, _ = map_speakers(lattices, utterances, model.extractor, allow_pipes, jobs, reporter, "Phone map")
    usable = [lattice for lattice in found.values() if len(lattice.links)]
    prior = _PRIOR * np.array([start[own.phoneme][own.phones] for own in cascade.alternatives])
    # A state for each phone, so that the trainer's weights are the probabilities of its alternatives.
    choices = Builder(len(cascade.rules) + 1)
    choices.finals[len(cascade.rules)] = 0
    for label, (own, share) in enumerate(zip(cascade.alternatives, prior, strict=True), 1):
        choices.add_arc(own.rule, label, label, -np.log(share), len(cascade.rules))

    def count(costs: np.ndarray) -> Counts:
        arcs, finals = np.split(costs, [len(prior)])
        counted = [lattice.counts(arcs) for lattice in usable]
        likelihood = -sum(cost for cost, _ in counted) - prior @ arcs
        return Counts(sum((own for _, own in counted), prior), np.isfinite(finals) * 1.0, likelihood, ())

    trained = train_arrays(choices.build(), count, iterations=_ITERATIONS, warm_start=True).fst
    learned = {phone: dict(own) for phone, own in start.items()}
    for label, cost in zip(trained.arcs["label"].tolist(), trained.arcs["cost"].tolist(), strict=True):
        own = cascade.alternatives[label - 1]
        learned[own.phoneme][own.phones] = float(np.exp(-cost))
    return learned
