"""Checks that the parts of a stored graph, model or G2P fit together.

The kernels check no bounds, so a folder with the right checksums and a wrong index would crash them. Each
check here is a few passes of numpy, and raises a ValueError, which `FolderFormat.open` reports.
"""

import re
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from acoustic.diphones import POSITIONS, label_count
from acoustic.model import AcousticModel, Classifier
from acoustic.narrowband import front_ends
from acoustic.network import Network, input_size
from acoustic.settings import FrontEnd
from decoder.decoding_graph import Graph
from decoder.graph import ARC, BACKOFF, STATE, WORD_END, SearchGraph
from decoder.pronunciations import Corrections
from decoder.settings import Weights
from lexicon.dictionary import PAUSE
from lexicon.fst import arrays
from lexicon.grammar.automaton import FORBIDDEN, BackoffAutomaton
from lexicon.grammar.ngram import END, START, NgramModel
from lexicon.writing.writer import Writer

_HUGE = 1e6  # of a cost or a parameter. No real one comes near, and sums and products of these stay finite
_BLOCK = 1 << 15  # states checked at once, so that the check takes less memory than the graph
_FURTHEST_SPLICE = 100  # landmarks
_FRONT_END_RANGES = {
    "sample_rate": (1000, 384_000),
    "frame_step": (1e-4, 1),
    "frame_length": (1e-3, 1),
    "mel_bands": (1, 1000),
    "cepstra": (1, 1000),
    "landmark_rate": (0, _HUGE),
    "major_rate": (0, _HUGE),
    "connectivity": (0, 1 << 62),
    "max_gap": (0, 60),
    "max_segment": (0, 60),
}


def check_graph(graph: Graph) -> None:
    _names(graph.phones, "phones")
    words = len(graph.words)
    _require(graph.words[0] == "" and all(graph.words[1:]), "words")
    if unknown := graph.unknown:
        _names(unknown.phonemes, "unknown phonemes")
        _number(unknown.label, 1, words - 1, "unknown label", int)
        _number(unknown.weight, 1e-300, 1 - 1e-16, "unknown weight")
    _check_search(graph.search, len(graph.phones), -len(unknown.phonemes) if unknown else 0, words - 1)
    for name in ("grammar", "second_pass"):
        if automaton := getattr(graph, name):
            check_automaton(automaton, words - 1, name)
    if graph.look_ahead is not None:
        _array(graph.look_ahead, "f4", (words,), "look_ahead", -_HUGE, _HUGE)
        _require(bool(graph.grammar or graph.rtn), "look_ahead")
    if graph.rtn:
        _require(graph.look_ahead is not None and graph.rtn.words.keys() <= set(graph.words[1:]), "rtn")


def _check_search(search: SearchGraph, phones: int, lowest_word: int, highest_word: int) -> None:
    states, arcs = search.states, search.arcs
    _array(states, STATE, (None,), "states")
    _array(arcs, ARC, (None,), "arcs")
    _number(search.start, 0, len(states) - 2, "start", int)
    first, middle, depths = states["first"], states["first_diphone"], states["depth"]
    _require(first[0] == 0 and first[-1] == middle[-1] == len(arcs), "states' arcs")
    for k in range(0, len(states), _BLOCK):
        _require(bool((first[k : k + _BLOCK] <= middle[k : k + _BLOCK]).all()), "states' arcs")
        _within(depths[k : k + _BLOCK], 0, len(states), "states' depths")
        _costs(states["final"][k : k + _BLOCK], "final costs")
    _require(bool((middle[:-1] <= first[1:]).all()), "states' arcs")
    for k in range(0, len(states) - 1, _BLOCK):
        own, stops = states[:-1][k : k + _BLOCK], first[1:][k : k + _BLOCK]
        _require(bool((own["final"][own["first"] == stops] < np.inf).all()), "dead ends")
        leaving = arcs[first[k] : stops[-1]]
        _within(leaving["label"], BACKOFF, label_count(phones) - 1, "arcs' labels")
        _within(leaving["word"], lowest_word, highest_word, "arcs' words")
        _within(leaving["cost"], -_HUGE, _HUGE, "arcs' costs")
        _within(leaving["target"], 0, len(states) - 2, "arcs' targets")

        # The timeless arcs stand first in each state, and lead deeper.
        timeless, counts = (
            first[k] + np.flatnonzero(leaving["label"] <= 0),
            own["first_diphone"] - own["first"],
        )
        _require(len(timeless) == counts.sum(), "timeless arcs")
        sources = np.repeat(k + np.flatnonzero(counts), counts[counts > 0])
        in_place = (first[sources] <= timeless) & (timeless < middle[sources])
        _require(
            bool((in_place & (depths[sources] < depths[arcs["target"][timeless]])).all()), "timeless arcs"
        )

    before_sound = {search.start}
    while before_sound:
        own = np.concatenate([arcs[first[state] : middle[state]] for state in before_sound])
        _require(WORD_END not in own["label"], "word ends")
        before_sound = set(own["target"].tolist())


