"""Weights alternatives by maximum mutual information (MMI), and drops those that do not pay for their arcs.

An alternative helps the right words and their competitors alike. The speakers are cut into two halves, and
each is decoded with a bigram of the other's transcripts. An alternative has to pay in both.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from decoder.alternatives import AlternativeCascade, AlternativeLattice
from decoder.graph import FST_BACKOFF, SearchGraph
from decoder.phone_loop import scoring_once
from decoder.pronunciations import Pronunciations
from decoder.search import search
from decoder.settings import Beams
from lexicon.fst.arrays import linear, sort_arcs
from lexicon.fst.operations import compose
from lexicon.grammar.automaton import build_automaton
from lexicon.grammar.fst import grammar_arrays
from lexicon.normalization import is_noise
from recognizer.model.model import Model
from recognizer.pronunciation.held_out import corpus_bigram
from recognizer.pronunciation.labels import spoken
from recognizer.pronunciation.places import aligned_lattice, load_lattices, save_lattices
from recognizer.training.shards import Corpus, Shard
from recognizer.words.transcripts import Transcripts
from rules.ruleset import Rule, RuleSet

_BEAMS = Beams(11.0, 2000, 6.0)
_NUMERATOR_BEAM = 5.0
_SCALE = 0.5  # on all costs, so that more paths count
_KNEE = 3.0  # an utterance's loss grows only as its logarithm from here on, since the worst are misread
_L2 = 1.2  # nats that moving one cost by 1 has to save, times two
_HIGHEST, _DROPPED = 12.0, 60.0  # costs
_ITERATIONS = 10
_FEW_TOKENS = 50  # a rule with fewer keeps all the alternatives that it came with
_COMMON = 0.2  # of its rule's tokens. Lattices have too few paths without such a one to show its worth
_LEAST_ARCS = 50  # that any alternative is taken to cost
_STAGES = (1.4, 1.0)  # of pruning, as multiples of the size allowed


class _Totals(NamedTuple):
    """`pull` is the loss's gradient. `worth` estimates what dropping each alternative would add to it."""

    loss: np.ndarray
    pull: np.ndarray
    uses: np.ndarray  # in numerators and denominators, as they bear on the loss
    worth: np.ndarray
    counts: np.ndarray  # in the numerators


def keep_what_pays(
    corpus: Corpus,
    model: Model,
    transcripts: Transcripts,
    candidates: Sequence[Rule],
    growth_of: Callable[[RuleSet], float],
    growth: float,
) -> list[Rule]:
    """`candidates` with new weights and counts, and so few alternatives that R keeps within `growth`."""
    given = Pronunciations(spoken(model, transcripts).lexicon, RuleSet(tuple(candidates)))
    cascade = AlternativeCascade(model.acoustics.phones, given, transcripts.labels, markers=1)
    halves, start = _halves(corpus), cascade.costs
    arcs = np.mean(
        [_make_lattices(halves[k], halves[1 - k], model, transcripts, cascade, k) for k in (0, 1)], 0
    )

    def totals(costs: np.ndarray) -> list[_Totals]:
        return [_totals(half, k, costs) for k, half in enumerate(halves)]

    likeliest = np.concatenate([np.arange(len(r.costs)) == np.argmin(r.costs) for r in cascade.rules])
    owners, counts = (
        np.array([own.rule for own in cascade.alternatives]),
        sum(own.counts for own in totals(start)),
    )
    tokens = np.bincount(owners, counts)[owners]
    common = counts >= _COMMON * tokens
    safe = likeliest | (_were_there(cascade, model) & (common | (tokens < _FEW_TOKENS)))
    kept = np.ones(len(start), bool)
    costs = _descend(totals, start, start, likeliest, kept)
    for stage in _STAGES:
        worth = np.array([own.worth for own in totals(costs)])
        paying = np.flatnonzero(kept & ~safe & (worth.min(axis=0) > np.where(common, -1, 0)))
        order = paying[np.argsort(-worth.sum(axis=0)[paying] / (arcs[paying] + _LEAST_ARCS), kind="stable")]
        kept = _most_that_fit(safe, order, cascade, costs, growth_of, stage * growth)
        costs = _descend(totals, costs, start, likeliest, kept)
    return _rules(cascade, costs, kept, np.sum([own.counts for own in totals(costs)], axis=0))


def _halves(corpus: Corpus) -> list[Corpus]:
    utterances = [row.utterance for row in corpus.rows()]
    speakers = set(sorted({each.speaker for each in utterances})[::2])
    first = {each.id for each in utterances if each.speaker in speakers}
    if not len(utterances) / 4 <= len(first) <= 3 * len(utterances) / 4:
        first = {each.id for each in utterances[::2]}
    return [_within(corpus, first), _within(corpus, {each.id for each in utterances} - first)]


def _within(corpus: Corpus, ids: Collection[str]) -> Corpus:
    return corpus.where(lambda row: row.utterance.id in ids)


