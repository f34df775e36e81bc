"""Discovers candidate rules, by aligning through a transducer of substitutions, deletions and insertions.

Offering every edit at every phoneme is slow. So a sample of the corpus first shows which edits each phoneme
takes at all, and the whole corpus then shows in which contexts.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoder.alternatives import AlternativeCascade
from decoder.pronunciations import Pronunciations
from lexicon.em.training import Counts, train_arrays
from lexicon.fst.arrays import ARC, FstArrays
from recognizer.model.model import Model
from recognizer.pronunciation.labels import spoken
from recognizer.pronunciation.phonetics import phonetics
from recognizer.pronunciation.places import aligned_lattice, load_lattices, save_lattices
from recognizer.training.shards import Corpus, Shard
from recognizer.words.transcripts import Transcripts
from rules.edits import edit_priors
from rules.induction import split_rule
from rules.ruleset import Context, Phones, Rule, RuleSet

_SAMPLE = 60_000  # landmarks, or some twenty minutes, that meet every edit
_EDITS = 13  # that each phoneme keeps after that
_PRIOR = 40.0  # tokens' worth, for each rule
_LEAST_OWN = 0.02  # added to the prior of a realization that a rule has already
_LATTICE_BEAM = 4.0
_ITERATIONS = 6
_FEWEST, _LEAST_SHARE = 3, 0.012  # that an edit needs in its context to be a candidate
_OWN_PRIOR = 3.0  # tokens' worth of the old weights


def discover_rules(corpus: Corpus, model: Model, transcripts: Transcripts) -> list[Rule]:
    """The model's rules by phoneme, split by context, with all edits that recur, and with counts."""
    lexicon = spoken(model, transcripts).lexicon
    phonemes = sorted(lexicon.speech_phonemes)
    phones = set(model.acoustics.phones)
    inventory = sorted(
        p for p in {*phonemes, *model.lexicon.speech_phonemes} if phones.issuperset(model.rules.phones([p]))
    )
    known, old = phonetics(model, sorted(model.lexicon.speech_phonemes)), model.rules.by_phoneme(phonemes)
    priors = edit_priors(model.rules, inventory, known.distances)

    def train(own: Corpus, rules: Sequence[Rule], name: str) -> tuple[AlternativeCascade, np.ndarray]:
        given = Pronunciations(lexicon, RuleSet(tuple(rules)))
        cascade = AlternativeCascade(model.acoustics.phones, given, transcripts.labels)
        return cascade, _train_edits(own, model, transcripts, cascade, name)

    pooled = []
    for phoneme in phonemes:
        ways = {phones: 1.0 for rule in old if rule.target == phoneme for phones in rule.realizations}
        anywhere = Rule(frozenset(), frozenset([phoneme]), frozenset(), tuple(ways))
        pooled.append(_with_edits(anywhere, priors[phoneme]))
    cascade, costs = train(sample_of(corpus, _SAMPLE), pooled, "any_edit")
    found: dict[str, dict[Phones, float]] = defaultdict(dict)
    for k in np.argsort(costs, kind="stable"):
        found[cascade.alternatives[k].phoneme][cascade.alternatives[k].phones] = np.exp(-costs[k])

    offered = []
    for rule in old:
        edits = [(phones, p) for phones, p in found[rule.target].items() if phones not in rule.realizations]
        wider = _with_edits(rule, dict(edits[:_EDITS]))
        offered += [wider] if rule.word_final else [replace(wider, word_final=True), wider]
    cascade, costs = train(corpus, offered, "edits")
    tokens = _tokens(corpus, cascade, costs, "edits")
    return [
        _with_outcomes(*leaf)
        for rule in old
        for leaf in split_rule(rule, tokens[rule.target, rule.span], known.contexts)
    ]


