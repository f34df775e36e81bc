"""A garbage model and skip arcs, by which a path leaves a transcript that differs from the speech.

After k words, wherever a pause could begin, a path may

- go through the garbage model, a loop of all phones that counts as one word, and come back there or later;
- skip words, and go on as if after a pause;
- end.

Each place has its own copy of the loop, so that a state still tells how far the transcript has come.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from acoustic.diphones import diphone_label, diphone_parts
from decoder.fillers import FILLER_COSTS, filler_numbers
from decoder.graph import ARC, EPSILON, STATE, WORD_END, SearchGraph
from lexicon.dictionary import PAUSE, UNKNOWN


@dataclass(frozen=True)
class GarbageCosts:
    """In the nats of the search. Its beam must be wider than `enter` and `skip`."""

    enter: float = 6.0  # the loop
    phone: float = 3.5  # each in the loop
    skip: float = 12.0  # a run of words
    skipped_word: float = 0.02
    end_early: float = 11.0  # under `skip`, or a last word could as well be a later one that sounds alike
    skipped_anchor: float = 2.0  # or a phrase that recurs could draw the search past much that is to come
    midstream: float = 1.5  # for each end of the loop that is not at a pause


def numbered(graph: SearchGraph) -> tuple[SearchGraph, np.ndarray]:
    """A transcript's graph whose output is k at the end of the k-th word, and the words before each state."""
    arcs, places = graph.arcs.copy(), [0] * (len(graph.states) - 1)
    sources, ends = _sources(graph), arcs["label"] == WORD_END
    # States are numbered depth first, so each is reached from a lower one.
    for source, target, end in zip(sources.tolist(), arcs["target"].tolist(), ends.tolist(), strict=True):
        places[target] = places[source] + end
    arcs["word"] = np.array(places)[arcs["target"]] * ends
    return SearchGraph(graph.states, arcs), np.array(places)


def with_garbage(
    graph: SearchGraph, phones: Sequence[str], least: int, costs: GarbageCosts, anchors: Sequence[int] = ()
) -> SearchGraph:
    """The `numbered` graph of n words with the garbage model and skip arcs. The loop's output is n + 1.

    Ending after `least` words or more costs nothing. `anchors` are the words, counted from 0, that are
    fairly sure to be spoken.
    """
    graph, places = numbered(graph)
    arcs, sources, every = graph.arcs, _sources(graph), np.arange(places.max() + 1)
    lefts, sounds, _ = diphone_parts(arcs["label"], len(phones))
    pausing = (arcs["label"] > 0) & (sounds == phones.index(PAUSE))
    exits, exit_costs = sources[pausing], arcs["cost"][pausing]
    paused = np.zeros(len(every), np.int64)  # the state after a pause, at each place
    repeats = pausing & (lefts == sounds)
    paused[places[sources[repeats]]] = sources[repeats]
    onward = np.isin(sources, paused) & (arcs["label"] > 0) & ~pausing

    passing = np.where(np.isin(every[:-1], anchors), costs.skipped_anchor, costs.skipped_word)
    entering = costs.enter + costs.midstream * ~repeats[pausing]

    loop_states, loop_arcs = _phone_loop(phones, costs)
    skips, resumes, leaves = (len(places) + k * len(every) + every for k in range(3))
    loops = leaves[-1] + 1 + every * len(loop_states)
    added = [
        (sources, arcs),
        (exits, _timeless(loops[places[exits]], exit_costs + entering)),
        (exits, _timeless(skips[places[exits]], exit_costs + costs.skip)),
        (leaves, _timeless(resumes, 0.0)),
        (leaves, _timeless(skips, max(costs.skip - costs.enter, 0.0))),
        (skips[:-1], _timeless(skips[1:], passing)),
        (skips[:-1], _timeless(resumes[1:], passing)),
        (resumes[places[sources[onward]]], arcs[onward]),
    ]
    sources, arcs = map(np.concatenate, zip(*added, strict=True))
    states, arcs = _laid_out(sources, arcs, int(loops[0]))
    ending = np.where(every < least, costs.end_early, 0.0)
    states["final"][exits] = exit_costs + ending[places[exits]]
    states["final"][leaves] = ending
    states["depth"][: len(places)] = graph.states["depth"][:-1]
    states["depth"][leaves], states["depth"][skips] = graph.depth + 2, graph.depth + 3 + every

    loop_states["depth"] = graph.depth + 1
    leaving = loop_arcs["label"] == WORD_END
    loop_arcs["word"][leaving] = len(every)
    copied_states, copied_arcs = (_copies(part, len(every)) for part in (loop_states, loop_arcs))
    copied_arcs["target"] += loops[:, None].astype(np.int32)
    copied_arcs["target"][:, leaving] = leaves[:, None]
    for field in ("first", "first_diphone"):
        copied_states[field] += (len(arcs) + every * len(loop_arcs))[:, None].astype(np.int32)
    count = len(arcs) + copied_arcs.size
    spare = np.array([(count, count, 0, np.inf)], STATE)
    return SearchGraph(_joined(states, copied_states, spare), _joined(arcs, copied_arcs))


