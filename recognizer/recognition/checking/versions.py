"""The decoder's text and the draft, as the ways through one grammar, each at a cost for its doubts.

The costs are those of a logistic regression on which version of a stretch had fewer errors, in units of the
search's own cost. So the search takes the version that the regression would, given the audio.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from decoder.speculative import Written, letters
from recognizer.recognition.checking.choices import Choice, Way
from recognizer.recognition.checking.stretches import Stretch, stretches
from recognizer.results.types import Word
from recognizer.words.readings import Readings, Spoken

# What speaks for the decoder's version of a stretch, in nats.
_BASE = 4.0
_PER_DRAFT_WORD = 23.0
_PER_DOUBT = 44.0  # 1 less a draft word's posterior
_PER_MARGIN, _WIDEST_MARGIN = 3.3, 12.0
_PER_COST, _HIGHEST_COST = -28.0, 3.0  # of each of its words, to the decoder
_MOST, _LEAST = 22.0, -10.0  # for each word. The audio must support even what the decoder is sure of


class Drafted(NamedTuple):
    """A written word of the draft. A numeral has several spoken `words`."""

    text: str
    words: tuple[Word, ...]

    @property
    def posterior(self) -> float:
        return min(word.confidence or 0.0 for word in self.words)


class Origin(NamedTuple):
    """Where a word comes from. `text` is its written form, and `stretch` the first that it stands in."""

    text: str
    source: str  # one of the three below
    stretch: int
    place: int  # among those of its version


DECODER, DRAFT, LIST = "decoder", "draft", "list"


class Versions(NamedTuple):
    written: Sequence[Written]
    draft: Sequence[Drafted]
    stretches: Sequence[Stretch]

    @classmethod
    def of(cls, written: Sequence[Written], draft: Sequence[Drafted]) -> "Versions":
        return cls(
            written, draft, stretches(*([_compared(word.text) for word in own] for own in (written, draft)))
        )

    def sides(self, first: int, stop: int) -> tuple[Sequence[Written], Sequence[Drafted]]:
        """The two versions of a run of stretches."""
        low, high = self.stretches[first], self.stretches[stop - 1]
        return self.written[low.written.start : high.written.stop], self.draft[
            low.draft.start : high.draft.stop
        ]

    def agree(self, number: int) -> bool:
        ours, theirs = ([_compared(word.text) for word in side] for side in self.sides(number, number + 1))
        return ours == theirs

    def ways(self, readings: Readings, added: Mapping[str, Spoken]) -> list[Way]:
        """For each stretch, the decoder's version and any other of the draft's. The likelier one is free."""
        ways = []
        for number, (ours, theirs) in enumerate(self.stretches):
            texts = ["", *(word.text for word in self.written)]
            written = [
                Choice(
                    readings.parts(texts[k + 1], texts[k], added), Origin(texts[k + 1], DECODER, number, k)
                )
                for k in ours
            ]
            drafted = [
                Choice(
                    [_as_heard(word, readings, added) for word in self.draft[k].words],
                    Origin(self.draft[k].text, DRAFT, number, k),
                )
                for k in theirs
            ]
            lead = self._lead(number)
            ways.append(Way(number, number + 1, written, max(-lead, 0)))
            if not _same_sounds(written, drafted):
                ways.append(Way(number, number + 1, drafted, max(lead, 0)))
        return ways

    def _lead(self, number: int) -> float:
        """By how much the decoder's version may fit the audio worse than the draft's, and still be taken."""
        written, draft = self.sides(number, number + 1)
        if self.agree(number):
            return _MOST
        heard = [word for own in draft for word in own.words]
        lead = _BASE + sum(_PER_DRAFT_WORD + _PER_DOUBT * (1 - (word.confidence or 0)) for word in heard)
        lead += _PER_MARGIN * min(written[0].margin, _WIDEST_MARGIN) if written else 0
        lead += _PER_COST * sum(min(word.cost, _HIGHEST_COST) for word in written)
        return min(max(lead, _LEAST), _MOST * max(len(written), len(heard)))


def _compared(text: str) -> str:
    """The marks within a numeral bear on its value."""
    return text.strip(".,?!;:").lower() if re.search(r"\d", text) else letters(text)


def _as_heard(word: Word, readings: Readings, added: Mapping[str, Spoken]) -> list[tuple[Spoken, ...]]:
    found = readings.word(word.text, added)
    return [(found._replace(text=word.text),)] if found else []


def _same_sounds(written: Sequence[Choice], drafted: Sequence[Choice]) -> bool:
    ours, theirs = ([part for choice in own for part in choice.parts] for own in (written, drafted))
    return ours == theirs
