"""Gathers what a picture shows of one stretch of a recording."""

import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import soundfile

from acoustic.settings import FrontEnd, Seconds
from acoustic.speech import Speech
from recognizer.alignment.aligner import align
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.features.recordings import Audio, as_source, read_blocks, read_windows, within
from recognizer.files.audio import AudioSource, audio_info, read_audio
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.recognition.recognizer import Recognizer
from recognizer.results.types import Result

Stretch = tuple[Seconds | None, Seconds | None]  # the start and the end, if they were chosen

_USUAL: Seconds = 10.0  # shown unless both ends are given
_LONGEST: Seconds = 60.0  # already 30,000 pixels wide
_SHORTEST: Seconds = 0.01


@dataclass(frozen=True)
class Excerpt:
    """The `samples` from `start` to `end`. `speech` and `result` may reach beyond those."""

    name: str
    start: Seconds
    end: Seconds
    samples: np.ndarray
    rate: int
    bandwidth: float  # in Hz: what both the recording and the model have
    speech: Sequence[Speech]
    result: Result = field(default_factory=Result)
    aligned: bool = False

    @property
    def landmarks(self) -> list[Seconds]:
        return [time for speech in self.speech for time in speech.times if self.start <= time <= self.end]

    def showing(self, chunks: Iterable[Speech]) -> "Excerpt":
        shown = [s for s in chunks if max(s.times[0], self.start) < min(s.times[-1], self.end)]
        return replace(self, speech=shown)


def check_stretch(start: Seconds | None, end: Seconds | None) -> None:
    if not all(0 <= time < math.inf for time in (start, end) if time is not None):
        raise InputError("The start and the end are seconds into the recording. Give numbers from 0 up.")
    if end is not None and round(end - (start or 0), 6) < _SHORTEST:
        raise InputError(f"There is nothing to show from {start or 0:g} to {end:g} s. Give a later end.")


def recognized_excerpt(
    recognizer: Recognizer, audio: Audio, rate: int | None, stretch: Stretch, reporter: Reporter
) -> Excerpt:
    """Transcribes only the part of the recording that is on show."""
    front_end, speech = recognizer.model.front_end, list[Speech]()
    with _as_file(audio, rate, front_end) as (source, name):
        excerpt = _read(source, name, front_end, stretch, reporter)
        result = recognizer.transcribe(source, span=(excerpt.start, excerpt.end), on_speech=speech.append)
    return replace(excerpt.showing(speech), result=result)


def aligned_excerpt(
    model: Model, text: str, audio: Audio, rate: int | None, stretch: Stretch, reporter: Reporter
) -> Excerpt:
    """Aligns `text` with the whole recording, unless the stretch has nothing to show."""
    with _as_file(audio, rate, model.front_end) as (source, name):
        excerpt = replace(_read(source, name, model.front_end, stretch, reporter), aligned=True)
        windows = within(
            read_windows(source, None, model.front_end, keep_whole=True), excerpt.start, excerpt.end
        )
        excerpt = excerpt.showing(speech for window in windows for speech in window.speech(model.extractor))
        if not excerpt.speech:
            return excerpt
        found, skipped = align(model, [Utterance(name, name, source, text)], jobs=1, reporter=reporter)
    if name not in found:
        raise InputError(f"{name}: {skipped[0].reason}")
    spoken = tuple(word for word in found[name].words if word.phones)
    return replace(excerpt, result=Result(spoken, found[name].phones))


@contextmanager
def _as_file(audio: Audio, rate: int | None, front_end: FrontEnd) -> Iterator[tuple[AudioSource, str]]:
    """A source that can be read several times, which a pipe cannot, and its name for messages."""
    audio = as_source(audio) or audio
    name = str(audio) if isinstance(audio, AudioSource) else "audio array"
    if isinstance(audio, AudioSource) and audio.rereadable:
        yield audio, name
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "audio.wav")
        with soundfile.SoundFile(path, "w", front_end.sample_rate, 1, "FLOAT") as sound:
            for block in read_blocks(audio, rate, front_end.sample_rate):
                sound.write(block)
        yield AudioSource(path), name


def _read(
    source: AudioSource, name: str, front_end: FrontEnd, stretch: Stretch, reporter: Reporter
) -> Excerpt:
    info, rate, (start, end) = audio_info(source), front_end.sample_rate, stretch
    if start and start >= info.seconds:
        raise InputError(f"{name}: ends at {info.seconds:.2f} s, before {start:g} s. Give an earlier start.")
    whole = (start or 0.0, info.seconds if end is None else min(end, info.seconds))
    if start is None and end is None and info.seconds > _USUAL:
        chunks = next(read_windows(source, None, front_end)).chunks  # which skip a long pause at the start
        start = min(chunks[0].first / rate, info.seconds - _USUAL) if chunks else 0.0
    start = max(0.0, whole[1] - _USUAL) if start is None else start
    end = min(start + _USUAL, info.seconds) if end is None else whole[1]
    if end - start > _LONGEST:
        raise InputError(
            f"{name}: a picture holds at most {_LONGEST:g} s, and {start:g} to {end:g} s is more. "
            "Move the start or the end."
        )
    if None in stretch and (start, end) != whole:
        reporter.note(
            f"Showing {start:.1f} to {end:.1f} s of {info.seconds:.1f} s. "
            "--start and --end together choose another stretch."
        )

    samples = read_audio(replace(source, start=source.start + start, end=source.start + end), rate)
    return Excerpt(name, start, end, samples, rate, min(rate, info.rate) / 2, ())