@cache
def phone_loop(phones: tuple[str, ...], phone_cost: float) -> SearchGraph:
    """The loop on its own, which takes any utterance and gives no words."""
    states, arcs = _phone_loop(phones, GarbageCosts(phone=phone_cost))
    timed = arcs["label"] > 0
    sources = np.repeat(np.arange(len(states)), np.diff(states["first"], append=len(arcs)))
    states, arcs = _laid_out(sources[timed], arcs[timed], len(states) + 1)
    states["final"][:-1] = 0
    return SearchGraph(states, arcs)


def _phone_loop(phones: Sequence[str], costs: GarbageCosts) -> tuple[np.ndarray, np.ndarray]:
    """State 0 is the way in. The others remember the last phone, and have a word end as their way out."""
    fillers = filler_numbers(phones)
    sounds = np.array([k for k, phone in enumerate(phones) if phone != UNKNOWN])
    lefts = np.append(fillers[0], sounds)[:, None]
    arcs = np.zeros((len(lefts), 1 + len(sounds)), ARC)
    cross_word = np.isin(lefts, fillers) | np.isin(sounds, fillers)
    arcs["label"][:, 0], arcs["label"][:, 1:] = (
        WORD_END,
        diphone_label(lefts, sounds, cross_word, len(phones)),
    )
    arcs["cost"][:, :1] = np.where(lefts == fillers[0], 0.0, costs.midstream)
    arcs["cost"][:, 1:] = np.where(sounds == fillers[0], FILLER_COSTS[PAUSE], costs.phone)
    arcs["target"][:, 1:] = 1 + np.arange(len(sounds))
    sources = np.repeat(np.arange(len(lefts)), arcs.shape[1])
    return _laid_out(sources[1:], arcs.ravel()[1:], len(lefts))


def _laid_out(sources: np.ndarray, arcs: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`count` states that are not final, and their arcs in the order that the search needs."""
    timed = arcs["label"] > 0
    order = np.lexsort((arcs["cost"], 2 * sources + timed))
    bounds = np.searchsorted((2 * sources + timed)[order], np.arange(2 * count))
    states = np.zeros(count, STATE)
    states["first"], states["first_diphone"], states["final"] = bounds[::2], bounds[1::2], np.inf
    return states, arcs[order]


def _timeless(targets: np.ndarray, costs: np.ndarray | float) -> np.ndarray:
    arcs = np.zeros(len(targets), ARC)
    arcs["label"], arcs["cost"], arcs["target"] = EPSILON, costs, targets
    return arcs


def _sources(graph: SearchGraph) -> np.ndarray:
    return np.repeat(np.arange(len(graph.states) - 1), np.diff(graph.states["first"]))


# numpy copies records a field at a time, which is many times slower than copying their bytes.
def _copies(records: np.ndarray, count: int) -> np.ndarray:
    return np.tile(records.view(np.int32), (count, 1)).view(records.dtype)


def _joined(*parts: np.ndarray) -> np.ndarray:
    return np.concatenate([part.view(np.int32).ravel() for part in parts]).view(parts[0].dtype)
