"""Gives words their letter case, punctuation and digits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lexicon.writing.conventions import Conventions, Numeral
from lexicon.writing.features import case_features, hashes, mark_features, question_features

NONE, COMMA, END = range(3)
STEP = 1 / 24  # of a stored weight

# What a pause of so many seconds adds to the log odds of a comma and of a sentence's end. Set by hand, since
# no training speech has punctuation.
_PAUSES = (0.05, 0.2, 0.5, 1.0, 2.0)
_PAUSE_ODDS = ((-0.3, 1.5, 2.5, 3.0, 3.0), (-2.5, 0.5, 2.8, 5.0, 7.0))
_CAPITAL_ODDS = 0.8  # conversation names films and teams, and so overrates words such as Stones and Cannon
_WITHIN_NUMERALS = 0.6  # seconds of pause


@dataclass(frozen=True)
class Writer:
    """Three logistic regressions over hashed features, whose weights are whole numbers of `STEP`.

    `marks` has the log odds of a comma and of a sentence's end, against no mark. `capitals` has those of a
    capital within a sentence, and `questions` those of a question. `forms` spells words such as "iPhone".
    """

    marks: np.ndarray
    capitals: np.ndarray
    questions: np.ndarray
    forms: Mapping[str, str]
    conventions: Conventions

    def write(self, spoken: Sequence[str], pauses: Sequence[float] | None = None) -> list[str]:
        """A text for each word. A numeral stands at its first word, and its others are empty.

        `pauses` are the seconds between each word and the next, if they are known.
        """
        if not spoken:
            return []
        words = [word.lower() for word in spoken]
        ids, numerals = hashes(words), _numerals(words, pauses, self.conventions)
        marks = self._marks(ids, pauses)
        capitals = _odds(self.capitals, case_features(words, ids, len(self.capitals)))[:, 0] > _CAPITAL_ODDS
        written = []
        for k, word in enumerate(words):
            name = words[k + 1] if not marks[k] and capitals[k + 1] else None
            if (title := self.conventions.title(word, name)) and k + 1 < len(words):
                marks[k] = NONE
            written.append(title or (self.forms.get(word, _capitalized(word)) if capitals[k] else word))
        for first, stop, text in numerals:
            written[first:stop] = [text] + [""] * (stop - first - 1)
            marks[first : stop - 1] = NONE
        return self._punctuated(written, marks, ids)

    def _marks(self, ids: np.ndarray, pauses: Sequence[float] | None) -> np.ndarray:
        odds = _odds(self.marks, mark_features(ids, len(self.marks)))
        if pauses is not None:
            odds[:-1] += np.transpose([np.interp(pauses, _PAUSES, own) for own in _PAUSE_ODDS])
        marks = np.where(np.logaddexp(*odds.T) > 0, COMMA + odds.argmax(axis=1), NONE)
        marks[-1] = END
        return marks

    def _punctuated(self, written: list[str], marks: np.ndarray, ids: np.ndarray) -> list[str]:
        places = sentence_places(marks)
        asks = _odds(self.questions, question_features(ids, places, len(self.questions)))[:, 0] > 0
        signs = dict.fromkeys(np.flatnonzero(marks == COMMA).tolist(), ",")
        for (first, _, last), question in zip(places.tolist(), asks, strict=True):
            written[first] = _capitalized(written[first]) if written[first].islower() else written[first]
            signs[last] = "?" if question else "."
        for place, sign in signs.items():
            while not written[place] and place:
                place -= 1
            written[place] = (written[place].removesuffix(".") if sign == "." else written[place]) + sign
        return written


def sentence_places(marks: np.ndarray) -> np.ndarray:
    """As `question_features` takes them."""
    lasts, marked = np.flatnonzero(marks == END), np.append(-1, np.flatnonzero(marks != NONE))
    return np.column_stack([np.append(0, lasts[:-1] + 1), marked[marked.searchsorted(lasts) - 1] + 1, lasts])


def _numerals(
    words: Sequence[str], pauses: Sequence[float] | None, conventions: Conventions
) -> list[Numeral]:
    cuts = [k for k, pause in enumerate(() if pauses is None else pauses, 1) if pause > _WITHIN_NUMERALS]
    return [
        Numeral(start + first, start + stop, text)
        for start, end in pairwise([0, *cuts, len(words)])
        for first, stop, text in conventions.find_numerals(words[start:end])
    ]


def _odds(weights: np.ndarray, features: np.ndarray) -> np.ndarray:
    return weights[features].sum(axis=1, dtype=np.int32) * STEP


def _capitalized(word: str) -> str:
    quoted = word.startswith("'")
    return word[: 1 + quoted].upper() + word[1 + quoted :]
