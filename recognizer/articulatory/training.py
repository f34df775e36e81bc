"""Trains the articulatory model: the network's tables by Viterbi EM, and then its arcs by perceptron."""

import random
from collections.abc import Sequence
from dataclasses import replace

from recognizer.articulatory.evaluation import judge
from recognizer.articulatory.settings import RATES, AccessSettings
from recognizer.articulatory.tables import Token
from recognizer.errors import InputError
from recognizer.progress import Reporter
from rules.articulatory.articulation import FACTORS, Dictionary, Tables
from rules.articulatory.cascade import Path, Pruning
from rules.articulatory.features import FeatureTable
from rules.articulatory.model import ArticulatoryModel
from rules.articulatory.perceptron import Perceptron

_PRUNING = Pruning(beam=14.0, max_tokens=200)  # a good competitor is enough to learn from


def train_articulatory(
    dictionary: Dictionary,
    features: FeatureTable,
    tokens: Sequence[Token],
    development: Sequence[Token],
    settings: AccessSettings,
    jobs: int | None,
    reporter: Reporter,
) -> ArticulatoryModel:
    """The tokens' words must be in `dictionary`. Any `development` tokens choose the epoch to keep."""
    tables = Tables.initial(features, settings.frame, settings.context)
    model = ArticulatoryModel(features, dictionary, tables, settings.frame)
    for number in range(1, settings.rounds + 1):
        paths = _align(model, tokens, reporter)
        cost = sum(path.cost for path in paths) / len(paths)
        reporter.note(f"Round {number}: aligned {len(paths)} of {len(tokens)} words, at {cost:.2f} nats each")
        model = replace(model, tables=model.tables.estimated(features, model.frames(paths)))

    # The perceptron changes this model's cascade in place, so each result is a fresh copy.
    best, fewest = replace(model), len(development)
    rate = settings.rate or RATES[settings.arc_feature]
    learning = [FACTORS.index(name) for name in settings.learn]
    perceptron = Perceptron(model.cascade, rate, learning, settings.arc_feature, settings.margin, _PRUNING)
    examples = [([model.labels[word]], model.observe(surface)) for word, surface in tokens]
    order = random.Random(0)
    for epoch in range(1, settings.epochs + 1):
        order.shuffle(examples)
        right = sum(
            perceptron.learn(*each) for each in reporter.track(examples, f"Epoch {epoch}", len(tokens))
        )
        averaged = model.with_costs(perceptron.averaged())
        note = f"Epoch {epoch}: {100 - 100 * right / len(tokens):.1f}% wrong in training"
        errors = int((~judge(averaged, development, jobs, reporter)).sum()) if development else 0
        reporter.note(
            f"{note}, {100 * errors / len(development):.1f}% in development" if development else note
        )
        if errors <= fewest:
            best, fewest = averaged, errors
    return best


def _align(model: ArticulatoryModel, tokens: Sequence[Token], reporter: Reporter) -> list[Path]:
    paths = [
        path for token in reporter.track(tokens, "Aligning", len(tokens)) if (path := model.align(*token))
    ]
    if not paths:
        raise InputError(
            "No word lasts a frame for each of its phones. Check the durations, or lower --frame."
        )
    return paths
