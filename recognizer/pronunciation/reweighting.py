"""One round of EM training of a model's P and L, on reference phone labels."""

from dataclasses import replace
from itertools import islice

from recognizer.model.model import Model
from recognizer.pronunciation.labels import CorpusLabels, spoken
from recognizer.pronunciation.likelihood import Parses, mean_word_cost, with_pause_probabilities
from recognizer.pronunciation.word_dependent import train_corrections
from recognizer.words.transcripts import Transcripts

_SAMPLE = 300  # utterances are enough for a mean


def reweight(
    model: Model,
    said: CorpusLabels,
    transcripts: Transcripts,
    target: str,
    pauses: bool,
    keep_rules: bool = False,
) -> Model:
    phones, lexicon, rules_text = model.acoustics.phones, model.lexicon, model.rules_text
    parses = Parses(said, phones, spoken(model, transcripts))
    if "P" in target and not keep_rules:
        rules_text = parses.train_rules()
    if "L" in target:
        lexicon = parses.train_lexicon(lexicon)
        lexicon = with_pause_probabilities(lexicon, said) if pauses else lexicon
    trained = replace(model, lexicon_text=lexicon.text(), rules_text=rules_text, corrections={})
    if target != "PL":
        return trained
    return replace(trained, corrections=train_corrections(said, phones, spoken(trained, transcripts)))


def with_word_penalties(trained: Model, start: Model, said: CorpusLabels, transcripts: Transcripts) -> Model:
    """Each scorer's word penalty was tuned without the new costs, which act as a penalty too."""
    sample, phones = list(islice(said, 0, None, len(said) // _SAMPLE + 1)), start.acoustics.phones
    new, old = (mean_word_cost(sample, phones, spoken(model, transcripts)) for model in (trained, start))
    for name in (*(name for name in start.scorers if name != start.scorer), start.scorer):
        weights = (trained := trained.with_scorer(name)).weights
        penalty = round(weights.word_penalty - (new - old), 2)
        trained = replace(trained, weights=replace(weights, word_penalty=penalty))
    return trained
