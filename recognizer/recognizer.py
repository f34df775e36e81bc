"""Recognition of a recording or a corpus."""

from collections.abc import Callable, Iterable, Iterator, Sequence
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
from recognizer.corpus.data import Utterance
from recognizer.corpus.transcript import is_noise
from recognizer.errors import InputError
from recognizer.graphs import build_graph, load_graph
from recognizer.lattices import Lattice
from recognizer.model import Model
from recognizer.progress import Reporter
from recognizer.results import Result, read_path
from recognizer.speakers import Skipped, analyze_recording, map_speakers

_CONFIDENCE_SCALE = 0.5  # flatter than the search's costs, which are too sure of themselves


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
    ) -> None:
        """`beams` may name a preset: fast, default or accurate.

        With `adapt`, a first pass learns each speaker's transforms. Results list `n_best` alternatives.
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

    @classmethod
    def load(
        cls,
        model: str | Path,
        *,
        graph: str | Path | None = None,
        lm: str | Path | None = None,
        beams: Beams | str = "default",
        adapt: bool = False,
        n_best: int = 0,
    ) -> "Recognizer":
        """Opens a model folder, with either a graph folder or an ARPA file to compile."""
        from recognizer.language_models import read_arpa

        if (graph is None) == (lm is None):
            raise InputError("Give either graph= or lm=.")
        loaded = Model.load(model)
        built = build_graph(loaded, read_arpa(lm)) if lm else load_graph(graph or "")
        return cls(loaded, built, beams=beams, adapt=adapt, n_best=n_best)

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
            links = WordLattice.from_trellis(self._search(acoustics, speech, self._beams), weights, beam)
            if graph.second_pass and graph.grammar:
                links = rescore(links, graph.grammar, graph.second_pass, beam + 1e-3) or links
            lattice = Lattice(links, graph.words, speech.times, weights)
            yield self._result(links, lattice, speech), lattice

    def _result(self, links: WordLattice, lattice: Lattice, speech: Speech) -> Result:
        best = links.best_links()
        result = read_path(links.path(best), speech, self._graph.phones, self._graph.words)
        words = result.words
        if self._beams.lattice_beam:
            middles = speech.times.searchsorted([(word.start + word.end) / 2 for word in words])
            labels = [label for label in links.words[best] if label][: len(words)]
            shares = links.confidences(labels, middles.tolist(), _CONFIDENCE_SCALE)
            words = tuple(
                replace(w, confidence=round(share, 3)) for w, share in zip(words, shares, strict=True)
            )
        return replace(
            result,
            words=tuple(word for word in words if not is_noise(word.text)),
            alternatives=lattice.n_best(self._n_best) if self._n_best else (),
        )

    def _adapted(self, speaker: Sequence[Speech]) -> tuple[AcousticModel, Sequence[Speech]]:
        """The speaker's own model and features, learned from what a quick pass hears."""
        from acoustic.speaker import adapt_frames, adapt_model

        model, quick = self._model, replace(PRESETS["fast"], lattice_beam=0.0)
        heard = [
            self._search(model.acoustics, speech, quick).best_path(model.weights).segments()
            for speech in speaker
        ]
        target = model.adaptive or model.acoustics
        adapted = adapt_frames(target, speaker, heard)
        return adapt_model(target, adapted, heard), adapted

    def _search(self, acoustics: AcousticModel, speech: Speech, beams: Beams) -> Trellis:
        graph = self._graph
        late = (
            None if graph.grammar is None or graph.look_ahead is None else (graph.grammar, graph.look_ahead)
        )
        return search(graph.search, acoustics, speech, self._model.weights, beams, late)
