"""Recognition of a recording or a corpus."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from acoustic.speech import Speech
from decoder.network import Graph
from decoder.search import search
from decoder.settings import PRESETS, Beams
from recognizer.corpus.data import Utterance
from recognizer.corpus.transcript import is_noise
from recognizer.errors import InputError
from recognizer.graphs import build_graph, load_graph
from recognizer.model import Model
from recognizer.progress import Reporter
from recognizer.results import Result, read_path
from recognizer.speakers import Skipped, analyze_recording, map_speakers


class Recognizer:
    """A model and a graph. One recognizer may serve several threads."""

    def __init__(self, model: Model, graph: Graph, beams: Beams | str = "default") -> None:
        """`beams` may name a preset: fast, default or accurate."""
        if graph.phones != model.acoustics.phones:
            raise InputError(
                "The graph was built for a model with other phones. Rebuild it with `segrec graph`."
            )
        if isinstance(beams, str) and beams not in PRESETS:
            raise InputError(f'There is no preset "{beams}". Choose from {", ".join(PRESETS)}.')
        self.model = model
        self.graph = graph
        self.beams = PRESETS[beams] if isinstance(beams, str) else beams

    @classmethod
    def load(
        cls,
        model: str | Path,
        *,
        graph: str | Path | None = None,
        lm: str | Path | None = None,
        beams: Beams | str = "default",
    ) -> "Recognizer":
        """Opens a model folder, with either a graph folder or an ARPA file to compile."""
        loaded = Model.load(model)
        if graph is not None and lm is None:
            return cls(loaded, load_graph(graph), beams)
        if lm is not None and graph is None:
            from recognizer.language_models import read_arpa

            return cls(loaded, build_graph(loaded, read_arpa(lm)), beams)
        raise InputError("Give either graph= or lm=.")

    def transcribe(self, audio: str | Path | ArrayLike, rate: int | None = None) -> Result:
        """Recognizes an audio file, or an array of samples at `rate`."""
        return self._recognize([analyze_recording(audio, rate, self.model.front_end)])[0]

    def decode(
        self,
        utterances: Iterable[Utterance],
        *,
        jobs: int | None = None,
        allow_pipes: bool = False,
        reporter: Reporter | None = None,
    ) -> tuple[dict[str, Result], list[Skipped]]:
        """Recognizes a corpus, normalized by speaker. Returns results by ID, and what could not be read."""
        return map_speakers(
            lambda _, speech: self._recognize(speech),
            list(utterances),
            self.model.front_end,
            allow_pipes,
            jobs,
            reporter or Reporter(),
            "Decoding",
        )

    def _recognize(self, speaker: Sequence[Speech]) -> list[Result]:
        model, graph = self.model, self.graph
        results = []
        for speech in speaker:
            trellis = search(graph.search, model.acoustics, speech, model.weights, self.beams)
            result = read_path(trellis.best_path(model.weights), speech, graph.phones, graph.words)
            results.append(replace(result, words=tuple(w for w in result.words if not is_noise(w.text))))
        return results
