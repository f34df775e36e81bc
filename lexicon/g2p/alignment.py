"""Pairs the letters of words with their phonemes."""

from collections.abc import Sequence

import numpy as np

from _segrec_kernels import jit
from lexicon.em.examples import Example
from lexicon.em.training import train_arrays
from lexicon.fst.arrays import loops

_SAMPLE = 5000  # entries that EM sees. It has only a cost for each letter and phoneme to learn
_ITERATIONS = 12
_STEPS_PER_NAT = 1000  # whole costs tie exactly, so that "ll" is split the same way in every word


def align_entries(entries: Sequence[tuple[str, tuple[str, ...]]]) -> list[list[tuple[str, str]]]:
    """Each entry as its likeliest string of (letter, phoneme), in which either may be ""."""
    letters = _numbered({letter for word, _ in entries for letter in word})
    phonemes = _numbered({phoneme for _, sounds in entries for phoneme in sounds})
    pairs = [([letters[c] for c in word], [phonemes[p] for p in sounds]) for word, sounds in entries]
    costs = _train_costs(pairs[:: max(len(pairs) // _SAMPLE, 1)], len(letters), len(phonemes))
    graphones = [(letter, phoneme) for letter in letters for phoneme in phonemes]
    return [
        [graphones[cell] for cell in _cheapest_path(np.array(word), np.array(sounds), costs)]
        for word, sounds in pairs
    ]


def _numbered(symbols: set[str]) -> dict[str, int]:
    return {symbol: number for number, symbol in enumerate(["", *sorted(symbols)])}


def _train_costs(pairs: Sequence[tuple[list[int], list[int]]], letters: int, phonemes: int) -> np.ndarray:
    """Costs [letter, phoneme], from EM on a transducer of one state with a loop for each pair but ε:ε."""
    edits = loops(divmod(cell, phonemes) for cell in range(1, letters * phonemes))
    trained = train_arrays(edits, [Example(*pair) for pair in pairs], iterations=_ITERATIONS)
    costs = np.append(0.0, trained.fst.arcs["cost"])
    return np.round(_STEPS_PER_NAT * costs).reshape(letters, phonemes)


@jit
def _cheapest_path(word: np.ndarray, sounds: np.ndarray, costs: np.ndarray) -> list[int]:
    """The cells of `costs`, in row order, on the cheapest edit path from `word` to `sounds`."""
    totals = np.full((len(word) + 1, len(sounds) + 1), np.inf)
    cells = np.zeros(totals.shape, np.int64)
    totals[0, 0], columns = 0.0, costs.shape[1]
    for i in range(len(word) + 1):
        for j in range(len(sounds) + 1):
            for down, across in ((1, 1), (1, 0), (0, 1)):
                if i >= down and j >= across:
                    letter, phoneme = word[i - 1] * down, sounds[j - 1] * across
                    total = totals[i - down, j - across] + costs[letter, phoneme]
                    if total < totals[i, j]:
                        totals[i, j], cells[i, j] = total, letter * columns + phoneme
    path, i, j = [], len(word), len(sounds)
    while i or j:
        path.append(cells[i, j])
        i, j = i - (path[-1] >= columns), j - (path[-1] % columns > 0)
    return path[::-1]
