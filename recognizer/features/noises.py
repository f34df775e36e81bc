"""Recordings of noise, to mix into training speech."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from acoustic.settings import Seconds
from recognizer.corpus.folders import recordings_among
from recognizer.errors import InputError
from recognizer.files.audio import AudioError, AudioSource, audio_info, read_audio
from recognizer.progress import Reporter

_LONGEST: Seconds = 20.0  # that is read at a time
_LONGEST_KEPT: Seconds = 6.0  # in memory
_SHORTEST: Seconds = 0.1


@dataclass(frozen=True)
class Noises:
    """Long recordings stay on disk. Each has its length as its `end`."""

    sources: tuple[AudioSource, ...]

    def __call__(self, rate: int, rng: np.random.Generator) -> np.ndarray:
        """A random part of a random recording."""
        source = self.sources[rng.integers(len(self.sources))]
        assert source.end
        start = rng.uniform(0, max(0.0, source.end - _LONGEST))
        try:
            if source.end <= _LONGEST_KEPT:
                return _read_short(source, rate, Path(str(source.path)).stat().st_mtime_ns)
            return read_audio(replace(source, start=start, end=min(source.end, start + _LONGEST)), rate)
        except AudioError as error:  # which would be taken for a fault of the utterance
            raise InputError(str(error)) from None


@lru_cache(maxsize=400)
def _read_short(source: AudioSource, rate: int, _modified: int) -> np.ndarray:
    return read_audio(source, rate)


def read_noises(folder: str | Path, reporter: Reporter) -> Noises:
    """The audio files in a folder and below it. One that cannot be used is named and left out."""
    if not Path(folder).is_dir():
        raise InputError(f"{folder}: is not a folder. Name one that holds recordings of noise.")
    sources = []
    for path in recordings_among(sorted(Path(folder).rglob("[!.]*")), reporter):
        try:
            if (seconds := audio_info(path).seconds) < _SHORTEST:
                raise AudioError(f"{path}: is shorter than {_SHORTEST} s.")
            sources.append(AudioSource(path, end=seconds))
        except AudioError as error:
            reporter.warn(f"left out of the noises: {error}")
    if not sources:
        raise InputError(f"{folder}: holds no usable audio. Give it recordings, such as .wav or .mp3 files.")
    return Noises(tuple(sources))
