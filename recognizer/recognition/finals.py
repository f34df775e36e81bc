"""A stream's final results, which a thread of their own may work out while the stream goes on."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from acoustic.settings import Seconds
from recognizer.files.audio import AudioError
from recognizer.progress import Silent
from recognizer.recognition.passes import Passes
from recognizer.recognition.transcription import transcribe_all
from recognizer.results.merging import placed
from recognizer.results.types import Result

_MOST_BEHIND = 8  # utterances. Beyond that even live audio waits, so that memory stays bounded


def recognized_again(passes: Passes, samples: np.ndarray, offset: Seconds, duration: Seconds) -> Result:
    """An utterance of a stream, as if it were a file."""
    (outcome,) = transcribe_all(passes, [samples], passes.setup.model.front_end.sample_rate, 1, Silent())
    if isinstance(outcome, AudioError):
        raise outcome
    return replace(placed(outcome, round(offset, 3), None), duration=duration)


class Finals:
    """They keep their order, and those without words are dropped. `on_final` gets each once it is made."""

    def __init__(self, on_final: Callable[[Result], object] | None) -> None:
        self._on_final, self._worker = on_final, ThreadPoolExecutor(1, "segrec-stream")
        self._coming: deque[Future[Result] | Result] = deque()
        self._waits: deque[tuple[float, float]] = deque(maxlen=100)  # when each began, and how long it took

    def add(self, result: Result | Callable[[], Result]) -> None:
        """A stream gives all as they are, or all as work to be done."""
        if isinstance(result, Result):
            self._coming.append(self._told(result))
        else:
            self._coming.append(self._worker.submit(lambda: self._told(result())))

    def collect(self, wait: bool) -> list[Result]:
        found = []
        while self._coming:
            if isinstance(first := self._coming[0], Future) and not first.done():
                if not (wait or len(self._coming) > _MOST_BEHIND):
                    break
                began = time.monotonic()
                first.exception()
                self._waits.append((began, time.monotonic() - began))
            self._coming.popleft()
            found.append(first.result() if isinstance(first, Future) else first)
        return [result for result in found if result.words]

    def waited_since(self, moment: float) -> float:
        return sum(seconds for began, seconds in self._waits if began >= moment)

    def _told(self, result: Result) -> Result:
        if self._on_final and result.words:
            self._on_final(result)
        return result
