"""What every layout of a corpus is read into."""

import unicodedata
from dataclasses import dataclass

from recognizer.files.audio import AudioSource


@dataclass(frozen=True)
class Utterance:
    """A stretch of audio, who speaks in it, and its transcript as written (None if there is none)."""

    id: str
    speaker: str
    audio: AudioSource
    text: str | None = None


Listed = tuple[Utterance, str]  # with the file, and any line, that it comes from


def identifier(name: str) -> str:
    return "_".join(unicodedata.normalize("NFC", name).split()) or "_"
