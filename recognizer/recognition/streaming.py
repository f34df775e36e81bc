"""Recognition of audio as it arrives."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from acoustic.live import LiveSpeech
from acoustic.pauses import STEP, levels, sounding
from acoustic.settings import Seconds
from acoustic.speech import Speech
from decoder.search import Search
from lexicon.dictionary import NOISE, PAUSE
from lexicon.normalization import is_noise
from recognizer.errors import InputError
from recognizer.files.samples import Converter, as_frames
from recognizer.model.speech_detection import watched_network
from recognizer.recognition.passes import Passes
from recognizer.results.types import Result

_TICK: Seconds = 0.1  # audio is taken in steps of this, so that the size of the chunks has no effect
_STRIDE: Seconds = 0.3  # between steps of the search, unless the utterance could end sooner
_WATCHED: Seconds = 2.0  # between utterances, for a rise over the background
_LEAD_IN: Seconds = 0.4  # kept before that rise
# While an utterance is young, its cepstral mean moves. If it has moved far, the search starts over: whenever
# its age has doubled, and at a pause or the end if it has aged by a share.
_DRIFT = 2.0
_FIRST_RESTART: Seconds = 0.4
_YOUNG: Seconds = 7.0
_AGED = 1.15
_SHORT_PAUSE: Seconds = 0.25
_LONGEST: Seconds = 30.0
_IMPATIENCE: Seconds = 10.0  # before the longest, over which the pause that is needed shrinks to nothing
_UNFINISHED_PATIENCE = 3  # times the pause, where there is no word yet or the grammar cannot end


class Stream:
    """Get one from `Recognizer.stream`. Times count from its start. It serves one thread at a time."""

    def __init__(self, passes: Callable[[], Passes], rate: int, pause: Seconds) -> None:
        if not pause > 0:
            raise InputError(f"An utterance cannot end after a pause of {pause} s. Give one such as 0.6.")
        self._passes, self._pause = passes, pause
        self._rate = passes().setup.model.front_end.sample_rate
        self._convert = Converter(rate, self._rate, "The stream")
        self._odd_byte = b""
        self._waiting = self._watched = self._memory = np.zeros(0, np.float32)
        self._taken = 0  # samples
        self._utterance: _Utterance | None = None
        self._finished = False

    @property
    def partial(self) -> Result:
        """The partial result of the utterance under way. Any of its words may still change."""
        return self._utterance.partial if self._utterance else Result(complete=False, final=False)

    def feed(self, chunk: bytes | ArrayLike) -> list[Result]:
        """Takes samples, or bytes of 16-bit little-endian mono. Returns the utterances that ended in them."""
        if isinstance(chunk, bytes | bytearray | memoryview):
            data = self._odd_byte + bytes(chunk)
            chunk, self._odd_byte = np.frombuffer(data, "<i2", len(data) // 2), data[len(data) // 2 * 2 :]
        return self._take(as_frames(chunk), last=False)

    def finish(self) -> list[Result]:
        """Ends the stream. Returns the utterance that was under way, if any."""
        results = self._take(np.zeros((0, 1), np.float32), last=True)
        self._finished = True
        return [*results, *self._end()]

    def _take(self, frames: np.ndarray, last: bool) -> list[Result]:
        if self._finished:
            raise InputError("The stream has finished. Start another with `Recognizer.stream`.")
        waiting, size, results = (
            np.concatenate([self._waiting, self._convert(frames, last)]),
            self._samples(_TICK),
            [],
        )
        while len(waiting) >= (1 if last else size):
            tick, waiting = waiting[:size], waiting[size:]
            self._taken += len(tick)
            self._watched = np.concatenate([self._watched, tick])[-self._samples(_WATCHED) :]
            if self._utterance:
                self._utterance.add(tick)
            else:
                self._watch()
            if self._utterance and self._utterance.is_over(self._pause):
                results += self._end()
        self._waiting = waiting
        return results

    def _watch(self) -> None:
        """Starts an utterance at the first sound. Mere quiet would be normalized until it seemed speech."""
        decibels = levels(self._watched, self._rate)
        if len(loud := np.flatnonzero(sounding(decibels))):
            first = max(loud[0] - round(_LEAD_IN / STEP), np.isfinite(decibels).argmax())
            samples = self._watched[first * self._samples(STEP) :]
            self._utterance = _Utterance(
                self._passes(), (self._taken - len(samples)) / self._rate, self._memory
            )
            self._utterance.add(samples)

    def _end(self) -> list[Result]:
        utterance, self._utterance = self._utterance, None
        if not utterance:
            return []
        self._watched = self._watched[len(self._watched) - self._samples(min(utterance.quiet, _LEAD_IN)) :]
        result = utterance.conclude()
        if not result.words:
            return []
        self._memory = utterance.speech.memory(without=max(0.0, utterance.quiet - _LEAD_IN))
        return [replace(result, duration=self._taken / self._rate)]

    def _samples(self, seconds: Seconds) -> int:
        return round(seconds * self._rate)


class _Utterance:
    """The search through one utterance. `quiet` is the length of the pause in which its best path ends."""

    def __init__(self, passes: Passes, offset: Seconds, memory: np.ndarray) -> None:
        self._passes, self._model = passes, passes.setup.model
        self._on_the_fly = passes.setup.graph.late(shared=False)
        self.speech = LiveSpeech(self._model.extractor.front_end, offset, memory)
        self.partial, self.quiet, self._could_end = Result(complete=False, final=False), 0.0, False
        self._searched: Speech | None = None
        self._waiting: list[np.ndarray] = []
        self._start_over()

    def add(self, samples: np.ndarray) -> None:
        self._waiting.append(samples)

    def _take_waiting(self) -> None:
        if self._waiting:
            self.speech.add(np.concatenate(self._waiting))
            self._waiting = []

    def _advance(self) -> None:
        self._take_waiting()
        self._revise(_AGED if self.quiet >= _SHORT_PAUSE and self.partial.words else 2.0)
        speech, settled = self.speech.speech()
        scorer = self._model.acoustics.scorer
        if (stop := settled - (scorer.look_ahead if scorer else 0)) <= 0:
            return
        self._search.advance(speech, stop)
        best = self._passes.setup.read(self._search.so_far().best_path(self._model.weights), speech)
        words = tuple(word for word in best.words if not is_noise(word.text))
        self.partial = Result(words, best.phones, False, final=False, scorer=self._model.scorer)
        self._searched = speech
        self._could_end = best.complete and bool(self.partial.words)
        spoken = [phone.end for phone in best.phones if phone.text not in (PAUSE, NOISE)]
        self.quiet = best.phones[-1].end - max(spoken, default=speech.offset) if best.phones else 0.0

    def is_over(self, pause: Seconds) -> bool:
        """Searches on first, if a stride has passed or the pause may have grown long enough."""
        waited = sum(map(len, self._waiting)) / self.speech.front_end.sample_rate
        patience = min(1.0, (_LONGEST - self.speech.seconds - waited) / _IMPATIENCE)
        if waited < min(_STRIDE, pause * patience - self.quiet) - _TICK / 2:
            return False
        self._advance()
        needed = pause * patience * (1 if self._could_end else _UNFINISHED_PATIENCE)
        if (
            needed > 0
            and self._watched
            and self._searched
            and self._watched.lately(self._searched, needed) > 0.5
        ):
            return False  # a grammar's path may pause through speech for which it has no words
        return self.quiet >= needed

    def conclude(self) -> Result:
        passes = self._passes
        self._take_waiting()
        self._revise(_AGED)
        speech, _ = self.speech.speech()
        self._search.advance(speech, len(speech.graph.landmarks))
        trellis = self._search.finish()
        if passes.setup.graph.rtn and not trellis.complete:
            trellis = passes.search(self._model.acoustics, speech, passes.setup.beams)  # which widens them
        return passes.finished(passes.conclude(trellis, speech, self._model.acoustics).result)

    def _revise(self, ageing: float) -> None:
        if ageing * self._restarted <= self.speech.seconds < _YOUNG and self.speech.drift >= _DRIFT:
            self._start_over()

    def _start_over(self) -> None:
        passes, self._restarted = self._passes, max(self.speech.seconds, _FIRST_RESTART / 2)
        self.speech.start_over()
        acoustics = self._model.acoustics.suited_to(self.speech.front_end)
        self._searched = None
        self._watched = watched_network(self._model)
        if self._watched:
            acoustics = replace(acoustics, scorer=self._watched)
        self._search = Search(
            passes.setup.graph.search, acoustics, self._model.weights, passes.setup.beams, self._on_the_fly
        )
