"""Transcribes recordings of any length: their pieces are recognized apart, and the results joined."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product

from acoustic.settings import Seconds
from recognizer.features.recordings import Audio, Passage, read_passages
from recognizer.files.audio import AudioError
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter, note_minutes
from recognizer.recognition.passes import Passes
from recognizer.results.types import Alternative, Result

_ADAPTED_OVER: Seconds = 90.0

_Heard = tuple[list[Result], Seconds]  # a passage's results, and its end


def transcribe_all(
    passes: Passes,
    recordings: Iterable[Audio],
    rate: int | None,
    jobs: int | None,
    reporter: Reporter | None = None,
) -> Iterator[Result | AudioError]:
    """Yields each recording's result in turn, or why it could not be read. Arrays are at `rate`."""
    front_end, grammar = passes.model.front_end, passes.graph.rtn is not None
    length = {"length": _ADAPTED_OVER} if passes.adapt else {}

    def passages() -> Iterator[Passage | AudioError | None]:
        for audio in recordings:
            try:
                yield from read_passages(
                    audio, rate, front_end, keep_whole=grammar, allow_pipes=False, **length
                )
                yield None
            except AudioError as error:
                yield error

    def hear(item: Passage | AudioError | None) -> _Heard | AudioError | None:
        if not isinstance(item, Passage):
            return item
        return [result for result, _ in passes.recognize(item.speech(front_end))], item.end

    pieces: list[Result] = []
    end = 0.0
    for heard in parallel_map(hear, passages(), jobs):
        if isinstance(heard, tuple):
            if reporter:
                note_minutes(reporter, "Transcribed", end, heard[1])
            pieces, end = [*pieces, *heard[0]], heard[1]
        else:
            yield heard or join_results(pieces, end, passes.n_best)
            pieces, end = [], 0.0


def join_results(pieces: Sequence[Result], duration: Seconds, n_best: int = 0) -> Result:
    """One result from those of a recording's pieces. Its alternatives are the cheapest combinations."""
    best = [Alternative("", 0.0)] if any(piece.alternatives for piece in pieces) else []
    for piece in pieces:
        pairs = product(best, piece.alternatives or [Alternative(piece.text, 0.0)])
        best = [
            Alternative(f"{earlier.text} {later.text}".strip(), round(earlier.cost + later.cost, 3))
            for earlier, later in heapq.nsmallest(n_best, pairs, key=lambda pair: pair[0].cost + pair[1].cost)
        ]
    return Result(
        tuple(chain.from_iterable(piece.words for piece in pieces)),
        tuple(chain.from_iterable(piece.phones for piece in pieces)),
        all(piece.complete for piece in pieces),
        tuple(best),
        tuple(chain.from_iterable(piece.tags for piece in pieces)),
        " ".join(piece.parse for piece in pieces if piece.parse) or None,
        duration,
    )
