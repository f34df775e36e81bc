"""Transcribes recordings of any length: their chunks are recognized apart, and the results joined."""

import heapq
import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, product

from acoustic.settings import Seconds
from acoustic.speech import Speech
from recognizer.features.recordings import NORMALIZED_OVER, Audio, Window, audio_name, read_windows, within
from recognizer.files.audio import AudioError
from recognizer.model.speech_detection import speech_detector
from recognizer.parallel import InCaller, parallel_map
from recognizer.progress import Reporter, note_minutes
from recognizer.recognition.checking.spoken_language import language_seconds, other_language
from recognizer.recognition.passes import Passes
from recognizer.results.types import Alternative, Result

_ADAPTED_OVER: Seconds = 90.0

_Decoded = tuple[
    list[Result], Seconds, Counter[str]
]  # a window's results, its end, and its `language_seconds`


def transcribe_all(
    passes: Passes,
    recordings: Iterable[Audio],
    rate: int | None,
    jobs: int | None,
    reporter: Reporter | None = None,
    span: tuple[Seconds, Seconds] = (0.0, math.inf),
    on_speech: Callable[[Speech], object] | None = None,
) -> Iterator[Result | AudioError]:
    """Yields each recording's result in turn, or why it could not be read. Arrays are at `rate`.

    Only the normalization windows that reach into `span` are decoded. `on_speech` gets each of their chunks.
    """
    setup = passes.setup
    extractor, grammar, detect = (
        setup.model.extractor,
        setup.graph.rtn is not None,
        speech_detector(setup.model),
    )
    length = _ADAPTED_OVER if passes.adapts else NORMALIZED_OVER

    names: deque[str] = deque()

    def windows() -> Iterator[Window | AudioError | None]:
        for audio in recordings:
            names.append(audio_name(audio))
            try:
                read = read_windows(audio, rate, extractor.front_end, length, grammar, detect=detect)
                yield from within(read, *span)
                yield None
            except AudioError as error:
                yield error

    relayed = on_speech and InCaller(on_speech)

    def decode(item: Window | AudioError | None) -> _Decoded | AudioError | None:
        if not isinstance(item, Window):
            return item
        speaker = item.speech(extractor)
        for speech in speaker:
            if relayed:
                relayed(speech)
        found = list(passes.recognize(speaker, [chunk.samples for chunk in item.chunks]))
        return [own.result for own in found], item.end, language_seconds(found)

    chunks: list[Result] = []
    end, heard = 0.0, Counter[str]()
    for decoded in parallel_map(decode, windows(), jobs):
        if isinstance(decoded, tuple):
            if reporter:
                note_minutes(reporter, "Transcribed", end, decoded[1])
            chunks, end, heard = [*chunks, *decoded[0]], decoded[1], heard + decoded[2]
        else:
            name = names.popleft()
            if setup.checker and (other := other_language(heard, setup.checker.language)):
                (reporter or Reporter()).warn(f"{name}: {other}")
            yield decoded or passes.finished(join_results(chunks, end, setup.n_best))
            chunks, end, heard = [], 0.0, Counter()


def join_results(chunks: Sequence[Result], duration: Seconds, n_best: int = 0) -> Result:
    """One result from those of a recording's chunks. Its alternatives are the cheapest combinations."""
    best = [Alternative("", 0.0)] if any(chunk.alternatives for chunk in chunks) else []
    for chunk in chunks:
        pairs = product(best, chunk.alternatives or [Alternative(chunk.text, 0.0)])
        best = [
            Alternative(f"{earlier.text} {later.text}".strip(), round(earlier.cost + later.cost, 3))
            for earlier, later in heapq.nsmallest(n_best, pairs, key=lambda pair: pair[0].cost + pair[1].cost)
        ]
    return Result(
        tuple(chain.from_iterable(chunk.words for chunk in chunks)),
        tuple(chain.from_iterable(chunk.phones for chunk in chunks)),
        all(chunk.complete for chunk in chunks),
        tuple(best),
        tuple(chain.from_iterable(chunk.tags for chunk in chunks)),
        " ".join(chunk.parse for chunk in chunks if chunk.parse) or None,
        duration,
        slots={name: value for chunk in chunks for name, value in chunk.slots.items()},
    )
