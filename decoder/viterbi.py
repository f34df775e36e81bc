"""The kernel of the beam search: composes S∘A with R, a landmark at a time. All scores are costs.

A *token* is a phone in progress: an arc of R, entered at some landmark. Its start is part of its
identity, because the segment's score and greatest length depend on it. A *node* is a state of R at a
landmark, where tokens that end their segment recombine. A *link* records one way into a node.

    node(t, q)       = min over tokens on arcs into q of token + segment(start, t), then along ε arcs
    token(t, arc, t) = node(t, source) + arc cost + transition(t, arc)
    token(t, arc, s) = token(t − 1, arc, s) + internal(t, arc), while segment (s, t + 1) exists

The arrays belong to `decoder.search`. When one is full the kernel returns, with the landmark undone.
It does the same on reaching a state of the grammar that has yet to be expanded.
"""

from typing import NamedTuple

import numpy as np

from _segrec_kernels import jit
from acoustic.diphones import POSITIONS
from acoustic.scoring import Scores, cost_of, inlined, inner, kernel
from acoustic.simd import prefetch
from decoder.graph import WORD_END
from lexicon.grammar.automaton import BackoffAutomaton
from lexicon.grammar.walk import advance


def _record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# `history` is the state of a grammar that is composed on the fly; `graph` is the arc's cost with it.
TOKEN = _record(cost="f8", node="i4", arc="i4", label="i4", start="i4", state="i4", history="i4", graph="f4")
NODE = _record(cost="f8", state="i4", history="i4", landmark="i4", next_waiting="i4")
LINK = _record(cost="f8", source="i4", target="i4", arc="i4", graph="f4", segment="f4")
PROGRESS = _record(landmark="i8", tokens="i8", nodes="i8", links="i8", first_node="i8", undone="i8")

DONE, TOKENS_FULL, TRACE_FULL, UNEXPANDED = range(4)
_BINS = 128
_BEAM_SLACK = 0.5  # lets a few more tokens be made than the limit will keep


class Limits(NamedTuple):
    beam: float
    max_tokens: int
    lattice_beam: float
    acoustic_scale: float
    segment_scale: float
    word_penalty: float
    phone_penalty: float


class Block(NamedTuple):
    """S∘A for the landmarks from `first` up to `last`."""

    first: int
    last: int
    first_starts: np.ndarray  # of the whole segment graph
    offsets: np.ndarray
    boundaries: Scores
    segments: Scores  # of those that end in the block; the last mixture is the anti-phone


class Models(NamedTuple):
    tying: np.ndarray  # [labels, POSITIONS]
    phones: np.ndarray  # of each label


class Searched(NamedTuple):
    """R. If `look_ahead` is not empty, those word costs in R give way to `grammar`'s."""

    states: np.ndarray
    arcs: np.ndarray
    start: int
    grammar: BackoffAutomaton
    look_ahead: np.ndarray
    unexpanded: np.ndarray  # for each state of a grammar that grows during the search; otherwise empty


class Memory(NamedTuple):
    tokens: np.ndarray  # [2, capacity]: for even and odd landmarks
    nodes: np.ndarray
    links: np.ndarray
    table: np.ndarray  # open addressing from (state, history) to node; entries of past landmarks are free
    waiting: np.ndarray  # for each depth, the head of the list of nodes that have timeless arcs to follow
    bins: np.ndarray
    progress: np.ndarray  # [1]


def new_bins() -> np.ndarray:
    return np.zeros(_BINS + 1, np.int64)


@kernel
def run(searched: Searched, models: Models, block: Block, limits: Limits, memory: Memory) -> int:
    """Searches on to the end of `block`. Returns DONE, or what has to grow first."""
    now = memory.progress[0]
    rescuing = False
    while now.landmark < block.last:
        t, first_node, first_link = now.landmark, now.nodes, now.links
        tokens = memory.tokens[t % 2][: now.tokens]
        at_end = t == len(block.first_starts) - 1
        best, cutoff, beam = _token_cutoff(tokens, limits, memory.bins)
        if at_end or rescuing:
            cutoff = np.inf  # a poor path that is whole beats any that is not
        status = _end_segments(searched, models, block, limits, memory, tokens, cutoff)
        if status == DONE:
            status = _follow_epsilons(searched, limits, memory, first_node, cutoff)
        if status == DONE and len(searched.unexpanded):
            now.undone = now.nodes
            for n in range(first_node, now.nodes):
                if searched.unexpanded[memory.nodes[n].history]:
                    status = UNEXPANDED
        if status == DONE and not at_end:
            nodes = memory.nodes[first_node : now.nodes]
            status = _cross_landmark(
                searched, models, block, limits, memory, tokens, nodes, best, cutoff, beam
            )
        rescuing = status == DONE and now.tokens == 0 and cutoff < np.inf  # pruning left no way on
        if status == DONE and not rescuing:
            now.landmark, now.first_node = t + 1, first_node
            continue
        now.tokens, now.nodes, now.links = len(tokens), first_node, first_link
        memory.table[:] = -1
        if not rescuing:
            return status
    return DONE


