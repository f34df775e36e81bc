"""Error rates of lexical access, side by side, with McNemar's test."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from scipy.special import bdtr

from recognizer.articulatory.tables import Token
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter
from rules.articulatory.model import ArticulatoryModel
from rules.ruleset import RuleSet

Ranking = list[tuple[str, float]]
_BATCH = 100  # words for a thread at a time


def rank_all(
    model: ArticulatoryModel, tokens: Sequence[Token], count: int, jobs: int | None, reporter: Reporter
) -> Iterator[Ranking]:
    """The `count` likeliest words for each token."""
    _ = model.cascade  # built once, before the threads want it
    batches = [tokens[first : first + _BATCH] for first in range(0, len(tokens), _BATCH)]
    ranked = parallel_map(lambda batch: [model.rank(token.surface, count) for token in batch], batches, jobs)
    return reporter.track(chain.from_iterable(ranked), "Ranking", len(tokens))


def judge(
    model: ArticulatoryModel, tokens: Sequence[Token], jobs: int | None, reporter: Reporter
) -> np.ndarray:
    """Whether each token's own word comes first."""
    pairs = zip(tokens, rank_all(model, tokens, 1, jobs, reporter), strict=True)
    return np.array([bool(ranked) and ranked[0][0] == token.word for token, ranked in pairs])


def judge_systems(
    model: ArticulatoryModel, rules: RuleSet, tokens: Sequence[Token], jobs: int | None, reporter: Reporter
) -> dict[str, np.ndarray]:
    """Which tokens the baselines, the model's network and, if it has them, its trained factors get right."""
    from recognizer.articulatory.baselines import Baselines

    plain = Baselines(model.dictionary, model.features, rules)
    methods = {
        "Baseforms": plain.baseform,
        "Baseforms and rules": plain.with_rules,
        "Edit distance": plain.nearest,
    }
    right = {
        name: np.array([method(surface) == word for word, surface in tokens])
        for name, method in methods.items()
    }
    right["DBN"] = judge(replace(model, shifts={}), tokens, jobs, reporter)
    if model.shifts:
        right["Trained factors"] = judge(model, tokens, jobs, reporter)
    return right


def mcnemar(first: np.ndarray, second: np.ndarray) -> tuple[int, int, float]:
    """How many only the first gets right, how many only the second, and the exact two-sided p."""
    wins, losses = int((first & ~second).sum()), int((second & ~first).sum())
    return wins, losses, min(1.0, 2 * float(bdtr(min(wins, losses), wins + losses, 0.5)))


def report(right: Mapping[str, np.ndarray]) -> Iterator[str]:
    """A Markdown table, in which each system is tested against the last."""
    *others, last = right
    yield f"| System | Error rate | Errors in {len(right[last])} | Only it right | Only the last right | p |"
    yield "|---|---|---|---|---|---|"
    for name, own in right.items():
        wins, losses, p = mcnemar(own, right[last])
        test = f"{wins} | {losses} | {f'{p:.2g}' if p > 1e-300 else '< 1e-300'}" if name in others else "| |"
        yield f"| {name} | {100 - 100 * own.mean():.1f}% | {(~own).sum()} | {test} |"
