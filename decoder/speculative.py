"""Speculative decoding: a neural model of tokens writes freely, and is fed a draft to go faster.

A step of the model costs much less for several tokens than a step for each. So a step takes the draft's next
tokens too, as far as they are likely to be kept: for as long as each is the model's own choice. After the
first that is not, the place in the draft is found again by edit distance over letters.
"""

from collections.abc import Iterable, Sequence
from heapq import nsmallest
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

Tokens = tuple[int, ...]
Node = dict[int, dict]  # of a prefix tree

_RUN = 15  # tokens of the draft in a step, at most
_LEAST_CHANCE = 0.27  # that a token is kept. Feeding one costs this share of what a kept one saves
_WORD_CHANCE, _MARK_CHANCE = 0.92, 0.55  # that the model writes the draft's token, where the draft is sure
_AFTER_A_MISS = 0.55  # a factor on the next token's, since the model's word may go on
_PLANNED_RUN = 30  # those of a beam search's text, which are all kept
_ENDS = (".", "?", "!")
_BEAM = 3.0  # nats
_MOST_LEFT = 25  # letters of the draft, with which the text may end
_MOST_LOST = 40  # letters in a row that bring it no further in the draft, as in a loop
_FIRST_BONUS, _LATER_BONUS = 0.7, 2.5  # nats. More for a first token would lead into names that are not said
_SKIPPED = 0.6  # the edit distance of a letter that the text leaves out


class FreeModel(Protocol):
    """For one utterance. A state stands for a sequence of tokens."""

    end: int
    room: int  # for so many tokens

    def start(self, tokens: Sequence[int]) -> tuple[Sequence[int], np.ndarray]:
        """The first state and that after each of a run of tokens, with the log probabilities of the next."""

    def advance(self, states: Sequence[int], tokens: Sequence[int]) -> tuple[Sequence[int], np.ndarray]:
        """The same for each state with its token."""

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


class Favoured:
    """A prefix tree of the tokens of words and phrases that are likelier than the model thinks."""

    def __init__(self, phrases: Iterable[Tokens]) -> None:
        self._root: Node = {}
        for phrase in phrases:
            node = self._root
            for token in phrase:
                node = node.setdefault(token, {})
        self._firsts = np.array(list(self._root), int)

    def scores(self, row: np.ndarray, within: Node) -> np.ndarray:
        """Log probabilities, with a bonus for each token that begins a phrase or goes on `within` one."""
        if not self._root:
            return row
        scores = row.copy()
        scores[self._firsts] += _FIRST_BONUS
        scores[list(within)] = row[list(within)] + _LATER_BONUS
        return scores

    def after(self, within: Node, token: int) -> Node:
        return within.get(token) or self._root.get(token, {})


def write_freely(
    model: FreeModel,
    draft: Sequence[str],
    favoured: Favoured,
    width: int = 1,
    posteriors: Sequence[float] | None = None,
) -> list[Written]:
    """The model's likeliest token at each step or, with a `width`, the best text of a beam search.

    The `draft` has written words. It also ends any loop, and keeps the text from ending early. The words'
    `posteriors` bear only on the speed.
    """
    place = _Place(model, draft, posteriors or [1.0] * len(draft))
    run = place.likely() if width == 1 else []
    (state, *states), (row, *rows) = model.start(run)
    fed = list(zip(run, states, rows, strict=True))  # the expected tokens, with their states and rows
    longest = min(2 * len(place.ahead(model.room)) + 10, model.room)
    plan = _beam_search(model, (state, row), favoured, width, longest) if width > 1 else []
    tokens: list[tuple[int, float, float]] = []  # each with its cost and margin
    within = Node()
    while len(tokens) < model.room - _RUN:
        scores, drafted = favoured.scores(row, within), (*place.ahead(1), model.end)[0]
        token = plan.pop(0) if plan else int(scores.argmax())
        if place.lost > _MOST_LOST or (token == model.end and place.left > _MOST_LEFT):
            token, plan = drafted, []
        if token == model.end:
            break
        tokens.append((token, max(-float(scores[token]), 0.0), float(scores[token] - scores[drafted])))
        within = favoured.after(within, token)
        place.advance(token)
        if not fed or fed[0][0] != token:
            run = [token, *(plan[:_PLANNED_RUN] or place.likely())]
            fed = list(zip(run, *model.extend(state, run), strict=True))
        _, state, row = fed.pop(0)
    return _words(model, tokens)


def _beam_search(
    model: FreeModel, start: tuple[int, np.ndarray], favoured: Favoured, width: int, longest: int
) -> list[int]:
    """The tokens with the least mean cost, the end included. There are none if no text ends in time."""
    live: list[tuple[float, Tokens, Node, int, np.ndarray]] = [(0.0, (), {}, *start)]
    ended: list[tuple[float, Tokens]] = []
    for length in range(1, longest):
        offers = []
        for cost, tokens, within, state, row in live:
            scores = favoured.scores(row, within)
            for token in np.flatnonzero(scores > scores.max() - _BEAM).tolist():
                offers.append((cost - float(scores[token]), (*tokens, token), within, state))
        best = nsmallest(width, offers, key=lambda offer: offer[0])
        ended += [(cost / length, tokens) for cost, tokens, _, _ in best if tokens[-1] == model.end]
        limit = min([best[0][0], *(mean * length for mean, _ in ended)]) + _BEAM
        if not (best := [own for own in best if own[1][-1] != model.end and own[0] < limit]):
            break
        states, rows = model.advance([own[3] for own in best], [own[1][-1] for own in best])
        live = [
            (cost, tokens, favoured.after(within, tokens[-1]), state, row)
            for (cost, tokens, within, _), state, row in zip(best, states, rows, strict=True)
        ]
    return list(min(ended)[1]) if ended else []


def letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


class _Place:
    """Where in the draft's tokens the text so far has come to."""

    def __init__(self, model: FreeModel, draft: Sequence[str], posteriors: Sequence[float]) -> None:
        self._decode, self._encode = model.decode, model.encode
        pairs = [
            (token, own) for word, own in zip(draft, posteriors, strict=True) for token in model.encode(word)
        ]
        self._tokens = [token for token, _ in pairs]
        pieces = [letters(model.decode([token])) for token in self._tokens]
        self._chances = [
            _WORD_CHANCE * own if piece else _MARK_CHANCE
            for piece, (_, own) in zip(pieces, pairs, strict=True)
        ]
        self._last, self._missed = ".", False  # the text's last token, and whether it had other letters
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

    def likely(self) -> list[int]:
        """The next tokens, as far as they are worth feeding."""
        chances = np.cumprod(self._chances[self._next : self._next + _RUN])
        run = self.ahead(int((chances * (_AFTER_A_MISS if self._missed else 1) > _LEAST_CHANCE).sum()))
        if run and self._next and (word := self._decode(run[:1])).startswith(" ") and word != " I":
            ours, theirs = (
                own.endswith(_ENDS) for own in (self._last, self._decode([self._tokens[self._next - 1]]))
            )
            if (
                ours != theirs
                and len(cased := self._encode(word[1:].capitalize() if ours else word[1:].lower())) == 1
            ):
                run[0] = cased[0]  # only one of the two begins a sentence here
        return run

    def advance(self, token: int) -> None:
        self._last = self._decode([token])
        own, skips = letters(self._last), _SKIPPED * self._steps
        self._missed = bool(own) and own != letters(self._decode(self.ahead(1)))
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
