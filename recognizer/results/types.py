"""What recognition and alignment return. Times are seconds from the start of the audio."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from acoustic.diphones import diphone_parts
from acoustic.settings import Seconds
from acoustic.speech import Speech
from decoder.graph import WORD_END
from decoder.trellis import Trellis
from lexicon.dictionary import NOISE, PAUSE
from recognizer.files.transcripts.types import Transcript

if TYPE_CHECKING:
    from lexicon.sublexical import WordStructure


@dataclass(frozen=True)
class Phone:
    text: str
    start: Seconds
    end: Seconds


@dataclass(frozen=True)
class Word:
    """`confidence` is the word's posterior in the lattice, and None where no lattice was made. Under a
    grammar it is the probability that the word is right.

    `written` has its letter case and any punctuation. A numeral stands at its first word, and is empty for
    the others. Only a word from the unknown branch, whose text is `<unk>`, has `phonemes`. It has a
    `structure` if they make an English word, and a proposed `spelling` if the model has a G2P. Where channels
    were merged, `channel` names the word's as a CTM does, from "1" on.
    """

    text: str
    start: Seconds
    end: Seconds
    phones: tuple[Phone, ...] = ()
    confidence: float | None = None
    phonemes: tuple[str, ...] = ()
    structure: "WordStructure | None" = None
    spelling: str | None = None
    written: str | None = field(default=None, kw_only=True)
    channel: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class SpeakersWord(Word):
    """A recognized word that lies in a turn of this `speaker`."""

    speaker: str | None = field(default=None, kw_only=True)


def speaker_of_word(word: Word) -> str | None:
    """Its speaker's name, or else its channel's."""
    return getattr(word, "speaker", None) or (word.channel and f"channel {word.channel}")


@dataclass(frozen=True)
class Alternative:
    """A line of an n-best list."""

    text: str
    cost: float


@dataclass(frozen=True)
class Result:
    """`phones` has the pauses too. If not `complete`, the audio ended where the grammar could not.

    With a grammar, `tags` and the bracketed `parse` are those of the words' best parse, and `slots` has the
    tags by name. `duration` is the audio's. A stream's partial result is not `final`. `written` is the text
    as a reader expects it, if the model has a written form. `scorer` names the one that was used.
    """

    words: tuple[Word, ...] = ()
    phones: tuple[Phone, ...] = ()
    complete: bool = True
    alternatives: tuple[Alternative, ...] = ()
    tags: tuple[str, ...] = ()
    parse: str | None = None
    duration: Seconds | None = None
    final: bool = True
    written: str | None = field(default=None, kw_only=True)
    scorer: str | None = field(default=None, compare=False, kw_only=True)
    slots: dict[str, str] = field(default_factory=dict, hash=False, kw_only=True)

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)


@dataclass(frozen=True)
class Realization:
    """A phoneme of the dictionary, and the phones that the rules made of it: none, if they deleted it."""

    phoneme: str
    phones: tuple[str, ...]


@dataclass(frozen=True)
class AlignedWord(Word):
    """A word of a transcript. `variant` counts its pronunciations in the lexicon from 1.

    One that was not `spoken` has no phones, and a token interval at its place among the others. `speaker` is
    the transcript's, or the utterance's where several were joined. A `doubtful` word is flagged as part of
    a mismatch, and `confidence` is the probability that a word is the one that was said.
    """

    variant: int | None = None
    realization: tuple[Realization, ...] = ()
    spoken: bool = True
    doubtful: bool = False
    speaker: str | None = None


@dataclass(frozen=True)
class Doubt:
    """A transcript mismatch: "unspoken" words, "untranscribed" speech, or "mismatch" for both."""

    kind: str
    start: Seconds
    end: Seconds


@dataclass(frozen=True)
class Alignment(Result):
    """A result that has every word of a transcript, in order. `transcript` has the times that were found."""

    words: tuple[AlignedWord, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    transcript: Transcript | None = field(default=None, repr=False, compare=False, kw_only=True)


def read_path(
    path: Trellis,
    speech: Speech,
    phone_names: Sequence[str],
    spellings: Sequence[str],
    phoneme_names: Sequence[str] = (),
) -> Result:
    """The words and phones of a trellis that holds one path. `phoneme_names` are the unknown branch's."""
    times = speech.times[path.landmarks].round(3).tolist()
    _, numbers, _ = diphone_parts(path.labels, len(phone_names))
    phones: list[Phone] = []
    words: list[Word] = []
    phonemes: list[str] = []
    first, spelling = 0, ""

    def end_word() -> None:
        own = phones[first:] or phones[-1:]
        while len(own) > 1 and own[0].text in (PAUSE, NOISE):
            own = own[1:]
        words.append(Word(spelling, own[0].start, own[-1].end, tuple(own), phonemes=tuple(phonemes)))
        phonemes.clear()

    columns = (path.labels, path.words, numbers, path.sources, path.targets)
    for label, word, number, source, target in zip(*(column.tolist() for column in columns), strict=True):
        spelling = spellings[word] if word > 0 else spelling
        if word < 0:
            phonemes.append(phoneme_names[-word - 1])
        if label > 0:
            start = times[source]
            if phone_names[number] == PAUSE and len(phones) > first and phones[-1].text == PAUSE:
                start = phones.pop().start  # a long pause takes several segments
            phones.append(Phone(phone_names[number], start, times[target]))
        elif label == WORD_END:
            if spelling and phones:  # only a damaged graph lacks either
                end_word()
            first, spelling = len(phones), ""
    if spelling and phones:
        end_word()
    return Result(tuple(words), tuple(phones), path.complete)
