"""The one search, for decoding and forced alignment alike. It feeds the kernel and owns its memory."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from acoustic.model import AcousticModel
from acoustic.speech import Speech
from decoder import viterbi
from decoder.graph import SearchGraph
from decoder.settings import Beams, Weights
from decoder.trellis import Trellis
from lexicon.grammar.automaton import BackoffAutomaton
from lexicon.grammar.lazy import LazyAutomaton
from lexicon.grammar.walk import finish

__all__ = ["align", "search"]

OnTheFlyGrammar = tuple[BackoffAutomaton | LazyAutomaton, np.ndarray]

_BLOCK = 128  # landmarks whose observations are made at once
NETWORK_BLOCK = 512  # for a network, which reads its weights and each block's context anew
_NEARLY_BEST = 2.0  # nats
_ALIGNMENT_BEAMS = (Beams(12.0, 1000), Beams(40.0, 10000), Beams(200.0, 100000))

_INTS, _FLOATS = np.zeros(0, np.int32), np.zeros(0, np.float32)
_NO_GRAMMAR = BackoffAutomaton(_INTS, _INTS, _FLOATS, _INTS, _INTS, _FLOATS, _FLOATS, 0)


def search(
    graph: SearchGraph,
    model: AcousticModel,
    speech: Speech,
    weights: Weights,
    beams: Beams,
    late: OnTheFlyGrammar | None = None,
) -> Trellis:
    """Finds the best paths through S∘A∘R. If no final state is reached, the trellis is not `complete`.

    `late` is the on-the-fly grammar, with the cost that R holds for each word in its place.
    """
    running = Search(graph, model.suited_to(speech.front_end), weights, beams, late)
    running.advance(speech, len(speech.graph.landmarks))
    return running.finish()


class Search:
    """A search under way, for speech that may still be arriving. `model` must be suited to its front end."""

    def __init__(
        self,
        graph: SearchGraph,
        model: AcousticModel,
        weights: Weights,
        beams: Beams,
        late: OnTheFlyGrammar | None,
    ) -> None:
        self._graph, self._weights = graph, weights
        self._model = model if weights.segment_weight or not model.segments else replace(model, segments=None)
        self._on_the_fly = late or (_NO_GRAMMAR, _FLOATS)
        self._limits = viterbi.Limits(
            float(beams.beam),
            beams.max_tokens,
            float(beams.lattice_beam),
            1 / weights.lm_weight,
            weights.segment_weight / weights.lm_weight if self._model.segments else 0.0,
            float(weights.word_penalty),
            float(weights.phone_penalty),
        )
        self._memory = _allocate(2048, 1 << (16 if len(graph.arcs) > 50_000 else 15), graph.depth + 1)

    def advance(self, speech: Speech, stop: int) -> None:
        """Searches on, up to landmark `stop`. Later calls must agree on the segment graph through `stop`."""
        grammar, memory = self._on_the_fly[0], self._memory
        searched = _searched(self._graph, *self._on_the_fly)
        models = viterbi.Models(self._model.tying, self._model.label_phones)
        for block in _blocks(self._model, speech, int(memory.progress[0]["landmark"]), stop):
            while (status := viterbi.run(searched, models, block, self._limits, memory)) != viterbi.DONE:
                if status == viterbi.UNEXPANDED and isinstance(grammar, LazyAutomaton):
                    now = memory.progress[0]
                    grammar.expand(set(memory.nodes["history"][now["nodes"] : now["undone"]].tolist()))
                    searched = _searched(self._graph, *self._on_the_fly)
                else:
                    memory = self._memory = _make_room(memory, status, self._limits.lattice_beam)

    def so_far(self) -> Trellis:
        """The best path to the last landmark searched. It is `complete` if the grammar could end there."""
        memory, now = self._memory, self._memory.progress[0]
        used = (memory.nodes[: now["nodes"]], memory.links[: now["links"]])
        nodes, links = (part.view(np.uint8).copy().view(part.dtype) for part in used)  # records copy slowly
        copy = memory._replace(nodes=nodes, links=links, progress=memory.progress.copy())
        return _finish(_searched(self._graph, *self._on_the_fly), copy, self._weights, 0.0, ending=False)

    def finish(self) -> Trellis:
        """The trellis, once every landmark has been searched. This ends the search."""
        searched = _searched(self._graph, *self._on_the_fly)
        return _finish(searched, self._memory, self._weights, self._limits.lattice_beam, ending=True)


def search_widening(
    graph: SearchGraph,
    model: AcousticModel,
    speech: Speech,
    weights: Weights,
    ever_wider: Iterable[Beams],
    late: OnTheFlyGrammar | None = None,
    accept: Callable[[Trellis], bool] = lambda trellis: trellis.complete,
) -> Trellis:
    """Searches with each of the beams in turn. Returns the first trellis to `accept`, or else the last."""
    for beams in ever_wider:
        if accept(trellis := search(graph, model, speech, weights, beams, late)):
            break
    return trellis


def align(graph: SearchGraph, model: AcousticModel, speech: Speech, weights: Weights) -> Trellis | None:
    """Searches a transcript's graph, with a wider beam after each failure. None if it never fits."""
    trellis = search_widening(graph, model, speech, weights, _ALIGNMENT_BEAMS)
    return trellis if trellis.complete else None


