"""The passes that turn one speaker's analyzed speech into results: adaptation, search and rescoring."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from acoustic.model import AcousticModel
from acoustic.settings import Seconds
from acoustic.speech import Speech
from decoder.lattice import WordLattice
from decoder.network import Graph
from decoder.phone_loop import scoring_once
from decoder.rescoring import rescore
from decoder.search import search_widening
from decoder.settings import PRESETS, Beams
from decoder.token_rescoring import Paths, agreement, rescored_paths
from decoder.trellis import Trellis
from lexicon.grammar.chart import best_parse
from lexicon.grammar.garbage import GARBAGE
from lexicon.grammar.rtn import Rtn
from lexicon.normalization import is_noise
from recognizer.errors import InputError
from recognizer.model.model import Model
from recognizer.model.speech_detection import is_stray
from recognizer.pretrained.decoders import PretrainedDecoder
from recognizer.pretrained.encoders import PretrainedEncoder
from recognizer.recognition import confidence
from recognizer.results.lattices import Lattice
from recognizer.results.types import Alternative, Result, Word, read_path

_CONFIDENCE_SCALE = 0.5  # flatter than the search's costs, which are too sure of themselves
_LONGEST: Seconds = 30.0  # that Whisper's decoder has heard at once, and whose scores are worth keeping
_WIDENINGS = (1, 3, 12)  # of the beams, until a search reaches the end of a grammar


def check_phones(model: Model, graph: Graph) -> None:
    if graph.phones != model.acoustics.phones:
        raise InputError("The graph was built for a model with other phones. Rebuild it with `segrec graph`.")


def is_rescored(model: Model, graph: Graph, beams: Beams) -> bool:
    """Whether a pretrained decoder gets the lattices. It knows neither a grammar nor an unknown word."""
    pretrained = isinstance(model.extractor.encoder, PretrainedEncoder)
    return bool(beams.decoder_beam and model._decoder and pretrained and not (graph.rtn or graph.unknown))


def needs_lattices(model: Model, graph: Graph, beams: Beams, reject: bool) -> bool:
    """Whether they bear on the words."""
    return bool(reject or graph.second_pass or is_rescored(model, graph, beams))


@dataclass(frozen=True)
class Passes:
    model: Model
    graph: Graph
    beams: Beams
    adapt: bool
    n_best: int
    describe: Callable[[Word], Word] | None  # for unknown words
    decoder: PretrainedDecoder | None = None  # for the second pass
    reject: bool = False
    written: bool = False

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
            if self.graph.rtn and np.ptp(speech.times) <= _LONGEST:
                acoustics = scoring_once(acoustics, speech)
            yield self.conclude(self.search(acoustics, speech, self.beams), speech, acoustics)

    def search(self, acoustics: AcousticModel, speech: Speech, beams: Beams) -> Trellis:
        graph, factors = self.graph, _WIDENINGS if self.graph.rtn else _WIDENINGS[:1]
        wider = (replace(beams, beam=k * beams.beam, max_tokens=k * beams.max_tokens) for k in factors)
        return search_widening(graph.search, acoustics, speech, self.model.weights, wider, graph.late())

    def conclude(self, trellis: Trellis, speech: Speech, acoustics: AcousticModel) -> tuple[Result, Lattice]:
        """All that follows the search."""
        links = self.word_lattice(trellis)
        lattice = Lattice(links, self.graph.words, speech.times, self.model.weights)
        best = links.best_links()
        rescored = self._rescored(links, speech) if links.words[best].any() else []
        best = rescored[0][1] if rescored else best
        result = self.read(path := links.path(best), speech)
        words = self._with_posteriors(result.words, links, best, speech, rescored)
        if rescored:
            alternatives = tuple(lattice._alternative(own, cost) for cost, own in rescored[: self.n_best])
        else:
            alternatives = lattice.n_best(self.n_best) if self.n_best else ()
        result = replace(result, words=words, alternatives=alternatives, scorer=self.model.scorer)
        if rtn := self.graph.searched_rtn:
            result = self._under_grammar(result, rtn, path, acoustics, speech)
        spoken = [word for word in result.words if not is_noise(word.text)]
        if not rtn and is_stray([(word.start, word.end) for word in spoken], self.model.acoustics, speech):
            return replace(result, words=(), phones=(), alternatives=()), lattice
        return replace(result, words=tuple(map(self.describe, spoken) if self.describe else spoken)), lattice

    def finished(self, result: Result) -> Result:
        """A whole recording's result, with its scorer and any written form."""
        result, words = replace(result, scorer=self.model.scorer), result.words
        if not (self.written and (writer := self.model._writer)):
            return result
        pauses = [after.start - before.end for before, after in pairwise(words)]
        texts = writer.write([word.text for word in words], pauses)
        words = tuple(replace(word, written=text) for word, text in zip(words, texts, strict=True))
        return replace(result, words=words, written=" ".join(filter(None, texts)))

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

    def _rescored(self, links: WordLattice, speech: Speech) -> Paths:
        settings, encoding = self.model._decoder, speech.encoding
        if not (self.decoder and settings and encoding) or np.ptp(speech.times) > _LONGEST:
            return []
        tokens = self.decoder.on(encoding.vectors, self.graph.words)
        return rescored_paths(links, tokens, settings.weight, self.beams.decoder_beam)

    def _with_posteriors(
        self, words: tuple[Word, ...], links: WordLattice, best: np.ndarray, speech: Speech, rescored: Paths
    ) -> tuple[Word, ...]:
        if not (self.beams.lattice_beam and words):
            return words
        middles = speech.times.searchsorted([(word.start + word.end) / 2 for word in words])
        labels = [label for label in links.words[best] if label][: len(words)]
        shares = links.confidences(labels, middles.tolist(), _CONFIDENCE_SCALE)
        if rescored:
            agreed = agreement(links, rescored, _CONFIDENCE_SCALE)
            shares = [(first + second) / 2 for first, second in zip(shares, agreed, strict=False)]
        return tuple(replace(w, confidence=round(share, 3)) for w, share in zip(words, shares, strict=True))

    def _under_grammar(
        self, result: Result, rtn: Rtn, path: Trellis, acoustics: AcousticModel, speech: Speech
    ) -> Result:
        if not result.complete:
            return replace(result, words=(), alternatives=())  # they would be no sentence of the grammar
        words, parse = result.words, best_parse(rtn, [word.text for word in result.words])
        if words and (self.beams.lattice_beam or self.reject):
            rows = confidence.evidence(words, path, acoustics, self.model.weights, speech)
            words = confidence.calibrated(words, rows, self.model.scorer)
        if self.reject and not confidence.is_accepted([word for word in words if not is_noise(word.text)]):
            return replace(result, words=(), alternatives=(), complete=False)
        if parse:
            result = replace(result, tags=parse.tags, parse=_without_garbage(parse.text))
        texts: dict[str, Alternative] = {}
        for each in result.alternatives:
            texts.setdefault(text := _without_garbage(each.text), replace(each, text=text))
        return replace(result, words=words, alternatives=tuple(texts.values()))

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


def _without_garbage(text: str) -> str:
    return " ".join(word for word in text.split(" ") if word != GARBAGE)
