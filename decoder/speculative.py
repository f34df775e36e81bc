"""Speculative decoding: a neural model of tokens writes freely, and is fed a draft to go faster.

A step of the model costs nearly the same for several tokens as for one. So each step takes the draft's next
tokens too, and keeps them for as long as each is the model's own choice. After the first that is not, the
place in the draft is found again by edit distance over letters.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

Tokens = tuple[int, ...]

_SKIPPED = 0.6  # the edit distance of a letter that the text leaves out


class FreeModel(Protocol):
    """For one utterance. A state stands for a sequence of tokens."""

    end: int
    room: int  # for so many tokens

    def start(self) -> tuple[int, np.ndarray]:
        """The first state, and the log probability of each token after it."""

    def extend(self, state: int, tokens: Sequence[int]) -> tuple[Sequence[int], np.ndarray]:
        """The same for the state after each of a run of tokens."""

    def encode(self, word: str) -> Tokens:
        """With a space before it."""

    def decode(self, tokens: Sequence[int]) -> str: ...


class Written(NamedTuple):
    """A word with its punctuation. `cost` is the model's for its letters, and `margin` how much more it
    would have charged for the draft's way on, where the two parted."""

    text: str
    cost: float
    margin: float


@dataclass(frozen=True)
class Limits:
    run: int = 5  # tokens of the draft in a step
    draft_bonus: float = 0.0  # nats, for the draft's next token
    most_left: int = 25  # letters of the draft, with which the text may end
    most_lost: int = 40  # letters in a row that bring it no further in the draft, as in a loop
    first_bonus: float = 1.5  # for the first token of a favoured word
    later_bonus: float = 4.0  # and for each of its others


class Favoured:
    """A prefix tree of the tokens of words and phrases that are likelier than the model thinks."""

    def __init__(self, phrases: Iterable[Tokens]) -> None:
        self.root: dict[int, dict] = {}
        for phrase in phrases:
            node = self.root
            for token in phrase:
                node = node.setdefault(token, {})
        self.firsts = np.array(list(self.root), int)


def write_freely(
    model: FreeModel, draft: Sequence[str], favoured: Favoured, limits: Limits | None = None
) -> list[Written]:
    """The model's likeliest token at each step. The `draft` has written words, and also ends any loop."""
    limits, place = limits or Limits(), _Place(model, draft)
    tokens: list[tuple[int, float, float]] = []  # each with its cost and margin
    (state, row), within = model.start(), dict[int, dict]()
    fed: list[tuple[int, int, np.ndarray]] = []  # the draft's next tokens, each with its state and row
    while len(tokens) < model.room - limits.run:
        ahead = place.ahead(limits.run + 1)
        scores = row.copy()
        scores[favoured.firsts] += limits.first_bonus
        scores[list(within)] = row[list(within)] + limits.later_bonus
        scores[ahead[:1]] += limits.draft_bonus
        token = int(scores.argmax())
        if place.lost > limits.most_lost or (token == model.end and place.left > limits.most_left):
            token = ahead[0] if ahead else model.end
        if token == model.end:
            break
        tokens.append((token, -float(row[token]), float(row[token] - row[ahead[0] if ahead else model.end])))
        within = within.get(token) or favoured.root.get(token, {})
        place.advance(token)
        if not fed or fed[0][0] != token:
            run = [token, *place.ahead(limits.run)]
            fed = list(zip(run, *model.extend(state, run), strict=True))
        _, state, row = fed.pop(0)
    return _words(model, tokens)


def letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


class _Place:
    """Where in the draft's tokens the text so far has come to."""

    def __init__(self, model: FreeModel, draft: Sequence[str]) -> None:
        self._decode = model.decode
        self._tokens = [token for word in draft for token in model.encode(word)]
        pieces = [letters(model.decode([token])) for token in self._tokens]
        self._letters = np.array([ord(letter) for piece in pieces for letter in piece], int)
        self._starts = np.cumsum([0, *map(len, pieces)])  # of each token, in letters
        self._steps = np.arange(len(self._letters) + 1)
        self._distances = _SKIPPED * self._steps  # from the text to each prefix of the draft
        self._next = self._furthest = self.lost = 0

    @property
    def left(self) -> int:
        return int(self._starts[-1] - self._starts[self._next])

    def ahead(self, count: int) -> list[int]:
        return self._tokens[self._next : self._next + count]

    def advance(self, token: int) -> None:
        own, skips = letters(self._decode([token])), _SKIPPED * self._steps
        for letter in own:
            row = self._distances + 1.0
            np.minimum(row[1:], self._distances[:-1] + (self._letters != ord(letter)), out=row[1:])
            self._distances = np.minimum.accumulate(row - skips) + skips
        reached = int((self._distances - 1e-3 * self._steps).argmin())
        if [token] == self.ahead(1):
            self._next += 1
        elif own:
            self._next = int(self._starts.searchsorted(reached))
        elif self._next < len(self._tokens) and self._starts[self._next] == self._starts[self._next + 1]:
            self._next += 1  # another mark than the draft's
        gained, self._furthest = reached > self._furthest, max(reached, self._furthest)
        self.lost = 0 if gained else self.lost + max(len(own), 2)


def _words(model: FreeModel, tokens: Sequence[tuple[int, float, float]]) -> list[Written]:
    pieces = [model.decode([token]) for token, _, _ in tokens]
    starts = [k for k, piece in enumerate(pieces) if not k or piece.startswith(" ")]
    words = []
    for first, stop in pairwise([*starts, len(tokens)]):
        spelling = [tokens[k] for k in range(first, stop) if letters(pieces[k])]
        if text := "".join(model.decode([token for token, _, _ in tokens[first:stop]]).split()):
            words.append(
                Written(text, sum(own[1] for own in spelling), max((own[2] for own in spelling), default=0.0))
            )
    return words