def _searched(
    graph: SearchGraph, grammar: BackoffAutomaton | LazyAutomaton, look_ahead: np.ndarray
) -> viterbi.Searched:
    automaton = grammar.automaton if isinstance(grammar, LazyAutomaton) else grammar
    unexpanded = grammar.unexpanded if isinstance(grammar, LazyAutomaton) else np.zeros(0, bool)
    return viterbi.Searched(
        _frozen(graph.states),
        _frozen(graph.arcs),
        graph.start,
        BackoffAutomaton._make([*map(_frozen, automaton[:-1]), automaton.start]),
        _frozen(look_ahead),
        unexpanded,
    )


def _frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view, so that mapped and fresh graphs share one compiled kernel."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


def _blocks(model: AcousticModel, speech: Speech, start: int, stop: int) -> Iterator[viterbi.Block]:
    """S∘A in order of time."""
    graph, scorer = speech.graph, model.scorer or model.boundaries
    for first, last in pairwise([*range(start, stop, NETWORK_BLOCK if model.scorer else _BLOCK), stop]):
        boundaries = segments = scorer.score_landmarks(speech, first, last)
        if model.segments:  # otherwise the kernel does not look at them
            segments = model.segments.score(speech.segment_vectors(np.arange(*graph.offsets[[first, last]])))
        yield viterbi.Block(first, last, graph.first_starts, graph.offsets, boundaries, segments)


def _allocate(tokens: int, trace: int, depths: int) -> viterbi.Memory:
    return viterbi.Memory(
        np.empty((2, tokens), viterbi.TOKEN),
        np.empty(trace, viterbi.NODE),
        np.empty(trace, viterbi.LINK),
        np.full(2 * tokens, -1, np.int32),
        np.empty(depths, np.int32),
        viterbi.new_bins(),
        np.zeros(1, viterbi.PROGRESS),
    )


def _make_room(memory: viterbi.Memory, status: int, lattice_beam: float) -> viterbi.Memory:
    """Forgets the history that no live token needs, and doubles whatever is still too small."""
    now = memory.progress[0]
    side, tokens, trace = now["landmark"] % 2, memory.tokens.shape[1], len(memory.nodes)
    live = memory.tokens[side, : now["tokens"]]
    if status == viterbi.TRACE_FULL:
        slack = np.full(now["nodes"], np.inf)
        slack[live["node"]] = 0
        live["node"] = viterbi.sweep(memory, slack, lattice_beam)[live["node"]]
        if max(now["nodes"], now["links"]) + len(memory.table) < trace // 2:
            return memory
        larger = _allocate(tokens, 2 * trace, len(memory.waiting))
    else:
        larger = _allocate(2 * tokens, trace, len(memory.waiting))
    larger.tokens[side, : len(live)] = live
    larger.nodes[: now["nodes"]] = memory.nodes[: now["nodes"]]
    larger.links[: now["links"]] = memory.links[: now["links"]]
    larger.progress[:] = memory.progress
    return larger


def _finish(
    searched: viterbi.Searched, memory: viterbi.Memory, weights: Weights, lattice_beam: float, ending: bool
) -> Trellis:
    """Keeps the paths that end well, or unless `ending` the cheapest, and takes links' costs apart again."""
    now = memory.progress[0]
    first, count = int(now["first_node"]), int(now["nodes"])
    ends = memory.nodes[first:count]
    finals = searched.states["final"][ends["state"]].astype(np.float64)
    if not ending:
        finals[ends["cost"] > ends["cost"].min(initial=np.inf) + _NEARLY_BEST] = np.inf
    if len(searched.look_ahead):
        for n in np.flatnonzero(np.isfinite(finals)):
            finals[n] += finish(searched.grammar, int(ends["history"][n]))
    complete = bool(np.isfinite(finals).any())
    if not (complete and ending):
        finals[:] = 0
    totals = ends["cost"] + finals
    slack = np.full(count, np.inf)
    slack[first:] = totals - totals.min(initial=np.inf)
    numbers = viterbi.sweep(memory, slack, lattice_beam)[first:]

    nodes, links = memory.nodes[: now["nodes"]], memory.links[: now["links"]]
    final_costs = np.full(len(nodes), np.inf)
    final_costs[numbers[numbers >= 0]] = finals[numbers >= 0]
    arcs = searched.arcs[links["arc"]]
    labels, graph, segment = arcs["label"].copy(), links["graph"].copy(), links["segment"].copy()
    acoustic = links["cost"] - nodes["cost"][links["source"]] - graph - weights.phone_penalty
    boundary = np.where(labels > 0, acoustic * weights.lm_weight - weights.segment_weight * segment, 0)
    return Trellis(
        nodes["landmark"].copy(),
        final_costs,
        links["source"].copy(),
        links["target"].copy(),
        labels,
        arcs["word"].copy(),
        boundary.astype(np.float32),
        segment,
        graph,
        complete,
    )
