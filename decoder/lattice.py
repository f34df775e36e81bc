"""Word lattices: a trellis with each word's segments gathered into one link."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from _segrec_kernels import jit
from decoder.graph import BACKOFF, WORD_END
from decoder.paths import best_links, distances, n_best_links, posteriors
from decoder.settings import Weights
from decoder.trellis import Trellis
from lexicon.fst.arrays import ARC, FstArrays, assemble

_PARTIAL = np.dtype(
    [("cost", "f8"), ("origin", "i4"), ("word", "i4"), ("link", "i4"), ("previous", "i4"), ("next", "i4")],
    align=True,
)


@dataclass(frozen=True)
class WordLattice:
    """Node 0 is the start and the last node the end. Every link into a node precedes those out of it.

    A link runs from the end of one word to the end of the next, so it includes any pause before its
    word. Links into the last node have word 0, and hold the final pause and the sentence end.
    `tails[i]` is the last of link i's `steps`, each of which names a trellis link and the step before.
    """

    landmarks: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    words: np.ndarray
    costs: np.ndarray  # all that the search counted
    acoustic: np.ndarray  # boundary + segment_weight × segment, which `costs` has divided by lm_weight
    backoffs: np.ndarray  # how many of the first grammar's back-off arcs came before the word
    tails: np.ndarray
    steps: np.ndarray
    trellis: Trellis

    @classmethod
    def from_trellis(cls, trellis: Trellis, weights: Weights, beam: float) -> "WordLattice":
        """Keeps the best way to say each word between each pair of nodes, if it is within `beam`."""
        costs, links = trellis.costs(weights), (trellis.sources, trellis.targets)
        before, after = distances(*links, costs, trellis.final_costs)
        steps, tails, ends = _gather_words(
            *links, trellis.labels, trellis.words, costs, trellis.final_costs, before, after, beam + 1e-3
        )
        last = steps[tails]
        nodes, numbers = np.unique(np.concatenate([last["origin"], ends]), return_inverse=True)
        sound = trellis.boundary + weights.segment_weight * trellis.segment
        return cls(
            np.append(trellis.landmarks, trellis.landmarks.max(initial=0))[nodes],
            numbers[: len(tails)].astype(np.int32),
            numbers[len(tails) :].astype(np.int32),
            last["word"].copy(),
            last["cost"].copy(),
            _sum_steps(steps, sound.astype(np.float64))[tails],
            _sum_steps(steps, (trellis.labels == BACKOFF).astype(np.float64))[tails].astype(np.int32),
            tails,
            steps,
            trellis,
        )

    def totals(self, values: np.ndarray) -> np.ndarray:
        """For each link, the sum of `values` over its links in the trellis."""
        return _sum_steps(self.steps, values.astype(np.float64))[self.tails]

    @cached_property
    def final_costs(self) -> np.ndarray:
        return np.where(np.arange(len(self.landmarks)) == len(self.landmarks) - 1, 0.0, np.inf)

    def best_links(self) -> np.ndarray:
        return best_links(self.sources, self.targets, self.costs, self.final_costs)

    def path(self, links: np.ndarray) -> Trellis:
        """The segments along a chain of links."""
        chain, own_links, previous = [], self.steps["link"], self.steps["previous"]
        for step in self.tails[links[::-1]].tolist():
            while own_links[step] >= 0:
                chain.append(own_links[step])
                step = previous[step]
        return self.trellis.only(np.array(chain[::-1], int))

    def confidences(self, labels: Sequence[int], landmarks: Sequence[float], scale: float) -> list[float]:
        """The posterior that each word is being spoken at each landmark, with costs times `scale`."""
        shares = posteriors(self.sources, self.targets, scale * self.costs, self.final_costs)
        starts, ends = self.landmarks[self.sources], self.landmarks[self.targets]
        return [
            min(1.0, float(shares[(self.words == label) & (starts < landmark) & (landmark <= ends)].sum()))
            for label, landmark in zip(labels, landmarks, strict=True)
        ]

    def to_arrays(self) -> FstArrays:
        """A tropical acceptor of word labels."""
        arcs, finals = np.empty(len(self.words), ARC), np.full(len(self.landmarks), np.inf)
        arcs["label"], arcs["output"], arcs["cost"], arcs["target"] = (
            self.words,
            self.words,
            self.costs,
            self.targets,
        )
        finals[-1] = 0
        return assemble(self.sources, arcs, finals)

    def n_best(self, count: int) -> list[np.ndarray]:
        """The links of the cheapest path of each of the `count` best word sequences, best first."""
        return n_best_links(self.sources, self.targets, self.words, self.costs, self.final_costs, count)

    def oracle_errors(self, reference: Sequence[int]) -> int:
        """The fewest word errors that any path makes."""
        labels = np.array(reference, np.int32)
        return int(_edit_distance(self.sources, self.targets, self.words, len(self.landmarks), labels))


@jit
def _gather_words(
    sources: np.ndarray,
    targets: np.ndarray,
    labels: np.ndarray,
    words: np.ndarray,
    costs: np.ndarray,
    final_costs: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    beam: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Carries partial words through the trellis, keeping the best at each node for each origin and word.

    Returns all partial words, the numbers of those that are whole, and the node at which each of those
    ends. The end of the utterance counts as one node more.
    """
    count, limit = len(final_costs), after[0] + beam
    steps, used = np.empty(1024 + len(sources), _PARTIAL), 0
    heads = np.full(2 * count + 1, -1)  # lists of partial words at each node, and then of whole ones
    opened = np.zeros(count, np.bool_)
    tails, ends = [0 for _ in range(0)], [0 for _ in range(0)]
    for i in range(len(sources) + count):
        link = i < len(sources)  # after the links, each node's final cost leads to the end
        source = sources[i] if link else i - len(sources)
        cost, remaining = (costs[i], after[targets[i]]) if link else (final_costs[source], 0.0)
        goal = 2 * count if not link else targets[i] + (count if labels[i] == WORD_END else 0)
        if not opened[source] and (source == 0 or heads[count + source] >= 0):
            steps = _with_room(steps, used)
            _set(steps[used], 0.0, source, 0, -1, -1)
            steps[used].next, heads[source], opened[source] = heads[source], used, True
            used += 1
        p = heads[source]
        while p >= 0 and cost < np.inf:
            origin, total = steps[p].origin, steps[p].cost + cost
            word = words[i] if link and words[i] > 0 else steps[p].word
            if before[origin] + total + remaining <= limit:
                q = heads[goal]
                while q >= 0 and (steps[q].origin != origin or steps[q].word != word):
                    q = steps[q].next
                if q < 0:
                    steps = _with_room(steps, used)
                    q, steps[used].cost, steps[used].next, heads[goal] = used, np.inf, heads[goal], used
                    used += 1
                    if goal >= count:
                        tails.append(q)
                        ends.append(goal - count)
                if total < steps[q].cost:
                    # The step to the end has no link of its own, and repeats the last one.
                    last = (np.int32(i), np.int32(p)) if link else (steps[p].link, steps[p].previous)
                    _set(steps[q], total, origin, word, last[0], last[1])
            p = steps[p].next
    return steps[:used], np.array(tails), np.array(ends)