@inner
def _token_cutoff(tokens: np.ndarray, limits: Limits, bins: np.ndarray) -> tuple[int, float, float]:
    """The best token, the cost above which tokens die, and the beam that this amounts to."""
    if not len(tokens):
        return -1, np.inf, limits.beam
    best, low, high = 0, tokens[0].cost, tokens[0].cost
    for i in range(len(tokens)):
        high = max(high, tokens[i].cost)
        if tokens[i].cost < low:
            best, low = i, tokens[i].cost
    width = min(limits.beam, high - low)
    if len(tokens) > limits.max_tokens and width > 0:
        bins[:] = 0
        scale = _BINS / width
        for i in range(len(tokens)):
            bins[int(min((tokens[i].cost - low) * scale, _BINS))] += 1
        total = 0
        for b in range(_BINS):
            total += bins[b]
            if total >= limits.max_tokens:
                return best, low + (b + 1) / scale, min(limits.beam, (b + 1) / scale + _BEAM_SLACK)
    return best, low + limits.beam, limits.beam


@inner
def _end_segments(
    searched: Searched,
    models: Models,
    block: Block,
    limits: Limits,
    memory: Memory,
    tokens: np.ndarray,
    cutoff: float,
) -> int:
    """Makes the landmark's nodes from the tokens that end their segment here."""
    now = memory.progress[0]
    t, first_node = now.landmark, now.nodes
    if max(now.nodes, now.links) + len(tokens) >= len(memory.nodes):
        return TRACE_FULL
    memory.waiting[:] = -1
    if t == 0:
        # Here and below, integers get the types that other calls have, so that a helper is compiled once.
        state, history = np.int32(searched.start), np.int32(searched.grammar.start)
        memory.nodes[_node(searched, memory, first_node, state, history)].cost = 0
    row = block.offsets[t + 1] - block.offsets[block.first] - t
    anti_phone = np.int32(len(block.segments.offsets) - 2)
    for i in range(len(tokens)):
        token = tokens[i]
        if token.cost <= cutoff:
            segment = 0.0
            if limits.segment_scale:
                segment = cost_of(block.segments, row + token.start, models.phones[token.label])
                segment -= cost_of(block.segments, row + token.start, anti_phone)
            cost = token.cost + limits.segment_scale * segment
            if cost <= cutoff:
                target = _node(searched, memory, first_node, token.state, token.history)
                _link(memory, limits, token.node, target, token.arc, cost, token.graph, segment)
    return DONE


@inner
def _follow_epsilons(
    searched: Searched, limits: Limits, memory: Memory, first_node: int, cutoff: float
) -> int:
    """Follows timeless arcs, shallow states first, so that each node is left once and at its best cost."""
    now = memory.progress[0]
    for depth in range(len(memory.waiting)):
        n = memory.waiting[depth]
        while n >= 0:
            node = memory.nodes[n]
            state = searched.states[node.state]
            count = state.first_diphone - state.first
            if max(now.nodes, now.links) + count >= len(memory.nodes):
                return TRACE_FULL
            if 2 * (now.nodes - first_node + count) > len(memory.table):
                return TOKENS_FULL
            for a in range(state.first, state.first_diphone):
                arc = searched.arcs[a]
                history, graph = _grammar_step(searched, node.history, arc.word, arc.cost)
                cost = node.cost + graph + (limits.word_penalty if arc.label == WORD_END else 0.0)
                if cost <= cutoff and cost < np.inf:
                    target = _node(searched, memory, first_node, arc.target, np.int32(history))
                    _link(memory, limits, np.int32(n), target, np.int32(a), cost, np.float32(graph), 0.0)
            n = node.next_waiting
    return DONE


