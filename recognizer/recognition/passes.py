"""The passes that turn one speaker's analyzed speech into results: adaptation, search and rescoring."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder.lattice import WordLattice
from decoder.network import Graph
from decoder.rescoring import rescore
from decoder.search import search_widening
from decoder.settings import PRESETS, Beams
from decoder.trellis import Trellis
from lexicon.grammar.chart import best_parse
from lexicon.normalization import is_noise
from recognizer.errors import InputError
from recognizer.model.model import Model
from recognizer.results.lattices import Lattice
from recognizer.results.types import Result, Word, read_path

_CONFIDENCE_SCALE = 0.5  # flatter than the search's costs, which are too sure of themselves
_WIDENINGS = (1, 3, 12)  # of the beams, until a search reaches the end of a grammar


def check_phones(model: Model, graph: Graph) -> None:
    if graph.phones != model.acoustics.phones:
        raise InputError("The graph was built for a model with other phones. Rebuild it with `segrec graph`.")


@dataclass(frozen=True)
class Passes:
    model: Model
    graph: Graph
    beams: Beams
    adapt: bool
    n_best: int
    describe: Callable[[Word], Word] | None  # for unknown words

    @property
    def adapts(self) -> bool:
        """An encoder reads the samples, which no transform of the cepstra reaches."""
        return self.adapt and not self.model.extractor.encoder

    def recognize(self, speaker: Sequence[Speech]) -> Iterator[tuple[Result, Lattice]]:
        suited = [(self.model.acoustics, speech) for speech in speaker]
        for front_end in {speech.front_end for speech in speaker} if self.adapts else ():
            own = [k for k, speech in enumerate(speaker) if speech.front_end == front_end]
            acoustics, adapted = self._adapted([speaker[k] for k in own])
            for k, speech in zip(own, adapted, strict=True):
                suited[k] = acoustics, speech
        for acoustics, speech in suited:
            yield self.conclude(self.search(acoustics, speech, self.beams), speech)

    def search(self, acoustics: AcousticModel, speech: Speech, beams: Beams) -> Trellis:
        graph, factors = self.graph, _WIDENINGS if self.graph.rtn else _WIDENINGS[:1]
        wider = (replace(beams, beam=k * beams.beam, max_tokens=k * beams.max_tokens) for k in factors)
        return search_widening(graph.search, acoustics, speech, self.model.weights, wider, graph.late())

    def conclude(self, trellis: Trellis, speech: Speech) -> tuple[Result, Lattice]:
        """All that follows the search."""
        links = self.word_lattice(trellis)
        lattice = Lattice(links, self.graph.words, speech.times, self.model.weights)
        return self._result(links, lattice, speech), lattice

    def word_lattice(self, trellis: Trellis) -> WordLattice:
        """The trellis's words, rescored if the graph has a second pass."""
        graph, beam = self.graph, self.beams.lattice_beam
        links = WordLattice.from_trellis(trellis, self.model.weights, beam)
        if graph.second_pass and graph.grammar:
            links = rescore(links, graph.grammar, graph.second_pass, beam + 1e-3) or links
        return links

    def read(self, path: Trellis, speech: Speech) -> Result:
        graph = self.graph
        return read_path(
            path, speech, graph.phones, graph.words, graph.unknown.phonemes if graph.unknown else ()
        )

    def _result(self, links: WordLattice, lattice: Lattice, speech: Speech) -> Result:
        best = links.best_links()
        result = self.read(links.path(best), speech)
        words = result.words
        if self.graph.rtn:
            if not result.complete:
                return replace(result, words=())  # they would be no sentence of the grammar
            if parse := best_parse(self.graph.rtn, [word.text for word in words]):
                result = replace(result, tags=parse.tags, parse=parse.text)
        if self.beams.lattice_beam and words:
            middles = speech.times.searchsorted([(word.start + word.end) / 2 for word in words])
            labels = [label for label in links.words[best] if label][: len(words)]
            shares = links.confidences(labels, middles.tolist(), _CONFIDENCE_SCALE)
            words = tuple(
                replace(w, confidence=round(share, 3)) for w, share in zip(words, shares, strict=True)
            )
        spoken = (word for word in words if not is_noise(word.text))
        return replace(
            result,
            words=tuple(map(self.describe, spoken) if self.describe else spoken),
            alternatives=lattice.n_best(self.n_best) if self.n_best else (),
        )

    def _adapted(self, speaker: Sequence[Speech]) -> tuple[AcousticModel, Sequence[Speech]]:
        """The speaker's own model and features, learned from a quick first pass."""
        from acoustic.speaker import adapt_frames, adapt_model

        model = self.model.band(narrow=speaker[0].front_end.highest_hz is not None)
        quick = replace(PRESETS["fast"], lattice_beam=0.0)
        first_pass = [
            self.search(model.acoustics, speech, quick).best_path(model.weights).segments()
            for speech in speaker
        ]
        if model.acoustics.scorer:
            return model.acoustics, adapt_frames(model.acoustics, speaker, first_pass)
        target = model.adaptive or model.acoustics
        adapted = adapt_frames(target, speaker, first_pass)
        return adapt_model(target, adapted, first_pass), adapted