def check_automaton(automaton: BackoffAutomaton, highest_label: int, name: str) -> None:
    _array(automaton.final_costs, "f4", (None,), f"{name}_final_costs")
    _array(automaton.labels, "i4", (None,), f"{name}_labels", 1, highest_label)
    states, arcs = len(automaton.final_costs), len(automaton.labels)
    _number(automaton.start, 0, states - 1, f"{name} start", int)
    _offsets(automaton.offsets, states, arcs, 0, f"{name}_offsets")
    _array(automaton.targets, "i4", (arcs,), f"{name}_targets", 0, states - 1)
    _array(automaton.backoff_targets, "i4", (states,), f"{name}_backoff_targets", -1, states - 1)
    _require(bool((automaton.backoff_targets < np.arange(states)).all()), f"{name}_backoff_targets")
    for part, size in (("costs", arcs), ("backoff_costs", states), ("final_costs", states)):
        _array(getattr(automaton, part), "f4", (size,), f"{name}_{part}")
        _costs(getattr(automaton, part), f"{name}_{part}")
    rising = np.ones(arcs + 1, bool)
    np.less(automaton.labels[:-1], automaton.labels[1:], out=rising[1:-1])
    rising[automaton.offsets] = True
    _require(bool(rising.all()), f"{name}_labels")


def check_rules(phonemes: Sequence[str], rules: arrays.FstArrays) -> None:
    """No cost is negative, and so neither is any cycle."""
    _names(phonemes, "rules' phonemes")
    _array(rules.finals, "f4", (None,), "rules' final costs", 0, np.inf)
    _array(rules.arcs, arrays.ARC, (None,), "rules' arcs")
    _array(rules.offsets, "i8", (len(rules.finals) + 1,), "rules' states", 0, len(rules.arcs))
    _require(rules.offsets[0] == 0 and rules.offsets[-1] == len(rules.arcs), "rules' states")
    _require(bool((np.diff(rules.offsets) >= 0).all()), "rules' states")
    _number(rules.start, 0, len(rules.finals) - 1, "rules' start", int)
    _within(rules.arcs["target"], 0, len(rules.finals) - 1, "rules' targets")
    _within(rules.arcs["cost"], 0, _HUGE, "rules' costs")


def check_lm(lm: NgramModel) -> None:
    _require(START in lm.words and END in lm.words and all(lm.words), "lm_words")
    _require(lm.order > 0 and lm.counts[0] == len(lm.words), "lm_1_steps")
    for order, (level, histories) in enumerate(zip(lm.levels, (1, *lm.counts), strict=False), 1):
        _array(level.keys, "i8", (None,), f"lm_{order}_steps", 0, histories * len(lm.words) - 1)
        _require(bool((np.diff(level.keys) > 0).all()), f"lm_{order}_steps")
        for name in ("costs", "backoffs"):
            _array(getattr(level, name), "f8", level.keys.shape, f"lm_{order}_{name}")
            _costs(getattr(level, name), f"lm_{order}_{name}")


def check_model(
    front_end: FrontEnd,
    plain: AcousticModel,
    adaptive: AcousticModel | None,
    corrections: Corrections,
) -> None:
    for own in corrections.values():
        _require(all(abs(cost) <= _HUGE for cost in own.values()), "corrections")
    _names(plain.phones, "phones")
    _require(PAUSE in plain.phones, "phones")
    for each in (choices := front_ends(front_end)):
        _check_front_end(each)
    for prefix, acoustics in (("", plain), ("adaptive_", adaptive)):
        if acoustics:
            _check_acoustics(acoustics, front_end, prefix)
            if acoustics.narrowband or choices[1:]:
                _check_acoustics(acoustics.narrowband or acoustics, choices[-1], f"{prefix}narrowband_")


def check_network(network: Network, front_end: FrontEnd, states: int) -> None:
    for offsets in network.splices:
        for offset in offsets:
            _number(offset, -_FURTHEST_SPLICE, _FURTHEST_SPLICE, "splices", int)
        _require(0 in offsets and list(offsets) == sorted(set(offsets)), "splices")
    width, narrow = network.layers[0].shape[-1], network.layers[-2].shape[-1]
    hidden = [(len(offsets) * width, width) for offsets in network.splices]
    shapes = [(input_size(front_end, network.encoder), width), *hidden, (width, narrow), (narrow, states)]
    for k, (layer, (inputs, outputs)) in enumerate(zip(network.layers, shapes, strict=True)):
        _array(layer, "f4", (1 + inputs, outputs), f"layer_{k}", -_HUGE, _HUGE)
    _array(network.priors, "f4", (states,), "priors", -_HUGE, _HUGE)