def sample_of(corpus: Corpus, landmarks: int) -> Corpus:
    """The corpus, or an even sample of it with at most about so many landmarks."""
    rows = corpus.rows()
    return corpus.at_most(max(1, len(rows) * landmarks // max(1, sum(row.landmarks for row in rows))))


def _with_edits(rule: Rule, edits: dict[Phones, float]) -> Rule:
    new = {phones: p for phones, p in edits.items() if phones not in rule.realizations}
    rest = 1 - sum(new.values())
    return rule.weighted_by({phones: rest * p + _LEAST_OWN for phones, p in rule.shares.items()} | new)


def _with_outcomes(rule: Rule, outcomes: Counter[Phones]) -> Rule:
    counts = {phones: outcomes[phones] + _OWN_PRIOR * p for phones, p in rule.shares.items()}
    least = max(_FEWEST, _LEAST_SHARE * outcomes.total())
    counts |= {phones: n for phones, n in outcomes.most_common() if n >= least and phones not in counts}
    return replace(rule.weighted_by(counts), counts=tuple(float(outcomes[phones]) for phones in counts))


def _train_edits(
    corpus: Corpus, model: Model, transcripts: Transcripts, cascade: AlternativeCascade, name: str
) -> np.ndarray:
    """The costs of the alternatives after EM, with their own as a prior. The lattices stay under `name`."""
    acoustics, weights = model.acoustics, model.weights

    def align(shard: Shard) -> None:
        lattices = []
        for row, speech in zip(shard.chosen_rows(), shard.speech(), strict=True):
            words = transcripts.words[row.utterance.text or ""]
            graph = cascade.compile_transcript([transcripts.labels[word] for word in words])
            lattices.append(aligned_lattice(cascade, graph, acoustics, weights, speech, _LATTICE_BEAM))
        save_lattices(shard, name, lattices)

    corpus.each(align, "Aligning through edits")
    prior = _PRIOR * np.array([p for rule in cascade.rules for p in rule.shares.values()])
    rules = len(cascade.rules)

    def count(events: np.ndarray) -> Counts:
        costs = events[rules : rules + len(prior)]

        def in_shard(shard: Shard) -> list[np.ndarray]:
            found = [lattice.counts(costs) for lattice in load_lattices(shard, name) if len(lattice.links)]
            return [np.array(sum(total for total, _ in found)), sum((n for _, n in found), 0 * costs)]

        total, counts = corpus.sum(in_shard, "Counting edits", small=True)
        arcs = np.concatenate([np.ones(rules), counts + prior])
        return Counts(arcs, np.eye(1, rules + 1)[0], -float(total + prior @ costs), ())

    trained = train_arrays(_edit_fst(cascade), count, iterations=_ITERATIONS, floor=0.0, warm_start=True)
    return trained.fst.arcs["cost"][rules:].astype(np.float64)


def _edit_fst(cascade: AlternativeCascade) -> FstArrays:
    """State 0 writes a rule, and goes to that rule's state. Each of its alternatives leads back."""
    into = [(0, number, 0, number) for number in range(1, len(cascade.rules) + 1)]
    back = [(label, 0, own.cost, 0) for label, own in enumerate(cascade.alternatives, 1)]
    offsets = np.cumsum([0, len(into), *(len(rule.realizations) for rule in cascade.rules)])
    finals = np.array([0] + [np.inf] * len(into), np.float32)
    return FstArrays(offsets, np.array(into + back, ARC), finals, 0)


def _tokens(
    corpus: Corpus, cascade: AlternativeCascade, costs: np.ndarray, name: str
) -> dict[tuple[str, tuple[int, int]], Counter[tuple[Context, Phones]]]:
    """What the best paths take, by phoneme and by the span of the rule that it had in the model."""
    alternatives = cascade.alternatives

    def in_shard(shard: Shard) -> Counter[tuple[int, Context]]:
        steps = (
            step for lattice in load_lattices(shard, name) for step in lattice.steps(alternatives, costs)
        )
        return Counter((step.number, step.context) for step in steps)

    tokens: dict[tuple[str, tuple[int, int]], Counter[tuple[Context, Phones]]] = defaultdict(Counter)
    for counts in corpus.map(in_shard, "Reading contexts"):
        for (number, context), count in counts.items():
            own = alternatives[number]
            tokens[own.phoneme, cascade.rules[own.rule].span][context, own.phones] += count
    return tokens
