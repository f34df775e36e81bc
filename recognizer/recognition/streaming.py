"""Recognition of audio as it arrives."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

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
from recognizer.parallel import one_blas_thread
from recognizer.recognition.finals import Finals, recognized_again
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
_LONGEST: Seconds = 14.0  # so that a result comes at least every 15 s
_IMPATIENCE: Seconds = 8.0  # before the longest, over which the pause that is needed shrinks
_LEAST_PAUSE: Seconds = 0.2  # to which it shrinks
_CUT_WITHIN = (4.0, 0.5)  # before the longest, where talk that never pauses is cut
_UNFINISHED_PATIENCE = 3  # times the pause, where there is no word yet or the grammar cannot end
_FASTEST_LIVE = 2.0  # times real time. A source that is faster is a recording, and can wait


class Stream:
    """Get one from `Recognizer.stream`. Times count from its start. It serves one thread at a time."""

    def __init__(
        self,
        passes: Callable[[], Passes],
        rate: int,
        pause: Seconds,
        better: Callable[[], Passes] | None = None,
        wait: bool | None = None,
        on_final: Callable[[Result], object] | None = None,
    ) -> None:
        """The `better` passes, if there are any, recognize each finished utterance again."""
        if not pause > 0:
            raise InputError(f"An utterance cannot end after a pause of {pause} s. Give one such as 0.6.")
        self._passes, self._better, self._pause, self._finals = passes, better, pause, Finals(on_final)
        self._rate = passes().setup.model.front_end.sample_rate
        self._convert = Converter(rate, self._rate, "The stream")
        self._odd_byte = b""
        self._waiting = self._watched = self._memory = np.zeros(0, np.float32)
        self._taken = 0  # samples
        self._utterance: _Utterance | None = None
        self._finished, self._wait = False, wait
        self._arrivals: deque[tuple[float, Seconds]] = deque()  # when chunks came, and the audio before each

    @property
    def partial(self) -> Result:
        """The partial result of the utterance under way. Any of its words may still change."""
        return self._utterance.partial if self._utterance else Result(complete=False, final=False)

    @one_blas_thread
    def feed(self, chunk: bytes | ArrayLike) -> list[Result]:
        """Takes samples, or bytes of 16-bit little-endian mono. Returns the final results that are ready."""
        if isinstance(chunk, bytes | bytearray | memoryview):
            data = self._odd_byte + bytes(chunk)
            chunk, self._odd_byte = np.frombuffer(data, "<i2", len(data) // 2), data[len(data) // 2 * 2 :]
        now, before = time.monotonic(), self._taken / self._rate
        self._take(as_frames(chunk), last=False)
        return self._finals.collect(wait=self._is_ahead(now, before) if self._wait is None else self._wait)

    @one_blas_thread
    def finish(self) -> list[Result]:
        """Ends the stream. Returns the final results that `feed` has not."""
        self._take(np.zeros((0, 1), np.float32), last=True)
        self._finished = True
        self._end()
        return self._finals.collect(wait=True)

    def _is_ahead(self, now: float, before: Seconds) -> bool:
        """Whether the latest seconds of audio came faster than anyone could have spoken them."""
        self._arrivals.append((now, before))
        while len(self._arrivals) > 1 and self._arrivals[1][1] <= before - _LONGEST:
            self._arrivals.popleft()
        then, earlier = self._arrivals[0]
        waited = self._finals.waited_since(then)
        return self._taken / self._rate - earlier > _FASTEST_LIVE * (now - then - waited) + _WATCHED

    def _take(self, frames: np.ndarray, last: bool) -> None:
        if self._finished:
            raise InputError("The stream has finished. Start another with `Recognizer.stream`.")
        waiting, size = np.concatenate([self._waiting, self._convert(frames, last)]), self._samples(_TICK)
        while len(waiting) >= (1 if last else size):
            tick, waiting = waiting[:size], waiting[size:]
            self._taken += len(tick)
            self._watched = np.concatenate([self._watched, tick])[-self._samples(_WATCHED) :]
            if self._utterance:
                self._utterance.add(tick)
            else:
                self._watch()
            if self._utterance and self._utterance.is_over(self._pause):
                self._end()
            elif self._utterance and self._utterance.seconds >= _LONGEST:
                self._cut(self._utterance)
        self._waiting = waiting

    def _watch(self) -> None:
        """Starts an utterance at the first sound. Mere quiet would be normalized until it seemed speech."""
        decibels = levels(self._watched, self._rate)
        if len(loud := np.flatnonzero(sounding(decibels))):
            first = max(loud[0] - round(_LEAD_IN / STEP), np.isfinite(decibels).argmax())
            self._begin(self._watched[first * self._samples(STEP) :])

    def _begin(self, samples: np.ndarray) -> None:
        """An utterance with these, which are the latest."""
        self._utterance = _Utterance(self._passes(), (self._taken - len(samples)) / self._rate, self._memory)
        self._utterance.add(samples)

    def _end(self) -> None:
        utterance, self._utterance = self._utterance, None
        if not utterance:
            return
        self._watched = self._watched[len(self._watched) - self._samples(min(utterance.quiet, _LEAD_IN)) :]
        if self._better:
            self._again(np.concatenate(utterance.samples), utterance.offset)
            spoken = bool(utterance.partial.words)
        else:
            result = replace(utterance.conclude(), duration=self._taken / self._rate)
            self._finals.add(result)
            spoken = bool(result.words)
        if spoken:
            self._memory = utterance.speech.memory(without=max(0.0, utterance.quiet - _LEAD_IN))

    def _cut(self, utterance: "_Utterance") -> None:
        """Ends it between two words. The audio after them begins the next."""
        samples, cut = np.concatenate(utterance.samples), self._samples(utterance.between_words())
        self._again(samples[:cut], utterance.offset)
        self._memory = utterance.speech.memory(without=0.0)
        self._begin(samples[cut:])

    def _again(self, samples: np.ndarray, offset: Seconds) -> None:
        passes = (self._better or self._passes)()
        work = partial(recognized_again, passes, samples, offset, self._taken / self._rate)
        self._finals.add(work if self._better else work())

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
        self.samples: list[np.ndarray] = []
        self.offset, self.seconds = offset, 0.0
        self._start_over()

    def add(self, samples: np.ndarray) -> None:
        self._waiting.append(samples)
        self.samples.append(samples)
        self.seconds += len(samples) / self.speech.front_end.sample_rate

    def between_words(self) -> Seconds:
        """The middle of the longest gap near its end, or else the end of the longest word there."""
        first, last = (self.offset + self.seconds - before for before in _CUT_WITHIN)
        gaps = [
            (after.start - word.end, word.end - word.start, (word.end + after.start) / 2)
            for word, after in pairwise(self.partial.words)
            if first <= word.end <= last
        ]
        return max(gaps, default=(0, 0, last))[2] - self.offset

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
        pause = max(min(pause, _LEAST_PAUSE), pause * min(1.0, (_LONGEST - self.seconds) / _IMPATIENCE))
        if waited < min(_STRIDE, pause - self.quiet) - _TICK / 2:
            return False
        self._advance()
        needed = pause * (1 if self._could_end else _UNFINISHED_PATIENCE)
        if self._watched and self._searched and self._watched.lately(self._searched, needed) > 0.5:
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