@jit
def _with_room(steps: np.ndarray, used: int) -> np.ndarray:
    if used < len(steps):
        return steps
    larger = np.empty(2 * len(steps), _PARTIAL)
    for s in range(used):
        larger[s] = steps[s]
    return larger


@jit
def _set(step: np.record, cost: float, origin: int, word: int, link: int, previous: int) -> None:
    step.cost, step.origin, step.word, step.link, step.previous = cost, origin, word, link, previous


def _sum_steps(steps: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each step, the sum of `values` over the trellis links up to it."""
    return _sum_in_order(
        steps, np.argsort(steps["link"]), values
    )  # a link comes after that of the step before


@jit
def _sum_in_order(steps: np.ndarray, order: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums = np.zeros(len(steps))
    for s in order:
        if steps[s].link >= 0:
            sums[s] = sums[steps[s].previous] + values[steps[s].link]
    return sums


@jit
def _edit_distance(
    sources: np.ndarray, targets: np.ndarray, words: np.ndarray, nodes: int, reference: np.ndarray
) -> int:
    """errors[n, j] is the least distance between a path to node n and the first j reference words."""
    errors = np.full((nodes, len(reference) + 1), 1 << 30, np.int32)
    errors[0] = np.arange(len(reference) + 1)
    for i in range(len(sources)):
        here, there = errors[sources[i]], errors[targets[i]]
        for j in range(len(reference) + 1):
            there[j] = min(there[j], here[j] + (words[i] != 0))
            if j:
                there[j] = min(there[j], there[j - 1] + 1, here[j - 1] + (words[i] != reference[j - 1]))
    return errors[-1, -1]
