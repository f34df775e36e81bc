"""What the classifiers of the written form see: n-grams of the words nearby, hashed into one table."""

import zlib
from collections.abc import Sequence
from functools import cache

import numpy as np

# Each template holds offsets from a word. A mark follows that word.
_AROUND = ((), (0,), (1,), (-1,), (0, 1), (-1, 0), (-1, 0, 1))
_MARK = (*_AROUND, (2,), (-2,), (3,), (1, 2), (0, 1, 2), (1, 2, 3), (-2, -1, 0), (-1, 1), (0, 2))
_OPENINGS = ((), (0,), (0, 1), (0, 1, 2), (1,), (1, 2))
_CLOSINGS = ((0,), (-1, 0), (-2, -1, 0))
_REACH = 3
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def hashes(words: Sequence[str]) -> np.ndarray:
    """Of words in lower case. The empty word, which stands between two texts, is 0."""
    return np.array(
        list(map(cache(lambda word: zlib.crc32(word.encode(errors="replace"))), words)), np.uint64
    )


def mark_features(ids: np.ndarray, size: int) -> np.ndarray:
    """A row for each word, of places in a table of `size`."""
    return _hashed(ids, _MARK, 1, size)


def case_features(words: Sequence[str], ids: np.ndarray, size: int) -> np.ndarray:
    """The endings tell a rare name from a rare word."""
    endings = [_hashed(hashes([word[-n:] for word in words]), ((0,),), 10 + n, size) for n in (2, 3, 4)]
    return np.hstack([_hashed(ids, _AROUND, 2, size), *endings])


def question_features(ids: np.ndarray, places: np.ndarray, size: int) -> np.ndarray:
    """A row of `places` has a sentence's first word, the first after its last comma, and its last."""
    rows = []
    for column, templates in enumerate((_OPENINGS, _OPENINGS, _CLOSINGS)):
        near = places[:, column, None] + np.arange(-_REACH, _REACH + 1)
        inside = (places[:, :1] <= near) & (near <= places[:, 2:])
        seen = np.where(inside, ids[near.clip(0, len(ids) - 1)], np.uint64(0))
        rows.append(_from_windows(seen, templates, 3 + column, size))
    return np.hstack(rows)


def _hashed(ids: np.ndarray, templates: Sequence[tuple[int, ...]], salt: int, size: int) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(ids, _REACH), 2 * _REACH + 1)
    return _from_windows(windows, templates, salt, size)


def _from_windows(
    windows: np.ndarray, templates: Sequence[tuple[int, ...]], salt: int, size: int
) -> np.ndarray:
    features = np.empty((len(windows), len(templates)), np.int32)
    for k, template in enumerate(templates):
        mixed = np.full(len(windows), 100 * salt + k, np.uint64) * _MIXER
        for offset in template:
            mixed = (mixed ^ (mixed >> np.uint64(29)) ^ windows[:, _REACH + offset]) * _MIXER
        features[:, k] = (mixed >> np.uint64(32)) % np.uint64(size)
    return features
