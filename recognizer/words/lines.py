"""Finds a word's lines in the text of a lexicon, without a pass in Python over all of them."""

import numpy as np

_KEY = 8  # bytes at the start of a line, by which the lines are sorted


class LexiconLines:
    """Letter case is ignored."""

    def __init__(self, text: str) -> None:
        self._text = f"\n{text}\n".encode()
        self._breaks = _breaks(self._text)
        lower = f"\n{text}\n".lower().encode() + bytes(_KEY)
        starts = _breaks(lower)[:-1] + 1
        keys = np.ndarray(len(lower) - _KEY + 1, ">u8", lower, strides=1)[starts].astype(np.uint64)
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]

    def of(self, word: str) -> list[str]:
        """In the order of the text."""
        start = (word := word.lower()).encode(errors="replace")
        bounds = (start.ljust(_KEY, b"\0"), (start + b" ").ljust(_KEY, b"\xff"))
        low, high = (np.uint64(int.from_bytes(own[:_KEY])) for own in bounds)
        numbers = sorted(self._order[self._keys.searchsorted(low) : self._keys.searchsorted(high, "right")])
        lines = (self._text[self._breaks[k] + 1 : self._breaks[k + 1]].decode() for k in numbers)
        return [line for line in lines if line.lower().split(maxsplit=1)[:1] == [word]]


def _breaks(text: bytes) -> np.ndarray:
    return np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
