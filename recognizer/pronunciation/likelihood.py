"""Maximum-likelihood weights for P and for L, from word tokens with their phones.

The phones do not say which variant and which rule alternatives produced them, so each utterance is a
lattice of its possible parses, and the EM trainer shares the counts among those. Only the choices need
weights: P and L are factored into deterministic parts and one-state transducers of choices, and these
are what is trained. Their marginals are unigrams, so the conditional is a division within each rule or word.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from decoder.cascade import Cascade
from decoder.graph import FST_WORD_END
from decoder.pronunciations import Pronunciations
from lexicon.dictionary import PAUSE, Lexicon
from lexicon.em.product import Product
from lexicon.em.training import Counts, Products, train_arrays
from lexicon.fst.arrays import FstArrays, Tape, linear, loops, project, sort_arcs
from lexicon.fst.operations import compose
from lexicon.fst.paths import shortest_path
from recognizer.pronunciation.labels import CorpusLabels, Part, Said
from recognizer.pronunciation.variants import Variants
from rules.ruleset import RuleSet
from rules.writing import with_counts

_RULE_PRIOR = 1.0  # added to each count
_VARIANT_PRIOR = 1.0
_PAUSE_PRIOR = 10.0  # tokens' worth of pull towards the rate of all words
_LINK = np.dtype([("source", "i4"), ("target", "i4"), ("event", "i4"), ("cost", "f8")])


class Parses:
    """For each utterance, a transducer from its phones and the rule alternatives among them to variants.

    Each part of the corpus keeps its own, and counts in them at every iteration.
    """

    def __init__(self, utterances: CorpusLabels, phones: Sequence[str], given: Pronunciations) -> None:
        self._parts = utterances
        self._rules = given.rules
        self._variants = Variants(given.lexicon, given.lexicon.words)
        tagged, self._tags = _tag_alternatives(given.rules)
        symbols = [*phones, *(tag for own in self._tags for tag in own)]
        separate = self._variants.separate(replace(given, rules=tagged), weighted=False)
        cascade = Cascade(symbols, separate, self._variants.labels, markers=0)
        self._labels = cascade.alphabet.phones
        copied = [*range(1, len(phones) + 1), FST_WORD_END]
        insert_tags = loops(
            [*zip(copied, copied, strict=True), *((0, self._labels[t]) for t in symbols[len(phones) :])]
        )
        labels, variants = self._labels, self._variants
        choices: dict[Tape, list[int]] = {
            "label": [*labels.values(), FST_WORD_END],
            "output": list(variants.labels.values()),
        }
        self._choices = choices

        def parse(part: Part) -> list[np.ndarray]:
            lattices = []
            for said in part:
                ways = cascade.phone_arrays(variants.sentence([token.word for token in said]))
                surface = project(compose(linear(_phone_labels(said, labels)), insert_tags), "output")
                lattices.append(compose(sort_arcs(surface, "output"), ways))
            for side, own in choices.items():
                examples = (project(lattice, side) for lattice in lattices)
                _save_products(part, side, Products.of(_unigram(own), examples))
            return []

        self._parts.sum(parse, "Parsing")

    def train_rules(self) -> str:
        """The text of the rules, with each alternative's probability and count."""
        counts = self._counts("label")
        return with_counts(
            self._rules, [[counts[self._labels[tag]] for tag in own] for own in self._tags], _RULE_PRIOR
        )

    def train_lexicon(self, lexicon: Lexicon) -> Lexicon:
        """`lexicon` with each word's likeliest variant at probability 1, and the others in proportion."""
        counts = self._counts("output")
        probabilities: dict[int, float] = {}
        for own in self._variants.of_word.values():
            most = max(counts[label] for label in own)
            probabilities |= {
                label: (counts[label] + _VARIANT_PRIOR) / (most + _VARIANT_PRIOR) for label in own
            }
        return self._variants.reweighted(lexicon, probabilities)

    def _counts(self, side: Tape) -> dict[int, float]:
        labels = self._choices[side]

        def count(costs: np.ndarray) -> Counts:
            def in_part(part: Part) -> list[np.ndarray]:
                own = _load_products(part, side, len(costs) - 1).counts(costs)
                return [own.arcs, own.finals, np.array(own.log_likelihood)]

            arcs, finals, likelihood = self._parts.sum(in_part, "Counting choices")
            return Counts(arcs, finals, float(likelihood), ())

        return dict(zip(labels, train_arrays(_unigram(labels), count).counts.arcs.tolist(), strict=True))


def _save_products(part: Part, side: str, found: Products) -> None:
    tables = [np.rec.fromarrays(graph[:4], _LINK) for graph in found.products.values()]
    part.save(f"{side}_links", [*tables, np.zeros(0, _LINK)])
    part.save(f"{side}_nodes", [np.array([graph.nodes for graph in found.products.values()], np.int64)])


def _load_products(part: Part, side: str, arcs: int) -> Products:
    pairs = zip(part.load(f"{side}_links")[:-1], part.load(f"{side}_nodes")[0].tolist(), strict=True)
    graphs = (Product._make([*(links[name].copy() for name in _LINK.fields or ()), n]) for links, n in pairs)
    return Products(arcs, dict(enumerate(graphs)))


def mean_word_cost(utterances: Sequence[list[Said]], phones: Sequence[str], given: Pronunciations) -> float:
    """What P and L charge, on average, for a word as it was said."""
    labels = {word: label for label, word in enumerate(given.lexicon.words, 1)}
    cascade, total = Cascade(phones, given, labels, markers=0), 0.0
    for said in utterances:
        ways = cascade.phone_arrays(linear([labels[token.word] for token in said]))
        if best := shortest_path(compose(linear(_phone_labels(said, cascade.alphabet.phones)), ways)):
            total += best[1]
    return total / sum(map(len, utterances))


def with_pause_probabilities(lexicon: Lexicon, utterances: Iterable[list[Said]]) -> Lexicon:
    """Gives every word the probability that a pause follows it. An utterance's last word does not count."""
    seen: Counter[str] = Counter()
    paused: Counter[str] = Counter()
    for token in (token for said in utterances for token in said[:-1]):
        seen[token.word] += 1
        paused[token.word] += token.paused
    overall = (paused.total() + 1) / (seen.total() + 2)
    entries = {}
    for word, variants in lexicon.entries.items():
        pause = (paused[word] + _PAUSE_PRIOR * overall) / (seen[word] + _PAUSE_PRIOR)
        entries[word] = tuple(variant._replace(pause=pause) for variant in variants)
    return Lexicon(entries, lexicon.source)


def _phone_labels(said: list[Said], labels: Mapping[str, int]) -> list[int]:
    """An utterance as P reads it: phones, word ends and pauses."""
    string = []
    for _, phones, paused in said:
        string += [labels[phone] for phone in phones] + [FST_WORD_END]
        string += [labels[PAUSE]] * paused
    return string


def _tag_alternatives(rules: RuleSet) -> tuple[RuleSet, list[list[str]]]:
    """The rules, unweighted, with a symbol of its own before each realization. Also those symbols."""
    tags = [[f"rule {i} {j}" for j in range(len(rule.realizations))] for i, rule in enumerate(rules.rules)]
    tagged = (
        replace(
            rule,
            probabilities=None,
            realizations=tuple((t, *r) for t, r in zip(own, rule.realizations, strict=True)),
        )
        for rule, own in zip(rules.rules, tags, strict=True)
    )
    return RuleSet(tuple(tagged)), tags


def _unigram(labels: Sequence[int]) -> FstArrays:
    return loops((label, label) for label in labels)
