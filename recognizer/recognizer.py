"""Recognition of a recording or a corpus."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder.lattice import WordLattice
from decoder.network import Graph
from decoder.rescoring import rescore
from decoder.search import search
from decoder.settings import PRESETS, Beams
from decoder.trellis import Trellis
from lexicon.grammar.chart import best_parse
from recognizer.corpus.data import Utterance
from recognizer.corpus.transcript import is_noise
from recognizer.errors import InputError
from recognizer.graph_files import load_graph
from recognizer.graphs import build_graph, with_unknown_weight
from recognizer.lattices import Lattice
from recognizer.model import Model
from recognizer.progress import Reporter
from recognizer.results import Result, Word, read_path
from recognizer.speakers import Skipped, analyze_recording, map_speakers

_CONFIDENCE_SCALE = 0.5  # flatter than the search's costs, which are too sure of themselves
_WIDENINGS = (1, 3, 12)  # of the beams, until a search reaches the end of a grammar

_adding = threading.Lock()


class Recognizer:
    """A model and a graph. One recognizer may serve several threads."""

    def __init__(
        self,
        model: Model,
        graph: Graph,
        *,
        beams: Beams | str = "default",
        adapt: bool = False,
        n_best: int = 0,
        describe: bool = True,
    ) -> None:
        """`beams` may name a preset: fast, default or accurate.

        With `adapt`, a first pass learns each speaker's transforms. Results list `n_best` alternatives.
        With `describe`, unknown words get a structure and a spelling, which takes seconds for the first.
        """
        if graph.phones != model.acoustics.phones:
            raise InputError(
                "The graph was built for a model with other phones. Rebuild it with `segrec graph`."
            )
        if isinstance(beams, str) and beams not in PRESETS:
            raise InputError(f'There is no preset "{beams}". Choose from {", ".join(PRESETS)}.')
        self._model = model
        self._graph = graph
        self._beams = PRESETS[beams] if isinstance(beams, str) else beams
        self._adapt = adapt
        self._n_best = n_best
        self._describe: Callable[[Word], Word] = lambda word: word
        if describe and graph.unknown:
            from recognizer.unknown_words import Describer

            self._describe = Describer(model)

    @classmethod
    def load(
        cls,
        model: str | Path,
        *,
        graph: str | Path | None = None,
        lm: str | Path | None = None,
        grammar: str | Path | None = None,
        g2p: bool = True,
        unknown: str = "lexicon",
        unknown_weight: float | None = None,
        beams: Beams | str = "default",
        adapt: bool = False,
        n_best: int = 0,
    ) -> "Recognizer":
        """Opens a model folder, with a graph folder, or an ARPA or grammar file to compile.

        `unknown` is as for `build_graph`. `unknown_weight` also overrides that of a graph folder.
        """
        from recognizer.language_models import read_arpa
        from recognizer.loaders import read_grammar

        if [graph, lm, grammar].count(None) != 2:
            raise InputError("Give one of graph=, lm= and grammar=.")
        if graph and unknown != "lexicon":
            raise InputError("unknown= takes effect when a graph is built. Give it with lm=.")
        loaded = Model.load(model)
        language = read_arpa(lm) if lm else read_grammar(grammar) if grammar else None
        if language:
            built = build_graph(loaded, language, g2p=g2p, unknown=unknown, unknown_weight=unknown_weight)
        else:
            built = load_graph(graph or "")
            built = built if unknown_weight is None else with_unknown_weight(built, unknown_weight)
        return cls(loaded, built, beams=beams, adapt=adapt, n_best=n_best)

    def add_words(
        self,
        phrases: str | Iterable[str] | Mapping[str, str],
        *,
        to: str | None = None,
        pronunciations: Mapping[str, str | Sequence[str]] | None = None,
        probability: float = 1e-4,
        g2p: bool = True,
        reporter: Reporter | None = None,
    ) -> None:
        """Adds phrases to the rule or class `to`, or to a phrase list. A mapping gives each phrase a tag.

        A plain n-gram model gains their new words, as unigrams of this `probability`. `pronunciations`
        has a string of phonemes, or several, for a word; other new words take the model's or a guess.
        The graph must compose its grammar on the fly. Searches under way finish with the old words.
        """
        from recognizer.vocabulary import add_words

        with _adding:
            self._graph = add_words(
                self._model, self._graph, phrases, to, pronunciations or {}, probability, g2p, reporter
            )

    def transcribe(self, audio: str | Path | ArrayLike, rate: int | None = None) -> Result:
        """Recognizes an audio file, or an array of samples at `rate`."""
        return next(self._recognize([analyze_recording(audio, rate, self._model.front_end)]))[0]

    def lattice(self, audio: str | Path | ArrayLike, rate: int | None = None) -> Lattice:
        """The lattice from which `transcribe` takes its result."""
        return next(self._recognize([analyze_recording(audio, rate, self._model.front_end)]))[1]

    def decode(
        self,
        utterances: Iterable[Utterance],
        *,
        on_lattice: Callable[[str, Lattice], object] | None = None,
        jobs: int | None = None,
        allow_pipes: bool = False,
        reporter: Reporter | None = None,
    ) -> tuple[dict[str, Result], list[Skipped]]:
        """Recognizes a corpus, normalized by speaker. Returns results by ID, and what could not be read.

        `on_lattice` is called with each ID and lattice, from the thread that made it.
        """

        def run(group: Sequence[Utterance], speaker: Sequence[Speech]) -> list[Result]:
            results = []
            for utterance, (result, lattice) in zip(group, self._recognize(speaker), strict=True):
                results.append(result)
                if on_lattice:
                    on_lattice(utterance.id, lattice)
            return results

        front_end = self._model.front_end
        return map_speakers(
            run, list(utterances), front_end, allow_pipes, jobs, reporter or Reporter(), "Decoding"
        )

    def _recognize(self, speaker: Sequence[Speech]) -> Iterator[tuple[Result, Lattice]]:
        acoustics, speaker = self._adapted(speaker) if self._adapt else (self._model.acoustics, speaker)
        graph, weights, beam = self._graph, self._model.weights, self._beams.lattice_beam
        for speech in speaker:
            links = WordLattice.from_trellis(
                self._search(graph, acoustics, speech, self._beams), weights, beam
            )
            if graph.second_pass and graph.grammar:
                links = rescore(links, graph.grammar, graph.second_pass, beam + 1e-3) or links
            lattice = Lattice(links, graph.words, speech.times, weights)
            yield self._result(graph, links, lattice, speech), lattice

    def _result(self, graph: Graph, links: WordLattice, lattice: Lattice, speech: Speech) -> Result:
        best = links.best_links()
        phonemes = graph.unknown.phonemes if graph.unknown else ()
        result = read_path(links.path(best), speech, graph.phones, graph.words, phonemes)
        words = result.words
        if graph.rtn:
            if not result.complete:
                return replace(result, words=())  # they would be no sentence of the grammar
            if parse := best_parse(graph.rtn, [word.text for word in words]):
                result = replace(result, tags=parse.tags, parse=parse.text)
        if self._beams.lattice_beam:
            middles = speech.times.searchsorted([(word.start + word.end) / 2 for word in words])
            labels = [label for label in links.words[best] if label][: len(words)]
            shares = links.confidences(labels, middles.tolist(), _CONFIDENCE_SCALE)
            words = tuple(
                replace(w, confidence=round(share, 3)) for w, share in zip(words, shares, strict=True)
            )
        return replace(
            result,
            words=tuple(self._describe(word) for word in words if not is_noise(word.text)),
            alternatives=lattice.n_best(self._n_best) if self._n_best else (),
        )

    def _adapted(self, speaker: Sequence[Speech]) -> tuple[AcousticModel, Sequence[Speech]]:
        """The speaker's own model and features, learned from what a quick pass hears."""
        from acoustic.speaker import adapt_frames, adapt_model

        model, quick = self._model, replace(PRESETS["fast"], lattice_beam=0.0)
        heard = [
            self._search(self._graph, model.acoustics, speech, quick).best_path(model.weights).segments()
            for speech in speaker
        ]
        target = model.adaptive or model.acoustics
        adapted = adapt_frames(target, speaker, heard)
        return adapt_model(target, adapted, heard), adapted

    def _search(self, graph: Graph, acoustics: AcousticModel, speech: Speech, beams: Beams) -> Trellis:
        for factor in _WIDENINGS if graph.rtn else _WIDENINGS[:1]:
            wider = replace(beams, beam=factor * beams.beam, max_tokens=factor * beams.max_tokens)
            trellis = search(graph.search, acoustics, speech, self._model.weights, wider, graph.late())
            if trellis.complete:
                break
        return trellis
