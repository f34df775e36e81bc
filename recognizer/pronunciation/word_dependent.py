"""tr(P∘L), word by word.

The exact conditional divides by a marginal over word sequences, whose determinization multiplies the
graph. Here each frequent word's forms are instead scaled by (seen + k) / (expected + k), where
`expected` is what tr(P)∘tr(L) predicts in the same sentences. With few tokens that ratio stays near 1,
and so the word stays near tr(P).
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoder.cascade import Cascade
from decoder.corrections import Form, form_states
from decoder.pronunciations import Corrections, Pronunciations
from lexicon.dictionary import SPECIAL_PHONEMES
from lexicon.em.training import count_arcs
from lexicon.fst.arrays import invert, linear, project
from recognizer.pronunciation.labels import CorpusLabels, Part

_MOST_WORDS = 300
_FEWEST_TOKENS = 10
_FEWEST_OF_A_FORM = 2
_PRIOR = 3.0  # k


def train_corrections(utterances: CorpusLabels, phones: Sequence[str], base: Pronunciations) -> Corrections:
    """The costs to add to those of `base`. A word's likeliest form stays about free."""
    seen: dict[str, Counter[Form]] = defaultdict(Counter)
    for token in (t for said in utterances for t in said if t.phones[0] not in SPECIAL_PHONEMES):
        seen[token.word][token.phones] += 1
    frequent = sorted(seen, key=lambda word: -seen[word].total())[:_MOST_WORDS]
    listed = {
        word: {form: 0.0 for form, count in seen[word].most_common() if count >= _FEWEST_OF_A_FORM}
        for word in frequent
        if seen[word].total() >= _FEWEST_TOKENS
    }
    expected = _expected_forms(utterances, phones, replace(base, corrections=listed)) if listed else {}

    corrections = {}
    for word, forms in listed.items():
        counts = {form: seen[word][form] for form in forms}
        counts[()] = seen[word].total() - sum(counts.values())
        ratios = {form: (count + _PRIOR) / (expected[word][form] + _PRIOR) for form, count in counts.items()}
        if forms:
            peak = max(expected[word][form] * ratios[form] for form in forms) / max(
                expected[word][f] for f in forms
            )
            costs = {form: round(math.log(peak / ratio), 3) for form, ratio in ratios.items()}
            if any(abs(cost) > 0.05 for cost in costs.values()):
                corrections[word] = costs
    return corrections


def _expected_forms(
    utterances: CorpusLabels, phones: Sequence[str], listed: Pronunciations
) -> dict[str, dict[Form, float]]:
    """How often P∘L expects each listed form, and under () all others, given only the words."""
    labels = {word: label for label, word in enumerate(listed.lexicon.words, 1)}
    cascade = Cascade(phones, listed, labels, markers=0)
    assert cascade.corrections is not None
    tally = invert(cascade.corrections)

    def count_in(part: Part) -> list[np.ndarray]:
        sentences = (linear([labels[token.word] for token in said]) for said in part)
        lattices = (project(cascade.phone_arrays(words, corrected=False), "label") for words in sentences)
        return [count_arcs(tally, lattices).arcs]

    (counts,) = utterances.sum(count_in, "Counting forms")

    forms = {state: form for form, state in form_states(listed.corrections).items()}
    words = {end: word for end, (word, _) in cascade.own_ends.items()}
    expected: dict[str, dict[Form, float]] = {word: defaultdict(float) for word in words.values()}
    used = counts > 0
    for state, label, count in zip(tally.sources[used], tally.arcs["label"][used], counts[used], strict=True):
        if word := words.get(label):
            form = forms.get(state, ())
            expected[word][form if form in listed.corrections[word] else ()] += count
    return expected
