"""What the server does with an upload, apart from any protocol. These run in the workers' threads."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO

import numpy as np

from recognizer.alignment.aligner import align_text
from recognizer.errors import InputError
from recognizer.features.recordings import Audio
from recognizer.files.audio import AudioSource, audio_blocks
from recognizer.files.transcripts.reading import SUFFIXES, read_transcript
from recognizer.languages import UNDETERMINED
from recognizer.recognition.recognizer import Recognizer
from recognizer.results.types import Alignment, Result
from recognizer.server.errors import Refusal
from recognizer.server.work import Job
from recognizer.words.foreign import Words, foreign_orthography
from recognizer.words.readings import Readings
from recognizer.words.word_lists import read_word_list

_KEPT = 300  # seconds. A longer recording is decoded again, a block at a time
_MOST_NAMES, _LONGEST_NAME, _LONGEST_PROMPT = 500, 4, 20_000  # names, words and characters
_LONGEST_TRANSCRIPT = 20_000_000  # bytes
_FIRST_PASS = 0.85  # of the time of an alignment


@dataclass(frozen=True)
class Upload:
    """`name` is only ever shown. It is the client's, and is never opened."""

    name: str
    file: IO[bytes]

    def source(self) -> AudioSource:
        self.file.seek(0)
        return AudioSource(self.name, data=self.file.read())


class Service:
    def __init__(self, recognizer: Recognizer, max_minutes: float) -> None:
        self.recognizer, self._minutes, self._rate = (
            recognizer,
            max_minutes,
            recognizer.model.front_end.sample_rate,
        )
        self._favouring = lru_cache(maxsize=2)(self._with_names)
        self._orthography = lru_cache(maxsize=64)(
            lambda code: foreign_orthography(recognizer.model, code, None)
        )

    @property
    def language(self) -> str:
        """The model's code, which is und if it is not known."""
        model = self.recognizer.model
        return (model.orthography and model.orthography.voice) or model.language

    def transcribe(self, upload: Upload, language: str, prompt: str, job: Job) -> Result:
        self.check_language(language)
        audio, seconds = self._read(upload, job)
        recognizer = self.for_names(names_in(prompt))
        return recognizer.transcribe(
            audio, self._rate, on_speech=lambda own: job.reach(own.times[-1] / seconds)
        )

    def align(self, upload: Upload, text: Upload, language: str, labels: bool, job: Job) -> Alignment:
        model = self.recognizer.model
        words = Words.chosen(
            model, None, None if self._is_own(language) else self._orthography(language), True, None
        )
        with tempfile.TemporaryDirectory() as folder:
            suffix = next((own for own in SUFFIXES if text.name.lower().endswith(own)), ".txt")
            text.file.seek(0)
            if len(data := text.file.read(_LONGEST_TRANSCRIPT + 1)) > _LONGEST_TRANSCRIPT:
                raise Refusal(413, f"{text.name}: is over {_LONGEST_TRANSCRIPT / 1e6:g} MB.", "text")
            (path := Path(folder, f"text{suffix}")).write_bytes(data)
            try:
                transcript = read_transcript(path, labels, language=words.language)
            except InputError as error:
                raise Refusal(400, str(error).replace(str(path), text.name), "text") from None
        if not any(map(str.isalnum, transcript.spoken)):
            raise Refusal(400, f"{text.name}: holds no words. Write down what is said.", "text")
        audio, seconds = self._read(upload, job)
        audio = upload.source() if transcript.tiered else audio
        try:
            return align_text(
                model,
                audio,
                transcript,
                self._rate,
                words,
                True,
                1,
                job,
                lambda end: job.reach(_FIRST_PASS * end / seconds),
            )
        except InputError as error:
            raise Refusal(400, str(error).replace("The audio array", upload.name), "text") from None

    def blocks(self, upload: Upload, rate: int, job: Job) -> Iterator[np.ndarray]:
        """A small file may unpack to days of sound, so the length is checked as it is decoded."""
        count = 0
        for block in audio_blocks(upload.source(), rate):
            job.reach(0)
            self.check_length((count := count + len(block)) / rate, upload.name)
            yield block

    def check_length(self, seconds: float, name: str) -> None:
        if seconds > 60 * self._minutes:
            raise Refusal(
                413, f"{name}: lasts over {self._minutes:g} minutes, which --max-minutes sets.", "file"
            )

    def check_language(self, language: str) -> None:
        if not (
            self._is_own(language) or self.language == UNDETERMINED or self._orthography(language) is None
        ):
            raise Refusal(
                400,
                f'The model transcribes only "{self.language}". Another language needs its transcript.',
                "language",
            )

    def for_names(self, names: tuple[str, ...]) -> Recognizer:
        """A grammar takes none."""
        return self._favouring(names) if names and not self.recognizer.has_grammar else self.recognizer

    def _is_own(self, language: str) -> bool:
        return re.split("[-_]", language.lower())[0] in ("", "auto", self.language.partition("-")[0])

    def _with_names(self, names: tuple[str, ...]) -> Recognizer:
        readings = Readings(self.recognizer.model)

        def can_be_said(name: str) -> bool:
            try:
                return bool(read_word_list({name: ""}, readings).entries)
            except InputError:
                return False

        return self.recognizer.favouring(dict.fromkeys(filter(can_be_said, names), ""))

    def _read(self, upload: Upload, job: Job) -> tuple[Audio, float]:
        kept, count = [np.zeros(0, np.float32)], 0
        for block in self.blocks(upload, self._rate, job):
            count += len(block)
            kept = [*kept, block] if count <= _KEPT * self._rate else []
        return np.concatenate(kept) if kept else upload.source(), max(count, 1) / self._rate


def names_in(prompt: str) -> tuple[str, ...]:
    """The items of a list. Of a sentence, as Whisper's users write them, only the capitalized words count."""
    names: list[str] = []
    for item in re.split(r"[,;:\n]|(?<=\w{3})[.!?]+(?:\s|$)", prompt[:_LONGEST_PROMPT]):
        if len(words := item.split()) <= _LONGEST_NAME:
            names.append(" ".join(words))
        else:
            names += (word for word in words[1:] if word != word.lower() and len(word) > 1)
    return tuple(dict.fromkeys(filter(None, names)))[:_MOST_NAMES]
