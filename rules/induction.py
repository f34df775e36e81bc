"""Finds the contexts in which a phoneme is said differently, as a list of ever wider rules."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from rules.ruleset import Context, Phones, Rule

_FEWEST = 25  # tokens on each side of a split
_CONCENTRATION = 20.0  # tokens' worth of pull towards the wider rule
_EVIDENCE = 6.0  # the log Bayes factor that a split needs
_RARE = 3  # outcomes with fewer tokens count as one


Tokens = Mapping[tuple[Context, Phones], int]


def split_rule(
    rule: Rule, tokens: Tokens, classes: Sequence[frozenset[str]]
) -> list[tuple[Rule, Counter[Phones]]]:
    """A decision tree over the contexts of `tokens`, as rules of which the first that applies is taken.

    Each comes with its outcomes. The last is `rule` itself.
    """
    outcomes: Counter[Phones] = Counter()
    for (_, phones), count in tokens.items():
        outcomes[phones] += count
    columns = {phones: k for k, (phones, count) in enumerate(outcomes.most_common(), 1) if count >= _RARE}
    places = np.array([columns.get(phones, 0) for _, phones in tokens], int)
    counts = np.array(list(tokens.values()))
    whole = np.bincount(places, counts, 1 + len(columns))
    prior = _CONCENTRATION * (whole + 0.5) / (whole + 0.5).sum()

    best, most = None, _EVIDENCE
    for narrower in _narrower(rule, classes) if whole.sum() >= 2 * _FEWEST else ():
        inside = np.bincount(places, counts * [narrower.applies(own) for own, _ in tokens], len(whole))
        if _FEWEST <= inside.sum() <= whole.sum() - _FEWEST:
            gain = _evidence(inside, prior) + _evidence(whole - inside, prior) - _evidence(whole, prior)
            best, most = (narrower, gain) if gain > most else (best, most)
    if best is None:
        return [(rule, outcomes)]
    within = {key: count for key, count in tokens.items() if best.applies(key[0])}
    others = {key: count for key, count in tokens.items() if key not in within}
    return split_rule(best, within, classes) + split_rule(rule, others, classes)


def _narrower(rule: Rule, classes: Sequence[frozenset[str]]) -> Iterator[Rule]:
    yield replace(rule, word_final=True)
    yield replace(rule, word_initial=True)
    for members in classes:
        if right := members & (rule.right or members):
            yield replace(rule, right=right)
        if left := members & (rule.left or members):
            yield replace(rule, left=left)


def _evidence(counts: np.ndarray, prior: np.ndarray) -> float:
    """The log probability of a sequence with these counts, under a Dirichlet prior."""
    each = gammaln(prior + counts) - gammaln(prior)
    return each.sum() + gammaln(prior.sum()) - gammaln(prior.sum() + counts.sum())