def check_writer(writer: Writer) -> None:
    for name, outputs in (("marks", 2), ("capitals", 1), ("questions", 1)):
        _array(getattr(writer, name), "i1", (None, outputs), f"written_{name}")
        _require(len(getattr(writer, name)) > 0, f"written_{name}")


def check_second_pass(language: Any, weight: Any) -> None:
    _names([language], "decoder language")
    _number(weight, 1 / _HUGE, _HUGE, "decoder weight")


def check_hex(text: Any, digits: int, name: str) -> None:
    """A digest or a commit, or None. It becomes a part of a path."""
    _require(
        text is None or (isinstance(text, str) and bool(re.fullmatch(f"[0-9a-f]{{{digits}}}", text))), name
    )


def check_coefficients(coefficients: Sequence[Any], count: int) -> None:
    _require(len(coefficients) == count, "calibrations")
    for coefficient in coefficients:
        _number(coefficient, -_HUGE, _HUGE, "calibrations")


def check_weights(weights: Weights) -> None:
    for name, weight in asdict(weights).items():
        _number(weight, 1 / _HUGE if name == "lm_weight" else -_HUGE, _HUGE, name)


def _check_front_end(front_end: FrontEnd) -> None:
    for name, (low, high) in _FRONT_END_RANGES.items():
        whole = isinstance(getattr(FrontEnd, name), int)
        _number(getattr(front_end, name), low, high, name, int if whole else (int, float))
    _require(front_end.frame_step <= front_end.frame_length, "frame_length")
    for edge in front_end.window_edges:
        _number(edge, 0, 60, "window_edges")
    for mean in front_end.usual_mean:
        _number(mean, -_HUGE, _HUGE, "usual_mean")


def _check_acoustics(acoustics: AcousticModel, front_end: FrontEnd, prefix: str) -> None:
    phones = len(acoustics.phones)
    _check_classifier(acoustics.boundaries, front_end.boundary_size, None, f"{prefix}boundary")
    highest = len(acoustics.boundaries.mixtures) - 1
    _array(acoustics.tying, "i4", (label_count(phones), POSITIONS), f"{prefix}tying", 0, highest)
    if acoustics.segments:
        _check_classifier(acoustics.segments, front_end.segment_size, phones + 1, f"{prefix}segment")


def _check_classifier(classifier: Classifier, inputs: int, count: int | None, name: str) -> None:
    mixtures = classifier.mixtures
    _array(classifier.projection, "f4", (1 + inputs, None), f"{name}_projection", -_HUGE, _HUGE)
    _array(mixtures.weights, "f4", (None,), f"{name}_weights", np.finfo("f4").smallest_subnormal, _HUGE)
    shape = (len(mixtures.weights), classifier.projection.shape[1])
    _require(min(shape) > 0, f"{name}_means")
    _array(mixtures.means, "f4", shape, f"{name}_means", -_HUGE, _HUGE)
    _array(mixtures.variances, "f4", shape, f"{name}_variances", _HUGE**-2, _HUGE**2)
    _offsets(mixtures.offsets, count or mixtures.offsets.size - 1, shape[0], 1, f"{name}_offsets")


def _offsets(offsets: np.ndarray, rows: int, total: int, least: int, name: str) -> None:
    """Of `rows` that share out `total` items, with at `least` that many each."""
    _array(offsets, "i4", (rows + 1,), name, 0, total)
    _require(rows > 0 and offsets[0] == 0 and offsets[-1] == total and np.diff(offsets).min() >= least, name)


def _array(array: np.ndarray, dtype: Any, shape: tuple[int | None, ...], name: str, *bounds: Any) -> None:
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
    _require(fits and array.dtype == dtype, f"the layout of {name}")
    if bounds:
        _within(array, bounds[0], bounds[1], name)


def _within(values: np.ndarray, low: float, high: float, name: str) -> None:
    values = np.ascontiguousarray(values)  # one slow pass over a field of records, in place of two
    _require(not values.size or (low <= values.min() and values.max() <= high), name)


def _costs(costs: np.ndarray, name: str) -> None:
    """These may also say "impossible"."""
    _require(bool(((np.abs(costs) <= _HUGE) | (costs >= FORBIDDEN)).all()), name)


def _number(value: Any, low: float, high: float, name: str, kind: Any = (int, float)) -> None:
    _require(isinstance(value, kind) and not isinstance(value, bool) and low <= value <= high, name)


def _names(names: Sequence[Any], name: str) -> None:
    _require(all(isinstance(each, str) and each for each in names) and len(set(names)) == len(names), name)


def _require(holds: bool, name: str) -> None:
    if not holds:
        raise ValueError(f"impossible values in {name}")
