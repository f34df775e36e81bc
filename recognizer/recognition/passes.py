"""Turns one speaker's analyzed speech into results: adaptation, the search, and the steps that follow it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder.decoding_graph import Graph
from decoder.lattice import WordLattice
from decoder.phone_loop import scoring_once
from decoder.search import search_widening
from decoder.settings import Beams
from decoder.trellis import Trellis
from lexicon.writing.writer import Writer
from recognizer.errors import InputError
from recognizer.languages import get_language
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.recognition.adaptation import adapted
from recognizer.recognition.hypothesis import LONGEST, Hypothesis, Setup, Step
from recognizer.recognition.steps import choose_steps
from recognizer.recognition.steps.decoder_rescoring import second_pass
from recognizer.results.types import Result

_WIDENINGS = (1, 3, 12)  # of the beams, until a search reaches the end of a grammar


def check_phones(model: Model, graph: Graph) -> None:
    if graph.phones != model.acoustics.phones:
        raise InputError("The graph was built for a model with other phones. Rebuild it with `segrec graph`.")


def needs_lattices(setup: Setup) -> bool:
    """Whether they bear on the words."""
    return bool(setup.reject or setup.checker or setup.graph.second_pass or second_pass(setup))


@dataclass(frozen=True)
class Passes:
    """`steps` work on each utterance. The `writer` works on whole recordings, as sentences span chunks."""

    setup: Setup
    steps: tuple[Step, ...] = ()
    writer: Writer | None = None

    @classmethod
    def chosen_for(cls, setup: Setup, reporter: Reporter) -> "Passes":
        model = setup.model
        writer = model.package.read_writer(get_language(model.language)) if setup.written else None
        return cls(setup, choose_steps(setup, reporter), writer)

    @property
    def adapts(self) -> bool:
        """An encoder reads the samples, which no transform of the cepstra reaches."""
        return self.setup.adapt and not self.setup.model.record.encoder

    def with_words_of(self, other: Setup) -> "Passes":
        """For a graph of the same kind, which has gained words."""
        return replace(self, setup=replace(self.setup, graph=other.graph, listed=other.listed))

    def recognize(
        self, speaker: Sequence[Speech], samples: Sequence[np.ndarray] = ()
    ) -> Iterator[Hypothesis]:
        """`samples` are those of each utterance, for a decoder with an encoder of its own."""
        setup, plain = self.setup, ((self.setup.model.acoustics, speech) for speech in speaker)
        for k, (acoustics, speech) in enumerate(
            adapted(setup.model, speaker, self.search) if self.adapts else plain
        ):
            if (setup.graph.rtn or setup.checker) and np.ptp(speech.times) <= LONGEST:
                acoustics = scoring_once(acoustics, speech)
            trellis = self.search(acoustics, speech, setup.beams)
            yield self.conclude(trellis, speech, acoustics, samples[k] if samples else None)

    def search(self, acoustics: AcousticModel, speech: Speech, beams: Beams) -> Trellis:
        graph, weights = self.setup.graph, self.setup.model.weights
        factors = _WIDENINGS if graph.rtn else _WIDENINGS[:1]
        wider = (replace(beams, beam=k * beams.beam, max_tokens=k * beams.max_tokens) for k in factors)
        return search_widening(graph.search, acoustics, speech, weights, wider, graph.late())

    def conclude(
        self, trellis: Trellis, speech: Speech, acoustics: AcousticModel, samples: np.ndarray | None = None
    ) -> Hypothesis:
        """All that follows the search."""
        lattice = WordLattice.from_trellis(trellis, self.setup.model.weights, self.setup.beams.lattice_beam)
        found = replace(Hypothesis.best_of(lattice, self.setup, acoustics, speech), samples=samples)
        for step in self.steps:
            found = step(found)
        return found

    def finished(self, result: Result) -> Result:
        """A whole recording's result, with its scorer and any written form."""
        result, words = replace(result, scorer=self.setup.model.scorer), result.words
        if not (self.setup.written and (self.writer or self.setup.checker)):
            return replace(result, words=tuple(replace(word, written=None) for word in words))
        if any(word.written is None for word in words):
            pauses = [after.start - before.end for before, after in pairwise(words)]
            texts = [word.text for word in words]
            guessed = zip(words, self.writer.write(texts, pauses) if self.writer else texts, strict=True)
            words = tuple(replace(w, written=text) if w.written is None else w for w, text in guessed)
        words = tuple(self.setup.listed.as_listed(words))
        return replace(result, words=words, written=" ".join(word.written for word in words if word.written))
