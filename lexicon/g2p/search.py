"""The cheapest graphone strings that have one side given.

OpenFst would take the n-gram's back-off arcs as ε, and so also where the history lists the graphone.
"""

from heapq import heappop, heappush

import numpy as np

from _segrec_kernels import jit
from lexicon.grammar.automaton import BackoffAutomaton
from lexicon.grammar.walk import advance, finish

_BEAM = 12.0  # nats
_WIDTH = 20  # hypotheses at each place in the input, for one output


@jit
def best_outputs(
    ngram: BackoffAutomaton,
    given: np.ndarray,
    offsets: np.ndarray,
    graphones: np.ndarray,
    outputs: np.ndarray,
    n: int,
) -> list[list[int]]:
    """Up to `n` distinct outputs for `given`, cheapest first, each with its last symbol first.

    Symbol s is read by `graphones[offsets[s] : offsets[s + 1]]`, and graphone g writes `outputs[g]`.
    Symbol 0 is ε. At each place in `given`, hypotheses (cost, n-gram state, output before, last symbol)
    are extended in the order of their costs. A state needs only its `n` cheapest distinct outputs.
    """
    beam, width = _BEAM + 2 * np.log(n), _WIDTH + 4 * n
    texts, numbers = [(0, 0)], {(0, 0): 0}  # a trie of outputs: (output before, last symbol)
    waiting: list = [(0.0, np.int64(ngram.start), 0, 0)]
    ended = [(0.0, 0) for _ in range(0)]
    for place in range(len(given) + 1):
        following, seen, visits = waiting[:0], {(-1, -1)}, {-1: 0}
        limit = waiting[0][0] + beam if waiting else 0.0
        while waiting and waiting[0][0] < limit and len(seen) <= width:
            cost, state, text, symbol = heappop(waiting)
            if symbol:
                if (text, symbol) not in numbers:
                    numbers[text, symbol] = len(texts)
                    texts.append((text, symbol))
                text = numbers[text, symbol]
            visited = visits.get(state, 0)
            if (state, text) in seen or visited == n:
                continue
            seen.add((state, text))
            visits[state] = visited + (text > 0)
            for g in graphones[: offsets[1]]:
                target, step = advance(ngram, state, g + 1)
                if cost + step < limit:
                    heappush(waiting, (cost + step, np.int64(target), text, outputs[g]))
            if place < len(given):
                for g in graphones[offsets[given[place]] : offsets[given[place] + 1]]:
                    target, step = advance(ngram, state, g + 1)
                    if not following or cost + step < following[0][0] + beam:
                        heappush(following, (cost + step, np.int64(target), text, outputs[g]))
            elif text:
                ended.append((cost + finish(ngram, state), text))
        waiting = following
    best = [0 for _ in range(0)]
    for _, text in sorted(ended):
        if len(best) < n and text not in best:
            best.append(text)
    return [_symbols(texts, text) for text in best]


@jit
def _symbols(texts: list[tuple[int, int]], text: int) -> list[int]:
    symbols = []
    while text:
        text, symbol = texts[text]
        symbols.append(symbol)
    return symbols
