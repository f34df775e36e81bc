"""Whisper's decoder on one utterance, as the two searches over its tokens see it."""

import re
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from acoustic.pretrained.whisper_decoder import TokenTree
from decoder.speculative import Tokens
from recognizer.languages.language import Language

_MARKS = ",.?!"
_DEAREST_END = 14.0  # nats. Without its 30 s of padding, Whisper would rather repeat itself than end
_BARRED = -50.0
_LONGEST_ACRONYM = 4  # letters
_NO_SPEECH = re.compile(
    r"""[][(){}<>*"“”«»_|~^=\\♪♫\n]|--|^ ?[-–—]+$(?<!^-)"""
)  # of remarks, quotations and turns
_LANGUAGE = re.compile(r"<\|([a-z]{2,3})\|>")


class Vocabulary:
    """Whisper's tokens. It serves any number of threads."""

    def __init__(self, tokenizer: Any) -> None:
        # From version 1.0 on, a tokenizer only describes, and what it compiles to does the work.
        self._tokenizer = tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer
        self.end: int = self.special("endoftext")
        self._piece = lru_cache(10_000)(lambda token: self._tokenizer.decode([token]))

    def special(self, name: str) -> Any:
        """Its number, or None."""
        return self._tokenizer.token_to_id(f"<|{name}|>")

    def encode(self, text: str) -> Tokens:
        return tuple(self._tokenizer.encode(text, add_special_tokens=False).ids)

    def decode(self, tokens: Sequence[int]) -> str:
        return self._piece(tokens[0]) if len(tokens) == 1 else self._tokenizer.decode(list(tokens))

    @cached_property
    def languages(self) -> dict[int, str]:
        """The code that each language's token stands for."""
        names = ((k, self._tokenizer.id_to_token(k) or "") for k in range(self.end, self.end + 200))
        return {k: match[1] for k, name in names if (match := _LANGUAGE.fullmatch(name))}

    def no_speech(self) -> np.ndarray:
        """The tokens with which Whisper writes what is not said. Finding them takes a while."""
        return np.array([k for k in range(self.end) if _NO_SPEECH.search(self._tokenizer.decode([k]))], int)


class LatticeText:
    """A `TokenModel`, for a lattice whose labels stand for `words`."""

    def __init__(
        self,
        tree: TokenTree,
        vocabulary: Vocabulary,
        prompt: Sequence[int],
        words: Sequence[str],
        language: Language,
    ) -> None:
        self._tree, self._vocabulary, self._prompt, self._words = tree, vocabulary, prompt, words
        self._abbreviation = language.abbreviation
        self._spellings: dict[int, list[Tokens]] = {}
        self.marks, self.end = [vocabulary.encode(mark)[0] for mark in _MARKS], vocabulary.end

    def spellings(self, label: int) -> list[Tokens]:
        if label not in self._spellings:
            word = self._words[label].lower()
            forms = [word, word.capitalize(), self._abbreviation(word) or word]
            forms += [word.upper()] * (len(word) <= _LONGEST_ACRONYM)
            self._spellings[label] = [self._vocabulary.encode(f" {form}") for form in dict.fromkeys(forms)]
        return self._spellings[label]

    def start(self) -> tuple[int, np.ndarray]:
        nodes, scores = self._tree.add(range(-1, len(self._prompt) - 1), self._prompt)
        return nodes[-1], scores[-1]

    def advance(self, states: Sequence[int], tokens: Sequence[int]) -> tuple[Sequence[int], np.ndarray]:
        nodes, scores = self._tree.add(states, tokens)
        np.maximum(scores[:, self.end], -_DEAREST_END, out=scores[:, self.end])
        return nodes, scores


class FreeText:
    """A `FreeModel`.

    Once it has started, `languages` has the probability of each, and `remark` that of opening with a remark.
    """

    def __init__(
        self, tree: TokenTree, vocabulary: Vocabulary, prompt: Sequence[int], no_speech: np.ndarray, room: int
    ) -> None:
        self._tree, self._vocabulary, self._prompt, self._barred = tree, vocabulary, prompt, no_speech
        self.end, self.decode, self.room = vocabulary.end, vocabulary.decode, room - len(prompt)
        self.languages, self.remark = dict[str, float](), 0.0

    def start(self, tokens: Sequence[int]) -> tuple[Sequence[int], np.ndarray]:
        last = len(self._prompt) - 1
        nodes, scores = self._tree.add(range(-1, last + len(tokens)), [*self._prompt, *tokens])
        if last > 1:
            self.languages = {
                code: float(np.exp(scores[0, k])) for k, code in self._vocabulary.languages.items()
            }
        self.remark = float(np.exp(scores[last, self._barred]).sum())
        return nodes[last:], self._allowed(scores[last:])

    def advance(self, states: Sequence[int], tokens: Sequence[int]) -> tuple[Sequence[int], np.ndarray]:
        nodes, scores = self._tree.add(states, tokens)
        return nodes, self._allowed(scores)

    def extend(self, state: int, tokens: Sequence[int]) -> tuple[Sequence[int], np.ndarray]:
        return self.advance([state, *range(len(self._tree), len(self._tree) + len(tokens) - 1)], tokens)

    def encode(self, word: str) -> Tokens:
        return tuple(token for token in self._vocabulary.encode(f" {word}") if token < self.end)

    def _allowed(self, scores: np.ndarray) -> np.ndarray:
        scores[:, self._barred] = _BARRED
        return scores[:, : self.end + 1]
