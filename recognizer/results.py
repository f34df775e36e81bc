"""What recognition and alignment return. Times are seconds from the start of the audio."""

from collections.abc import Sequence
from dataclasses import dataclass

from acoustic.diphones import diphone_parts
from acoustic.settings import Seconds
from acoustic.speech import Speech
from decoder.graph import WORD_END
from decoder.trellis import Trellis
from lexicon.dictionary import NOISE, PAUSE


@dataclass(frozen=True)
class Phone:
    text: str
    start: Seconds
    end: Seconds


@dataclass(frozen=True)
class Word:
    """`confidence` is the word's posterior in the lattice, and None where no lattice was made."""

    text: str
    start: Seconds
    end: Seconds
    phones: tuple[Phone, ...] = ()
    confidence: float | None = None


@dataclass(frozen=True)
class Alternative:
    """A line of an n-best list."""

    text: str
    cost: float


@dataclass(frozen=True)
class Result:
    """`phones` has the pauses too. If not `complete`, the audio ended where the grammar could not.

    With a grammar, `tags` and the bracketed `parse` are those of the words' best parse.
    """

    words: tuple[Word, ...] = ()
    phones: tuple[Phone, ...] = ()
    complete: bool = True
    alternatives: tuple[Alternative, ...] = ()
    tags: tuple[str, ...] = ()
    parse: str | None = None

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)


def read_path(path: Trellis, speech: Speech, phone_names: Sequence[str], spellings: Sequence[str]) -> Result:
    """The words and phones of a trellis that holds one path."""
    times = speech.times[path.landmarks].round(3).tolist()
    _, numbers, _ = diphone_parts(path.labels, len(phone_names))
    phones: list[Phone] = []
    words: list[Word] = []
    first, spelling = 0, ""

    def end_word() -> None:
        own = phones[first:] or phones[-1:]
        while len(own) > 1 and own[0].text in (PAUSE, NOISE):
            own = own[1:]
        words.append(Word(spelling, own[0].start, own[-1].end, tuple(own)))

    columns = (path.labels, path.words, numbers, path.sources, path.targets)
    for label, word, number, source, target in zip(*(column.tolist() for column in columns), strict=True):
        spelling = spellings[word] if word else spelling
        if label > 0:
            start = times[source]
            if phone_names[number] == PAUSE and len(phones) > first and phones[-1].text == PAUSE:
                start = phones.pop().start  # a long pause takes several segments
            phones.append(Phone(phone_names[number], start, times[target]))
        elif label == WORD_END:
            end_word()
            first, spelling = len(phones), ""
    if spelling and phones:
        end_word()
    return Result(tuple(words), tuple(phones), path.complete)
