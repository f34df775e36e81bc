"""Aligns transcripts so that each phoneme shows its rule and the alternative that it took."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from acoustic.model import AcousticModel
from acoustic.settings import Seconds
from acoustic.speech import Speech
from decoder.alternatives import AlternativeCascade, AlternativeLattice
from decoder.graph import SearchGraph
from decoder.search import search_widening
from decoder.settings import Beams, Weights
from recognizer.model.model import Model
from recognizer.pronunciation.labels import spoken
from recognizer.training.shards import Shard
from recognizer.words.transcripts import Transcripts
from rules.ruleset import Context, Phones

_BEAMS = ((15.0, 1000), (40.0, 10000), (200.0, 100000))


class Place(NamedTuple):
    """A phoneme of a recording, and its phones. `rule` counts the model's rules from 0, if one applies."""

    word: str
    phoneme: str
    context: Context
    rule: int | None
    phones: Phones
    start: Seconds
    end: Seconds


class PlaceFinder:
    def __init__(self, model: Model, transcripts: Transcripts) -> None:
        self._acoustics, self._weights, self._transcripts = model.acoustics, model.weights, transcripts
        self._cascade = AlternativeCascade(
            model.acoustics.phones, spoken(model, transcripts), transcripts.labels
        )
        numbers = {rule.span: number for number, rule in enumerate(model.rules.rules)}
        self._numbers = [numbers.get(rule.span) for rule in self._cascade.rules]

    def __call__(self, text: str, speech: Speech) -> list[Place] | None:
        """None if the text does not fit."""
        cascade, words, times = self._cascade, self._transcripts.words[text], speech.times.round(3).tolist()
        graph = cascade.compile_transcript([self._transcripts.labels[word] for word in words])
        lattice = aligned_lattice(cascade, graph, self._acoustics, self._weights, speech, 0.0)
        if not len(lattice.links):
            return None
        places = []
        for word, number, context, first, last in lattice.steps(cascade.alternatives, cascade.costs):
            rule, phoneme, phones, _ = cascade.alternatives[number]
            span = times[first], times[last]
            places.append(Place(words[word], phoneme, context, self._numbers[rule], phones, *span))
        return places


def aligned_lattice(
    cascade: AlternativeCascade,
    graph: SearchGraph,
    acoustics: AcousticModel,
    weights: Weights,
    speech: Speech,
    lattice_beam: float,
) -> AlternativeLattice:
    """The lattice of a transcript's graph, which is empty if that never fits."""
    ever_wider = (Beams(beam, tokens, lattice_beam) for beam, tokens in _BEAMS)
    trellis = search_widening(graph, acoustics, speech, weights, ever_wider)
    return AlternativeLattice.from_trellis(trellis, weights, cascade.costs)


def save_lattices(shard: Shard, name: str, lattices: Sequence[AlternativeLattice]) -> None:
    shard.save(f"{name}_links", [lattice.links for lattice in lattices])
    shard.save(f"{name}_nodes", [lattice.nodes for lattice in lattices])


def load_lattices(shard: Shard, name: str) -> Iterator[AlternativeLattice]:
    return map(AlternativeLattice, shard.load(f"{name}_links"), shard.load(f"{name}_nodes"))
