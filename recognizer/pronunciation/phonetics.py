"""How alike phonemes are, and which form classes: by their features, or else by the acoustic models."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import cdist, pdist

from acoustic.diphones import POSITIONS
from recognizer.languages import get_language, ipa
from recognizer.languages.orthography import Orthography
from recognizer.model.model import Model
from rules.edits import NEUTRAL

_USUAL_DISTANCE = 6.0  # features' worth, for the median pair of phonemes
_SCHWA = "ə"


class Phonetics(NamedTuple):
    """`distances` are as `edit_priors` takes them. A rule's context may be any of the `contexts`."""

    distances: Mapping[tuple[str, str], float]
    classes: dict[str, frozenset[str]]
    contexts: list[frozenset[str]]


def phonetics(model: Model, phonemes: Sequence[str]) -> Phonetics:
    """Letters say too little of their sounds to go by features."""
    language = get_language(model.language)
    if classes := language.natural_classes(phonemes):
        return Phonetics(language.phoneme_distances(phonemes), classes, list(classes.values()))
    if model.orthography != Orthography() and ipa.has_features(phonemes):
        return of_ipa(phonemes)
    return of_acoustics(model, phonemes)


def of_ipa(phonemes: Sequence[str]) -> Phonetics:
    pairs = product([NEUTRAL, *phonemes], phonemes)
    distances = {(a, b): ipa.phone_distance(a or _SCHWA, b) for a, b in pairs}
    return _with_single_contexts(distances, ipa.natural_classes(phonemes), phonemes)


def of_acoustics(model: Model, phonemes: Sequence[str]) -> Phonetics:
    """A phoneme is the mean of the boundary models inside it. The classes are the clusters of those means."""
    acoustics, plain = (
        model.acoustics,
        {r.target: r.realizations[0] for r in model.rules.by_phoneme(phonemes)},
    )
    mixtures, phonemes = acoustics.boundaries.mixtures, [p for p in phonemes if plain[p]]

    def centre(phoneme: str) -> np.ndarray:
        numbers = [acoustics.phones.index(phone) for phone in plain[phoneme] if phone in acoustics.phones]
        states = acoustics.tying[1:, 1:POSITIONS][np.isin(acoustics.label_phones[1:], numbers)]
        own = np.isin(mixtures.owners, states) if numbers else slice(None)
        return np.average(mixtures.means[own], axis=0, weights=mixtures.weights[own])

    centres = np.array([centre(phoneme) for phoneme in phonemes], np.float64)
    if len(phonemes) < 3 or not (usual := np.median(pdist(centres))):
        return _with_single_contexts({}, {}, phonemes)
    apart = _USUAL_DISTANCE / usual * cdist([centres.mean(axis=0), *centres], centres)
    distances = dict(zip(product([NEUTRAL, *phonemes], phonemes), apart.ravel().tolist(), strict=True))
    clusters = [frozenset([phoneme]) for phoneme in phonemes]
    for first, second in linkage(centres, "ward")[:-1, :2].astype(int).tolist():
        clusters.append(clusters[first] | clusters[second])
    classes = {f"Cluster{k}": own for k, own in enumerate(reversed(clusters[len(phonemes) :]), 1)}
    return _with_single_contexts(distances, classes, phonemes)


def _with_single_contexts(
    distances: Mapping[tuple[str, str], float], classes: dict[str, frozenset[str]], phonemes: Sequence[str]
) -> Phonetics:
    """A lexicon that follows the spelling needs rules for doubled letters and digraphs."""
    return Phonetics(distances, classes, [*classes.values(), *(frozenset([p]) for p in phonemes)])
