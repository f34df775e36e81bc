"""What an assessment holds. Scores run from 0 to 10, and times are seconds from the start of the audio."""

from dataclasses import dataclass

from acoustic.settings import Seconds


@dataclass(frozen=True)
class AssessedPhone:
    """A phoneme of the dictionary, which takes no time if it was left out.

    `gop` is its goodness of pronunciation: the mean log posterior of its phones. `said` has what was said
    instead, which is nothing for a deletion, and is None if it was one of the phoneme's usual realizations.
    """

    text: str
    start: Seconds
    end: Seconds
    score: float
    gop: float
    said: tuple[str, ...] | None = None


@dataclass(frozen=True)
class AssessedWord:
    """A word of the text, as it is written. One that nothing can pronounce has no phones and no score."""

    text: str
    start: Seconds
    end: Seconds
    score: float | None
    phones: tuple[AssessedPhone, ...] = ()
    spoken: bool = True


@dataclass(frozen=True)
class Pause:
    start: Seconds
    end: Seconds


@dataclass(frozen=True)
class Assessment:
    """`reason` says why the score is low, if the recording is no whole reading of the text.

    `speech_rate` is in words a minute, from the first word to the last. `articulation_rate` is in phonemes a
    second of the words themselves.
    """

    score: float
    words: tuple[AssessedWord, ...]
    reason: str | None
    speech_rate: float
    articulation_rate: float
    pauses: tuple[Pause, ...]
    duration: Seconds
    scorer: str
