"""Decision-tree tying of diphones, with questions found by clustering the phones themselves."""

import heapq
from dataclasses import dataclass
from itertools import count

import numpy as np

from acoustic.diphones import POSITIONS, diphone_parts, label_count
from acoustic.estimation import moments
from acoustic.projection import class_sums

_VARIANCE_PRIOR = 10.0  # examples' worth of unit variance, which LDA gives every class on average


def untied_by_phone(phones: int) -> np.ndarray:
    """The context-free tying: one model for entering each phone, and one for its inside."""
    _, phone, _ = diphone_parts(np.arange(label_count(phones)), phones)
    return (2 * phone[:, None] + (np.arange(POSITIONS) > 0)).astype(np.int32)


def grow_tree(statistics: np.ndarray, phones: int, leaves: int, fewest: float) -> np.ndarray:
    """Ties contexts into at most `leaves` models of at least `fewest` examples: [labels, POSITIONS].

    `statistics` has a row of Σ1, Σx, Σx² for each of `landmark_contexts`. Transitions and internal
    landmarks have a root each. The split that gains most likelihood is always taken next, and unseen
    contexts follow the same questions down to a model.
    """
    labels, positions = np.divmod(np.arange(len(statistics)), POSITIONS)
    left, phone, cross_word = diphone_parts(labels, phones)
    entering, inside = positions == 0, positions > 0

    def profile(by: np.ndarray, rows: np.ndarray) -> np.ndarray:
        counts, sums, _ = moments(class_sums(statistics[rows], by[rows], phones)[:, 1:])
        return sums / (counts + 1)

    bodies = profile(phone, inside)
    features = [
        _Feature(left, _phone_sets([profile(left, entering), bodies])),
        _Feature(phone, _phone_sets([profile(phone, entering), bodies])),
        _Feature(cross_word, np.eye(2, dtype=bool)[:1]),
        _Feature(positions, np.eye(POSITIONS, dtype=bool)[1:]),
    ]
    order = count()
    frontier: list[tuple[float, int, np.ndarray, np.ndarray | None]] = []

    def add_leaf(rows: np.ndarray) -> None:
        gain, answers = _best_split(statistics, rows, features, fewest)
        heapq.heappush(frontier, (-gain, next(order), rows, answers))

    add_leaf(np.flatnonzero(entering))
    add_leaf(np.flatnonzero(inside))
    while len(frontier) < leaves and frontier[0][3] is not None:
        _, _, rows, answers = heapq.heappop(frontier)
        assert answers is not None
        add_leaf(rows[answers])
        add_leaf(rows[~answers])

    tying = np.empty(len(statistics), np.int32)
    for model, (_, _, rows, _) in enumerate(sorted(frontier, key=lambda leaf: leaf[2][0])):
        tying[rows] = model
    return tying.reshape(-1, POSITIONS)


@dataclass(frozen=True)
class _Feature:
    values: np.ndarray  # for each context
    questions: np.ndarray  # [questions, values]: whether the answer is yes


def _phone_sets(profiles: list[np.ndarray]) -> np.ndarray:
    """Every cluster in Ward dendrograms of the phones, by each profile and by all together."""
    from scipy.cluster.hierarchy import linkage

    sets = []
    for profile in [*profiles, np.hstack(profiles)]:
        clusters = list(np.eye(len(profile), dtype=bool))
        for a, b, _, _ in linkage(profile, "ward"):
            clusters.append(clusters[int(a)] | clusters[int(b)])
        sets += clusters[:-1]
    return np.unique(sets, axis=0)


def _best_split(
    statistics: np.ndarray, rows: np.ndarray, features: list[_Feature], fewest: float
) -> tuple[float, np.ndarray | None]:
    """The gain of the best question about `rows`, and each row's answer; None if no split is allowed."""
    seen = rows[statistics[rows, 0] > 0]
    own = statistics[seen]
    total = own.sum(axis=0)
    best: tuple[float, np.ndarray | None] = (0.0, None)
    if total[0] < 2 * fewest:
        return best
    unsplit = _log_likelihood(total)
    for feature in features:
        values, places = np.unique(feature.values[seen], return_inverse=True)
        by_value = np.eye(len(values))[places].T @ own
        yes_counts = feature.questions[:, values] @ by_value[:, 0]
        allowed = np.flatnonzero((yes_counts >= fewest) & (total[0] - yes_counts >= fewest))
        if not len(allowed):
            continue
        yes = feature.questions[allowed][:, values] @ by_value
        gains = _log_likelihood(yes) + _log_likelihood(total - yes) - unsplit
        if gains.max() > best[0]:
            # Of the questions that split the seen contexts alike, the broadest generalizes best.
            alike = feature.questions[allowed[gains >= gains.max() - 1e-6]]
            breadth = np.minimum(alike.sum(axis=1), (~alike).sum(axis=1))
            best = (float(gains.max()), alike[breadth.argmax()][feature.values[rows]])
    return best


def _log_likelihood(statistics: np.ndarray) -> np.ndarray:
    """Of the data under one diagonal Gaussian, less a term that no split changes."""
    counts, sums, squares = moments(statistics)
    variances = (squares - sums**2 / counts + _VARIANCE_PRIOR) / (counts + _VARIANCE_PRIOR)
    return -0.5 * counts[..., 0] * np.log(variances).sum(axis=-1)
