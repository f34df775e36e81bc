"""Pronunciation training: from a model and transcribed speech to the model with weights on P and L."""

from collections.abc import Sequence
from pathlib import Path

from lexicon.grammar.ngram import NgramModel
from recognizer.corpus.data import Utterance
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.pronunciation.accent import learn_accent
from recognizer.pronunciation.discriminative import train_dmc
from recognizer.pronunciation.examples import with_examples
from recognizer.pronunciation.labels import CorpusLabels
from recognizer.pronunciation.reweighting import reweight, with_word_penalties
from recognizer.pronunciation.settings import PronunciationSettings
from recognizer.training.preparation import Training, sharded
from recognizer.training.shards import Corpus
from recognizer.training.work import WorkFolder
from recognizer.words.g2p_fallback import g2p_for_alignment
from recognizer.words.transcripts import Transcripts, corpus_transcripts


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

    DMC starts from the model's weights, or from EM's if it has none. It decodes with `lm` if given, as does
    the method "auto" for the held-out speakers. `work` is as for `train`.
    """
    settings, reporter = settings or PronunciationSettings(), reporter or Reporter()
    inputs = {"model": model, "settings": settings, "lm": lm}
    transcripts = corpus_transcripts(model, utterances)
    if settings.g2p:
        g2p_for_alignment(transcripts, model, model.lexicon, reporter)
    on_disk = sharded(utterances, transcripts, model.extractor, (), allow_pipes, jobs, reporter, work, inputs)
    with on_disk as corpus:
        train = learn_accent if settings.method == "auto" else _train_weights
        trained, unaligned = train(corpus, model, transcripts, settings, lm)
        return Training(with_examples(trained, model, corpus, transcripts), corpus.skipped, unaligned)


def _train_weights(
    corpus: Corpus,
    model: Model,
    transcripts: Transcripts,
    settings: PronunciationSettings,
    lm: NgramModel | None,
) -> tuple[Model, tuple[str, ...]]:
    unaligned: tuple[str, ...] = ()
    if settings.method == "em" or not (model.lexicon.weighted or model.rules.weighted):
        for number in range(1, settings.rounds + 1):
            corpus.reporter.note(f"EM for tr({settings.target}), round {number} of {settings.rounds}")
            said = CorpusLabels(corpus, model, transcripts, f"tokens_{number}")
            trained = reweight(model, said, transcripts, settings.target, settings.pauses)
            model, unaligned = with_word_penalties(trained, model, said, transcripts), said.unaligned()
    if settings.method == "dmc":
        corpus.reporter.note("DMC")
        model = train_dmc(
            corpus, model, transcripts, lm, settings.n_best, settings.summed, settings.threshold
        )
    return model, unaligned
