import zlib
from itertools import product

import numpy as np
import pytest

from decoder import speculative
from decoder.speculative import Favoured, write_freely

PIECES = [" a", " b", " c", "x", ",", ""]
END = len(PIECES) - 1


class Toy:
    """`predict` gives the log probabilities after a tuple of tokens."""

    end, room = END, 200

    def __init__(self, predict):
        self._predict, self._states, self.steps = predict, [()], 0

    def start(self, tokens):
        states, rows = self.extend(0, tokens) if tokens else ((), ())
        return [0, *states], [self._predict(()), *rows]

    def advance(self, states, tokens):
        self.steps, first = self.steps + 1, len(self._states)
        for state, token in zip(states, tokens, strict=True):
            self._states.append((*self._states[state], token))
        return range(first, len(self._states)), np.array([self._predict(own) for own in self._states[first:]])

    def extend(self, state, tokens):
        return self.advance([state, *range(len(self._states), len(self._states) + len(tokens) - 1)], tokens)

    def encode(self, word):
        return tuple(PIECES.index(piece) for piece in (f" {word[0]}", *word[1:]))

    def decode(self, tokens):
        return "".join(PIECES[token] for token in tokens)


def random_model(seed, length):
    def predict(tokens):
        logits = np.random.default_rng([seed, zlib.crc32(bytes(tokens))]).normal(size=len(PIECES))
        logits[END] = 30 if len(tokens) >= length else -30
        return logits - np.logaddexp.reduce(logits)

    return predict


def scripted(text, then=END):
    tokens = [token for word in text.split() for token in Toy(None).encode(word)]
    return lambda said: np.where(np.arange(len(PIECES)) == (*tokens[len(said) :], then)[0], -0.1, -2.5)


def written(predict, draft, favoured=(), width=1):
    words = write_freely(model := Toy(predict), draft.split(), Favoured(favoured), width)
    return " ".join(word.text for word in words), model.steps


@pytest.mark.parametrize("seed", range(20))
def test_the_draft_changes_the_number_of_steps_and_not_the_text(seed):
    predict, tokens = random_model(seed, 12), []
    while (token := int(predict(tuple(tokens)).argmax())) != END:
        tokens.append(token)
    greedy = Toy(None).decode(tokens).strip()
    other = " ".join(np.random.default_rng(seed).choice(["a", "bx", "c,"], 8))
    assert written(predict, other)[0] == written(predict, "")[0] == greedy


def test_a_right_draft_saves_steps_and_its_place_is_found_again():
    text = "a b c ax bx cx a c b axx b c a a b cx"
    assert written(scripted(text), text) == (text, 2)
    for draft in (text.replace("ax bx", "b"), text.replace("c b", "c, bxx a a b")):
        found, steps = written(scripted(text), draft)
        assert found == text and steps <= 8


def test_a_step_stops_short_of_a_doubtful_word():
    text, draft, fed = "a b c a b c a b c a", "a b c c b c a b c a", []
    for posteriors in (None, [1, 1, 1, 0.2, 1, 1, 1, 1, 1, 1]):
        words = write_freely(model := Toy(scripted(text)), draft.split(), Favoured(()), 1, posteriors)
        assert [word.text for word in words] == text.split()
        fed.append(len(model._states) - 1)
    assert fed == [17, 10]


@pytest.mark.parametrize("seed", range(10))
def test_a_wide_beam_finds_the_likeliest_text(seed, monkeypatch):
    monkeypatch.setattr(speculative, "_BEAM", 20.0)
    predict = random_model(seed, 3)
    best = max(product(range(END), repeat=3), key=lambda own: sum(predict(own[:k])[own[k]] for k in range(3)))
    assert written(predict, "a b", width=125)[0] == Toy(None).decode(best).strip()


def test_the_draft_ends_a_loop_and_puts_off_an_early_end():
    assert written(scripted("a b", then=2), "a b")[0].count("c") <= 22
    assert written(scripted("a b"), "a b " * 30)[0].count("a") >= 17


def test_a_favoured_phrase_is_finished_once_it_is_begun():
    assert written(scripted("a b c"), "", [(0, 3)])[0] == "ax c"
    assert written(scripted("b b c"), "", [(0, 3)])[0] == "b b c"