@inner
def _cross_landmark(
    searched: Searched,
    models: Models,
    block: Block,
    limits: Limits,
    memory: Memory,
    tokens: np.ndarray,
    nodes: np.ndarray,
    best: int,
    cutoff: float,
    beam: float,
) -> int:
    """Scores the landmark as internal for the tokens that go on, and as a transition for new ones."""
    now = memory.progress[0]
    t, first_node = now.landmark, now.nodes - len(nodes)
    row, earliest = t - block.first, block.first_starts[t + 1]
    following, count = memory.tokens[(t + 1) % 2], 0
    scale = limits.acoustic_scale

    bound = np.inf  # the best new cost so far, plus the beam
    if best >= 0 and tokens[best].start >= earliest:
        model = models.tying[tokens[best].label, min(t - tokens[best].start, POSITIONS - 1)]
        bound = tokens[best].cost + scale * cost_of(block.boundaries, row, model) + beam

    for i in range(len(tokens)):
        token = tokens[i]
        if token.cost <= cutoff and token.start >= earliest:
            model = models.tying[token.label, min(t - token.start, POSITIONS - 1)]
            cost = token.cost + scale * cost_of(block.boundaries, row, model)
            following[count] = token
            following[count].cost = cost
            count += cost <= bound
            bound = min(bound, cost + beam)
            if count == len(following):
                return TOKENS_FULL

    for n in range(len(nodes)):
        node = nodes[n]
        first, last = searched.states[node.state].first_diphone, searched.states[node.state + 1].first
        if count + last - first >= len(following):
            return TOKENS_FULL
        for a in range(first, last):
            arc = searched.arcs[a]
            cost = node.cost + limits.phone_penalty + arc.cost
            if node.cost + arc.cost > cutoff:
                break  # the remaining arcs cost more still
            cost += scale * cost_of(block.boundaries, row, models.tying[arc.label, 0])
            if cost > bound:
                continue
            history, graph = _grammar_step(searched, node.history, arc.word, arc.cost)
            cost += graph - arc.cost
            if cost <= bound and cost < np.inf:
                token = following[count]
                token.cost, token.node, token.arc, token.label = cost, first_node + n, a, arc.label
                token.start, token.state, token.history, token.graph = t, arc.target, history, graph
                count += 1
                prefetch(searched.states, arc.target)
                bound = min(bound, cost + beam)
    now.tokens = count
    return DONE


@inlined
def _grammar_step(searched: Searched, history: int, word: int, cost: float) -> tuple[int, float]:
    """The history after an arc, and the arc's cost with the grammar's in place of its look-ahead."""
    if not len(searched.look_ahead) or word <= 0:
        return history, cost
    following, word_cost = advance(searched.grammar, history, word)
    return following, cost + word_cost - searched.look_ahead[word]


@inlined
def _node(searched: Searched, memory: Memory, first_node: int, state: int, history: int) -> int:
    """Finds or makes this landmark's node for a state."""
    mask = len(memory.table) - 1
    slot = ((state * 2654435761 + history * 40503 * 40503) >> 11) & mask
    while memory.table[slot] >= first_node:
        node = memory.nodes[memory.table[slot]]
        if node.state == state and node.history == history:
            return memory.table[slot]
        slot = (slot + 1) & mask
    now = memory.progress[0]
    node = memory.nodes[now.nodes]
    node.cost, node.state, node.history, node.landmark = np.inf, state, history, now.landmark
    own = searched.states[state]
    prefetch(searched.arcs, own.first)
    if own.first < own.first_diphone:
        node.next_waiting, memory.waiting[own.depth] = memory.waiting[own.depth], now.nodes
    memory.table[slot] = now.nodes
    now.nodes += 1
    return now.nodes - 1


@inlined
def _link(
    memory: Memory,
    limits: Limits,
    source: int,
    target: int,
    arc: int,
    cost: float,
    graph: float,
    segment: float,
) -> None:
    """Offers `target` a way in at `cost`, and records it if the lattice may want it."""
    now, node = memory.progress[0], memory.nodes[target]
    link = memory.links[now.links]
    link.cost, link.source, link.target = cost, source, target
    link.arc, link.graph, link.segment = arc, graph, segment
    now.links += cost < node.cost + limits.lattice_beam
    node.cost = min(node.cost, cost)


@jit
def sweep(memory: Memory, slack: np.ndarray, lattice_beam: float) -> np.ndarray:
    """Drops the nodes and links that no path within `lattice_beam` uses, and closes the gaps.

    `slack` starts as each node's excess cost if a path may end there, and infinity if not.
    Returns each old node's new number, or -1.
    """
    now, nodes, links = memory.progress[0], memory.nodes, memory.links
    for i in range(now.links - 1, -1, -1):
        link = links[i]
        excess = slack[link.target]
        if excess < np.inf:
            excess += link.cost - nodes[link.target].cost
        if excess <= lattice_beam and excess < np.inf:
            slack[link.source] = min(slack[link.source], excess)
        else:
            link.source = -1
    numbers = np.full(now.nodes, -1, np.int32)
    kept = 0
    for n in range(now.nodes):
        if slack[n] <= lattice_beam and slack[n] < np.inf:
            nodes[kept], numbers[n] = nodes[n], kept
            kept += 1
    now.nodes, kept = kept, 0
    for i in range(now.links):
        if links[i].source >= 0:
            links[kept] = links[i]
            links[kept].source, links[kept].target = numbers[links[i].source], numbers[links[i].target]
            kept += 1
    now.links = kept
    return numbers
