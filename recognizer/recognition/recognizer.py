"""Recognition of recordings, a stream or a corpus."""

import math
import re
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from acoustic.settings import Seconds
from acoustic.speech import Speech
from decoder.decoding_graph import Graph
from decoder.settings import PRESETS, Beams
from lexicon.dictionary import Lexicon
from lexicon.normalization import Normalizer
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.features.recordings import Audio, analyze_whole
from recognizer.features.speakers import Outcomes, Skipped, collected, each_speaker
from recognizer.files.audio import AudioError, AudioSource
from recognizer.files.loaders import Grammar, given_grammar
from recognizer.graphs.add_words import add_words, with_names
from recognizer.graphs.sources import GraphSource
from recognizer.model.model import Model, for_streams
from recognizer.parallel import InCaller, one_blas_thread
from recognizer.progress import Reporter
from recognizer.recognition.channels import by_channel
from recognizer.recognition.checking.choosing import EFFORTS, NONE, OWN, choose_decoder
from recognizer.recognition.hypothesis import Setup
from recognizer.recognition.passes import Passes, check_phones, needs_lattices
from recognizer.recognition.streaming import Stream
from recognizer.recognition.transcription import transcribe_all
from recognizer.results.lattices import Lattice
from recognizer.results.types import Result
from recognizer.words.readings import Readings
from recognizer.words.word_lists import Words, listed_lexicon, read_word_list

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
        reject: bool = False,
        written: bool = True,
        decoder: str | Path | None = None,
        words: Words | None = None,
        reporter: Reporter | None = None,
    ) -> None:
        """`beams` may name a preset: fast, default or accurate.

        With `adapt`, a first pass learns each speaker's transforms. Results list `n_best` alternatives.
        With `describe`, unknown words get a structure and a spelling, which takes seconds for the first.
        With `reject`, speech outside a grammar gives no words. Without `written`, results lack that form.
        With a `decoder`, `transcribe` writes any word: it is a Whisper's name or folder, or "own" for the
        model's. `words` are names and terms to favour: a file, its lines, or a mapping to how they sound.
        """
        check_phones(model, graph)
        if reject and not graph.rtn:
            raise InputError("Only a grammar can reject speech. Give one, or leave out --reject.")
        if isinstance(beams, str) and beams not in PRESETS:
            raise InputError(f'There is no preset "{beams}". Choose from {", ".join(PRESETS)}.')
        describer = None
        if describe and graph.unknown:
            from recognizer.words.unknown import Describer

            describer = Describer(model)
        chosen = PRESETS[beams] if isinstance(beams, str) else beams
        setup = Setup(model, graph, chosen, adapt, n_best, describer, reject, written)
        if words is not None:
            setup = _with_list(setup, words)
        reporter = reporter or Reporter()
        checker = choose_decoder(model, graph, decoder, reporter)
        if decoder == OWN and not checker:  # and so it could not rescore either
            setup = replace(setup, beams=replace(chosen, decoder_beam=0))
        self._passes = self._open_passes = Passes.chosen_for(setup, reporter)
        if checker:
            drafting, width = EFFORTS[beams] if isinstance(beams, str) else (beams, 1)
            checked = replace(setup, beams=drafting, checker=checker, checker_beam=width)
            self._open_passes = Passes.chosen_for(checked, reporter)

    @classmethod
    def load(
        cls,
        model: str | Path | None = None,
        *,
        graph: str | Path | None = None,
        lm: str | Path | None = None,
        grammar: Grammar | None = None,
        g2p: bool = True,
        unknown: str = "lexicon",
        unknown_weight: float | None = None,
        beams: Beams | str = "default",
        adapt: bool = False,
        n_best: int = 0,
        on_the_fly: bool = False,
        scorer: str | None = None,
        reject: bool = False,
        add_lexicon: str | Path | None = None,
        decoder: str | Path | None = None,
        words: Words | None = None,
        reporter: Reporter | None = None,
    ) -> "Recognizer":
        """Opens a model folder, or else the bundled model, with a graph folder, an ARPA file or a grammar.

        With none of those, it takes the model's own LM. What has to be compiled is cached on disk.
        A `grammar` is a file, the text of one, or a list of phrases.
        With `graph` and `lm`, the LM is swapped in. `on_the_fly` and `unknown` are as for `build_graph`.
        `unknown_weight` also overrides that of a graph folder. `scorer` is as for `Model.load`.
        With the model's own LM, and a preset other than fast, `decoder` is "own" unless it is "none".
        """
        grammar = None if grammar is None else given_grammar(grammar)
        loaded = Model.load(model, scorer=scorer, reporter=reporter)
        source = GraphSource(graph=graph, lm=lm, grammar=grammar, on_the_fly=on_the_fly, g2p=g2p)
        source = replace(
            source, unknown=None if unknown == "lexicon" else unknown, unknown_weight=unknown_weight
        )
        opened = on_the_fly or (words is not None and bool(lm) and not graph)  # so that words can be added
        source = replace(source, add_lexicon=add_lexicon, on_the_fly=opened)
        if conflict := source.conflict(loaded):
            raise InputError(re.sub(r"--([\w-]+)", lambda flag: f"{flag[1].replace('-', '_')}=", conflict))
        options: dict[str, Any] = {"adapt": adapt, "n_best": n_best, "reject": reject, "words": words}
        return open_recognizer(cls, loaded, source, beams, decoder, reporter or Reporter(), **options)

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
        has a string of phonemes, or several, for a word; other new words take the model's or the G2P's.
        The graph must compose its grammar on the fly. Searches under way finish with the old words.
        """
        with _adding:
            old = self._passes.setup
            graph, added = add_words(
                old.model, old.graph, phrases, to, pronunciations or {}, probability, g2p, reporter
            )
            self._take_words(graph, added, old.graph.words)

    def _take_words(self, graph: Graph, added: Lexicon, known: Iterable[str]) -> None:
        """Tells the decoder's check of the pronunciations that `graph` has gained."""
        setup = self._passes.setup
        if self._open_passes.setup.checker:
            more = listed_lexicon(added, known, Normalizer(graph.words[1:]).spelling, Readings(setup.model))
            setup = replace(setup, listed=setup.listed | more)
        setup = replace(setup, graph=graph)
        self._passes, self._open_passes = (
            own.with_words_of(setup) for own in (self._passes, self._open_passes)
        )

    @property
    def model(self) -> Model:
        return self._passes.setup.model

    @property
    def has_grammar(self) -> bool:
        return self._passes.setup.graph.rtn is not None

    def transcribe(
        self,
        audio: Audio,
        rate: int | None = None,
        *,
        span: tuple[Seconds, Seconds] = (0.0, math.inf),
        on_speech: Callable[[Speech], object] | None = None,
    ) -> Result:
        """Recognizes a path, a file's bytes, an open file, or samples at `rate`. It is cut at its pauses.

        With a `span`, only the chunks around that are decoded, to the words that they have in the whole, and
        `duration` is as far as the audio was read. `on_speech` is called with each chunk's features.
        """
        (outcome,) = transcribe_all(self._open_passes, [audio], rate, 1, span=span, on_speech=on_speech)
        if isinstance(outcome, AudioError):
            raise outcome
        return outcome

    def transcribe_files(
        self,
        files: Iterable[str | Path | AudioSource],
        *,
        channels: bool = False,
        jobs: int | None = None,
        reporter: Reporter | None = None,
    ) -> Iterator[Result | AudioError]:
        """Yields each file's result in turn, or why it could not be read. `jobs` share its chunks.

        With `channels`, each is a speaker, and their turns are merged by time. Words have their `channel`.
        """
        run = partial(transcribe_all, self._open_passes, rate=None, jobs=jobs, reporter=reporter)
        return (by_channel(run, file) for file in files) if channels else run(files)

    def stream(
        self,
        rate: int,
        *,
        pause: float = 0.6,
        wait: bool | None = None,
        on_final: Callable[[Result], object] | None = None,
    ) -> Stream:
        """Starts to recognize audio as it arrives at `rate`. `pause` seconds of quiet end an utterance.

        An encoder needs whole utterances. So the model's next best scorer gives the partial results, and each
        finished utterance is recognized again in another thread. `on_final` gets its result from there.
        Whether `feed` is to `wait` for it is by default so only for audio that comes faster than speech.
        """
        setup = replace(self._passes.setup, model=for_streams(self.model))
        again = self._open_passes.setup.checker or not self.model.record.streams
        if again:
            setup = replace(setup, beams=replace(setup.beams, lattice_beam=0.0))
        own = Passes(setup) if again else Passes.chosen_for(setup, Reporter())
        better = (lambda: self._open_passes) if again else None
        return Stream(lambda: own.with_words_of(self._passes.setup), rate, pause, better, wait, on_final)

    def favouring(self, words: Words) -> "Recognizer":
        """A recognizer that shares this one's models, and favours these names and terms as `words` does."""
        setup, other = _with_list(self._passes.setup, words), copy(self)
        other._passes, other._open_passes = (
            own.with_words_of(setup) for own in (self._passes, self._open_passes)
        )
        return other

    @one_blas_thread
    def lattice(self, audio: Audio, rate: int | None = None) -> Lattice:
        """The lattice of a recording as one utterance, before any pass by a pretrained decoder."""
        return next(
            self._passes.recognize([analyze_whole(audio, rate, self.model.extractor)])
        ).spelled_lattice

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

        `on_lattice` is called with each ID and lattice, from the thread that made it. On a cluster it is
        called from this one.
        """
        own = list(utterances)
        outcomes = self._decode_each(own, on_lattice, jobs, allow_pipes, reporter or Reporter())
        return collected(outcomes, (each.id for each in own))

    def _decode_each(
        self,
        utterances: Sequence[Utterance],
        on_lattice: Callable[[str, Lattice], object] | None,
        jobs: int | None,
        allow_pipes: bool,
        reporter: Reporter,
    ) -> Outcomes[Result]:
        passes, on_lattice = self._passes, on_lattice and InCaller(on_lattice)

        def run(group: Sequence[Utterance], speaker: Sequence[Speech]) -> list[Result]:
            results = []
            for utterance, found in zip(group, passes.recognize(speaker), strict=True):
                results.append(passes.finished(found.result))
                if on_lattice:
                    on_lattice(utterance.id, found.spelled_lattice)
            return results

        return each_speaker(run, utterances, self.model.extractor, allow_pipes, jobs, reporter, "Decoding")


def open_recognizer(
    kind: type[Recognizer],
    model: Model,
    source: GraphSource,
    beams: Beams | str,
    decoder: str | Path | None,
    reporter: Reporter,
    confidences: bool = True,
    **options: Any,
) -> Recognizer:
    """For the graph of `source`. Without `confidences`, it makes no lattice that it can spare."""
    is_open = source.is_models_own and beams != "fast"
    if decoder not in (None, NONE) and not is_open:
        raise InputError(
            "A decoder writes words outside the graph, so it goes only with the model's own language model "
            "and lexicon, and not with the preset fast. Leave one of them out."
        )
    decoder = decoder or (OWN if is_open and isinstance(beams, str) else NONE)
    graph = source.open(model, reporter, cache=True)
    if not confidences and (decoder == NONE or (decoder == OWN and not model.record.second_pass)):
        widths = PRESETS[beams] if isinstance(beams, str) else beams
        if not needs_lattices(Setup(model, graph, widths, reject=options["reject"])):
            beams = replace(widths, lattice_beam=0.0)
    recognizer = kind(model, graph, beams=beams, decoder=decoder, reporter=reporter, **options)
    if is_open and (added := source.addition(model)):
        known = filter(Readings(model).has, added.words)
        recognizer._take_words(recognizer._passes.setup.graph, added, known)
    return recognizer


def _with_list(setup: Setup, words: Words) -> Setup:
    if setup.graph.rtn:
        raise InputError("A grammar takes no list of words. Write them into the grammar.")
    listed = read_word_list(words, Readings(setup.model))
    return (
        replace(setup, graph=with_names(setup.model, setup.graph, listed.lexicon), listed=listed)
        if listed.entries
        else setup
    )
