"""What the passes of recognition work on, and what they work with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from acoustic.model import AcousticModel
from acoustic.settings import Seconds
from acoustic.speech import Speech
from decoder.decoding_graph import Graph
from decoder.lattice import WordLattice
from decoder.settings import Beams
from decoder.token_rescoring import Paths
from decoder.trellis import Trellis
from recognizer.model.model import Model
from recognizer.pretrained.decoders import PretrainedDecoder
from recognizer.results.lattices import Lattice
from recognizer.results.types import Result, Word, read_path
from recognizer.words.word_lists import WordList

LONGEST: Seconds = 30.0  # that Whisper's decoder has heard at once, and whose scores are worth keeping


@dataclass(frozen=True)
class Setup:
    """A recognizer's model, graph and options.

    `describe` gives unknown words a structure and a spelling. With a `checker`, the search makes a draft.
    """

    model: Model
    graph: Graph
    beams: Beams
    adapt: bool = False
    n_best: int = 0
    describe: Callable[[Word], Word] | None = None
    reject: bool = False
    written: bool = False
    checker: PretrainedDecoder | None = None
    checker_beam: int = 1
    listed: WordList = field(default_factory=WordList)

    def read(self, path: Trellis, speech: Speech) -> Result:
        """The words and phones of a path through the graph."""
        graph = self.graph
        phonemes = graph.unknown.phonemes if graph.unknown else ()
        return replace(read_path(path, speech, graph.phones, graph.words, phonemes), scorer=self.model.scorer)


@dataclass(frozen=True)
class Hypothesis:
    """An utterance's words so far. They stand in `result` as text, and so a step may write any word.

    `links` are those of the `lattice` that the words were last read from. `rescored` are its best paths with
    their costs, if a second pass has ranked some. `acoustics` and `speech` are as the search had them.
    """

    setup: Setup
    acoustics: AcousticModel
    speech: Speech
    lattice: WordLattice
    links: np.ndarray
    result: Result
    rescored: Paths
    samples: np.ndarray | None = None  # where a recording is transcribed
    languages: Mapping[str, float] = field(default_factory=dict)  # each one's probability, by its code

    @classmethod
    def best_of(
        cls, lattice: WordLattice, setup: Setup, acoustics: AcousticModel, speech: Speech
    ) -> "Hypothesis":
        links = lattice.best_links()
        return cls(setup, acoustics, speech, lattice, links, setup.read(lattice.path(links), speech), [])

    @property
    def spelled_lattice(self) -> Lattice:
        return Lattice(self.lattice, self.setup.graph.words, self.speech.times, self.setup.model.weights)

    def along(self, links: np.ndarray) -> "Hypothesis":
        """With the words of another path of its lattice."""
        return replace(self, links=links, result=self.setup.read(self.lattice.path(links), self.speech))

    def with_result(self, **changes: object) -> "Hypothesis":
        return replace(self, result=replace(self.result, **changes))  # type: ignore[arg-type]


Step = Callable[[Hypothesis], Hypothesis]
