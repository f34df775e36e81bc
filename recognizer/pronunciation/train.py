"""Pronunciation training: from a model and transcribed speech to the model with weights on P and L."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from decoder.pronunciations import Pronunciations
from lexicon.grammar.ngram import NgramModel
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.pronunciation.discriminative import train_dmc
from recognizer.pronunciation.labels import CorpusLabels
from recognizer.pronunciation.likelihood import Parses, mean_word_cost, with_pause_probabilities
from recognizer.pronunciation.settings import PronunciationSettings
from recognizer.pronunciation.word_dependent import train_corrections
from recognizer.training.preparation import Training, sharded
from recognizer.training.work import WorkFolder
from recognizer.words.transcripts import Transcripts, corpus_transcripts

_SAMPLE = 300  # utterances are enough for a mean


def train_pronunciations(
    model: Model,
    utterances: Sequence[Utterance],
    settings: PronunciationSettings | None = None,
    *,
    lm: NgramModel | None = None,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
    work: str | Path | WorkFolder | None = None,
) -> Training:
    """Learns pronunciation weights. The acoustic models stay as they are; graphs have to be rebuilt.

    DMC starts from the model's weights, or from EM's if it has none, and decodes with `lm` if given.
    `work` is as for `train`.
    """
    settings, reporter = settings or PronunciationSettings(), reporter or Reporter()

    unaligned: tuple[str, ...] = ()
    inputs = {"model": model, "settings": settings, "lm": lm}
    transcripts = corpus_transcripts(model, utterances)
    on_disk = sharded(utterances, transcripts, model.extractor, (), allow_pipes, jobs, reporter, work, inputs)
    with on_disk as corpus:
        if settings.method == "em" or not (model.lexicon.weighted or model.rules.weighted):
            for number in range(1, settings.rounds + 1):
                reporter.note(f"EM for tr({settings.target}), round {number} of {settings.rounds}")
                current = corpus_transcripts(model, utterances)
                said = CorpusLabels(corpus, model, current, f"tokens_{number}")
                unaligned = said.unaligned()
                if not said:
                    raise InputError("No transcript fits its audio. Check the corpus with `segrec validate`.")
                model = reweight(model, said, current, settings)
        if settings.method == "dmc":
            reporter.note("DMC")
            current = corpus_transcripts(model, utterances)
            model = train_dmc(
                corpus, model, current, lm, settings.n_best, settings.summed, settings.threshold
            )
    return Training(model, corpus.skipped, unaligned)


def reweight(
    model: Model, said: CorpusLabels, transcripts: Transcripts, settings: PronunciationSettings
) -> Model:
    """One round of EM training on reference phone labels."""
    phones, lexicon, rules_text = model.acoustics.phones, model.lexicon, model.rules_text

    def spoken(version: Model) -> Pronunciations:
        """P and L for just the transcripts' words."""
        entries = version.lexicon.entries
        own = {word: entries.get(word, variants) for word, variants in transcripts.lexicon.entries.items()}
        return version.pronunciations(replace(lexicon, entries=own))

    parses = Parses(said, phones, spoken(model))
    if "P" in settings.target:
        rules_text = parses.train_rules()
    if "L" in settings.target:
        lexicon = parses.train_lexicon(lexicon)
        lexicon = with_pause_probabilities(lexicon, said) if settings.pauses else lexicon
    trained = replace(model, lexicon_text=lexicon.text(), rules_text=rules_text, corrections={})
    if settings.target == "PL":
        trained = replace(trained, corrections=train_corrections(said, phones, spoken(trained)))

    # Each scorer's word penalty was tuned without the new costs, which act as a penalty too.
    sample = list(islice(said, 0, None, len(said) // _SAMPLE + 1))
    added = mean_word_cost(sample, phones, spoken(trained)) - mean_word_cost(sample, phones, spoken(model))
    for name in (*(name for name in model.scorers if name != model.scorer), model.scorer):
        weights = (trained := trained.with_scorer(name)).weights
        trained = replace(
            trained, weights=replace(weights, word_penalty=round(weights.word_penalty - added, 2))
        )
    return trained
