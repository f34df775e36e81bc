"""Aligns transcripts so that each phoneme shows its context and the alternative that it took."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder.alternatives import AlternativeCascade, AlternativeLattice, aligned_trellis
from decoder.graph import SearchGraph
from decoder.settings import Weights
from recognizer.model.model import Model
from recognizer.pronunciation.labels import spoken
from recognizer.training.shards import Shard
from recognizer.words.transcripts import Transcripts
from rules.ruleset import Context, Phones


class Place(NamedTuple):
    """A phoneme of a recording, and its phones. `word` is its word's place in the sentence."""

    word: int
    phoneme: str
    context: Context
    phones: Phones


class PlaceFinder:
    def __init__(self, model: Model, transcripts: Transcripts) -> None:
        self._weights, self._labels = model.weights, transcripts.labels
        self._cascade = AlternativeCascade(model.acoustics.phones, spoken(model, transcripts), self._labels)

    def __call__(self, words: Sequence[str], acoustics: AcousticModel, speech: Speech) -> list[Place] | None:
        """None if the words do not fit."""
        cascade = self._cascade
        graph = cascade.compile_transcript([self._labels[word] for word in words])
        lattice = aligned_lattice(cascade, graph, acoustics, self._weights, speech, 0.0)
        if not len(lattice.links):
            return None
        taken = (
            (step, cascade.alternatives[step.number])
            for step in lattice.steps(cascade.alternatives, cascade.costs)
        )
        return [Place(step.word, own.phoneme, step.context, own.phones) for step, own in taken]


def aligned_lattice(
    cascade: AlternativeCascade,
    graph: SearchGraph,
    acoustics: AcousticModel,
    weights: Weights,
    speech: Speech,
    lattice_beam: float,
) -> AlternativeLattice:
    """The lattice of a transcript's graph, which is empty if that never fits."""
    trellis = aligned_trellis(graph, acoustics, speech, weights, lattice_beam)
    return AlternativeLattice.from_trellis(trellis, weights, cascade.costs)


def save_lattices(shard: Shard, name: str, lattices: Sequence[AlternativeLattice]) -> None:
    shard.save(f"{name}_links", [lattice.links for lattice in lattices])
    shard.save(f"{name}_nodes", [lattice.nodes for lattice in lattices])


def load_lattices(shard: Shard, name: str) -> Iterator[AlternativeLattice]:
    return map(AlternativeLattice, shard.load(f"{name}_links"), shard.load(f"{name}_nodes"))
