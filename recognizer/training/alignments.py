"""Alignments of the training corpus: even ones for a flat start, and then Viterbi's."""

from collections.abc import Callable

import numpy as np

from acoustic.diphones import diphone_label, diphone_parts
from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder.graph import SearchGraph
from decoder.search import align
from decoder.settings import Weights
from lexicon.dictionary import NOISE, PAUSE
from recognizer.training.shards import Alignment, Corpus, Shard


def write_graphs(corpus: Corpus, compile_transcript: Callable[[str], SearchGraph]) -> None:
    """Stores the graph of each transcript, for every later alignment."""

    def run(shard: Shard) -> None:
        graphs = [compile_transcript(text) for text in shard.texts()]
        shard.save("states", [graph.states for graph in graphs])
        shard.save("arcs", [graph.arcs for graph in graphs])

    corpus.each(run, "Transcript graphs")


def realign(corpus: Corpus, model: AcousticModel, weights: Weights) -> float:
    """Replaces every alignment. Returns the mean boundary cost of a landmark."""

    def run(shard: Shard) -> list[np.ndarray]:
        alignments, totals = [], np.zeros(2)
        for speech, graph in zip(shard.speech(), shard.graphs(), strict=True):
            trellis = align(graph, model, speech, weights)
            path = trellis.best_path(weights) if trellis else None
            alignments.append(Alignment(*path.segments()) if path else None)
            totals += (path.boundary.sum(), len(speech.graph.landmarks) - 1) if path else 0
        shard.save_alignments(alignments)
        return [totals]

    cost, landmarks = corpus.sum(run, "Aligning", small=True)[0]
    return cost / max(landmarks, 1)


def align_evenly(corpus: Corpus, phones: tuple[str, ...], seed: int) -> None:
    """Spreads a random pronunciation of each transcript over the loud part of its utterance.

    The choice is random so that every phone of the rules starts with examples from the right places.
    """

    def run(shard: Shard) -> None:
        rng = np.random.default_rng(seed)
        pairs = zip(shard.speech(), shard.graphs(), strict=True)
        shard.save_alignments(
            [_spread(_random_phones(g, phones, rng), speech, phones) for speech, g in pairs]
        )

    corpus.each(run, "Flat start")


def _random_phones(graph: SearchGraph, phones: tuple[str, ...], rng: np.random.Generator) -> list[int]:
    """The phones of a random path that pauses and repeats only where it must."""
    _, arc_phones, _ = diphone_parts(graph.arcs["label"], len(phones))
    timed = graph.arcs["label"] > 0
    avoided = timed & np.isin(arc_phones, [phones.index(p) for p in (PAUSE, NOISE) if p in phones])
    preference = rng.random(len(graph.arcs)) + avoided
    firsts, finals, targets = graph.states["first"], graph.states["final"], graph.arcs["target"]
    state, path = graph.start, []
    while np.isinf(finals[state]):
        arc = firsts[state] + preference[firsts[state] : firsts[state + 1]].argmin()
        preference[arc] += 2
        if timed[arc]:
            path.append(arc_phones[arc])
        state = targets[arc]
    return path


def _spread(spoken: list[int], speech: Speech, phones: tuple[str, ...]) -> Alignment | None:
    loud, landmarks = np.flatnonzero(speech.loud), speech.graph.landmarks
    if not len(loud):
        return None
    first, last = np.searchsorted(landmarks, np.quantile(loud, [0.01, 0.99]))
    if last - first < len(spoken):
        first, last = 0, len(landmarks) - 1
    pause = phones.index(PAUSE)
    bounds = np.concatenate([[0], np.linspace(first, last, len(spoken) + 1).round(), [len(landmarks) - 1]])
    sequence, bounds = np.array([pause, *spoken, pause]), bounds.astype(int)
    labels = diphone_label(np.roll(sequence, 1), sequence, 0, len(phones))
    kept = np.diff(bounds) > 0
    return Alignment(labels[kept], bounds[:-1][kept], bounds[1:][kept]) if spoken else None