def _make_lattices(
    half: Corpus,
    other: Corpus,
    model: Model,
    transcripts: Transcripts,
    cascade: AlternativeCascade,
    number: int,
) -> np.ndarray:
    """Stores the numerators and denominators of `half`. Returns the arcs that each alternative brings."""
    lm, words = corpus_bigram(other, half, transcripts)
    labels = {word: transcripts.labels[word] for word in words}
    grammar = grammar_arrays(build_automaton(lm, labels), FST_BACKOFF)
    graph, by_word = cascade.compile(grammar), sort_arcs(grammar, "output")
    acoustics, weights = model.acoustics, model.weights

    def run(shard: Shard) -> None:
        numerators, denominators = [], []
        for row, speech in zip(shard.chosen_rows(), shard.speech(), strict=True):
            said = [word for word in transcripts.words[row.utterance.text or ""] if not is_noise(word)]
            sentence = compose(by_word, linear([labels[w] for w in said if w in labels]))
            scored, own = scoring_once(acoustics, speech), cascade.compile(sentence, share_prefixes=False)
            numerators.append(aligned_lattice(cascade, own, scored, weights, speech, _NUMERATOR_BEAM))
            trellis = search(graph, scored, speech, weights, _BEAMS)
            trellis = replace(trellis, complete=trellis.complete and all(word in labels for word in said))
            denominators.append(AlternativeLattice.from_trellis(trellis, weights, cascade.costs))
        save_lattices(shard, f"numerators_{number}", numerators)
        save_lattices(shard, f"denominators_{number}", denominators)

    half.each(run, "Denominator lattices")
    return _arcs_by_alternative(graph, len(cascade.costs))


def _arcs_by_alternative(graph: SearchGraph, count: int) -> np.ndarray:
    """An arc that starts an alternative bears its share of the arcs that follow, up to the next start."""
    targets, outputs, states = graph.arcs["target"], graph.arcs["word"], len(graph.states)
    sources = np.repeat(np.arange(states - 1), np.diff(graph.states["first"]))
    ways_in, load = np.bincount(targets, minlength=states)[targets], np.ones(len(targets))
    for _ in range(5):
        load = 1 + np.bincount(sources, np.where(outputs, 1, load), states)[targets] / ways_in
    return np.bincount(outputs, load, 1 + count)[1:]


def _totals(half: Corpus, number: int, costs: np.ndarray) -> _Totals:
    def run(shard: Shard) -> list[np.ndarray]:
        loss, sums = 0.0, np.zeros((4, len(costs)))
        lattices = (load_lattices(shard, f"{name}_{number}") for name in ("numerators", "denominators"))
        for pair in zip(*lattices, strict=True):
            if all(len(lattice.links) for lattice in pair):
                (right, ours), (any_words, theirs) = (lattice.counts(costs, _SCALE) for lattice in pair)
                surprise = np.logaddexp(0, right - any_words)  # the denominator may have lost the transcript
                slope = -np.expm1(-surprise) / (1 + surprise / _KNEE)
                loss += _KNEE * np.log1p(surprise / _KNEE) / _SCALE
                without = np.log(np.maximum(1 - theirs, 0.01) / np.maximum(1 - ours, 0.01))
                sums += [slope * (ours - theirs), slope * (ours + theirs), slope * without, ours]
        return [np.array(loss), *sums]

    return _Totals(*half.sum(run, "MMI statistics", small=True))


def _descend(
    totals: Callable[[np.ndarray], list[_Totals]],
    costs: np.ndarray,
    anchor: np.ndarray,
    free_of_cost: np.ndarray,
    kept: np.ndarray,
) -> np.ndarray:
    """Lowers the loss from `costs` by L-BFGS, with L2 regularization towards `anchor`."""
    lowest = np.where(kept, 0, _DROPPED)
    highest = np.where(kept, np.where(free_of_cost, 0, _HIGHEST), _DROPPED)
    costs = np.clip(costs, lowest, highest)
    unit = (_L2 + 0.3 * sum(own.uses for own in totals(costs))) ** -0.5  # in which the loss is about round

    def objective(steps: np.ndarray) -> tuple[float, np.ndarray]:
        halves, moved = totals(unit * steps), kept * (unit * steps - anchor)
        loss = sum(float(own.loss) for own in halves) + _L2 * moved @ moved / 2
        return loss, unit * (sum(own.pull for own in halves) + _L2 * moved)

    bounds = Bounds(lowest / unit, highest / unit)
    found = minimize(objective, costs / unit, jac=True, bounds=bounds, options={"maxiter": _ITERATIONS})
    return np.clip(unit * found.x, lowest, highest)


def _were_there(cascade: AlternativeCascade, model: Model) -> np.ndarray:
    """Which alternatives the model had."""
    rules = model.rules.by_phoneme({rule.target for rule in cascade.rules})
    old = {(rule.target, rule.span, phones) for rule in rules for phones in rule.realizations}
    return np.array([(a.phoneme, cascade.rules[a.rule].span, a.phones) in old for a in cascade.alternatives])


def _most_that_fit(
    safe: np.ndarray,
    order: np.ndarray,
    cascade: AlternativeCascade,
    costs: np.ndarray,
    growth_of: Callable[[RuleSet], float],
    growth: float,
) -> np.ndarray:
    """Which alternatives to keep: the `safe` ones, and by bisection the first few of `order`."""
    low, high, count = 0, len(order) + 1, len(order)
    while high - low > 1 + len(order) // 40:
        kept = safe | np.isin(np.arange(len(safe)), order[:count])
        fits = growth_of(RuleSet(tuple(_rules(cascade, costs, kept, costs)))) <= growth
        low, high = (count, high) if fits else (low, count)
        count = (low + high) // 2
    return safe | np.isin(np.arange(len(safe)), order[:low])


def _rules(
    cascade: AlternativeCascade, costs: np.ndarray, kept: np.ndarray, counts: np.ndarray
) -> list[Rule]:
    rules, first = [], 0
    for rule in cascade.rules:
        own = [k for k in range(first, first + len(rule.realizations)) if kept[k]]
        weighted = rule.weighted_by({cascade.alternatives[k].phones: np.exp(-costs[k]) for k in own})
        rules.append(replace(weighted, counts=tuple(counts[own].tolist())))
        first += len(rule.realizations)
    return rules
