"""MAP adaptation: moves a trained model towards a new corpus, as far as the corpus gives evidence."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path

from acoustic.encoder import Encoder
from acoustic.estimation import gather, map_update
from acoustic.model import AcousticModel, Classifier
from acoustic.projection import project
from decoder.settings import Weights
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.model.model import Model, for_front_ends
from recognizer.model.scorers import MIXTURES
from recognizer.progress import Reporter
from recognizer.training.adaptive import normalize_speakers
from recognizer.training.alignments import realign, write_graphs
from recognizer.training.boundaries import boundary_examples
from recognizer.training.classifiers import Examples
from recognizer.training.fine_tuning import fine_tune
from recognizer.training.preparation import Training, sharded
from recognizer.training.segments import segment_examples
from recognizer.training.shards import Corpus, Shard
from recognizer.training.work import WorkFolder
from recognizer.words.g2p_fallback import g2p_for_alignment
from recognizer.words.transcripts import TranscriptCompiler, corpus_transcripts

_PASSES = 2


def adapt(
    model: Model,
    utterances: Sequence[Utterance],
    *,
    prior: float = 10.0,
    g2p: bool = True,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
    work: str | Path | WorkFolder | None = None,
) -> Training:
    """Adapts each scorer to transcribed speech. The old model counts as `prior` examples a Gaussian.

    A larger `prior` holds a network nearer to its old self too. `work` is as for `train`.
    """
    phones, reporter = model.acoustics.phones, reporter or Reporter()
    in_use, model = model.scorer, model.with_scorer(MIXTURES)
    extractor = replace(model.extractor, encoder=_encoder(model, reporter))
    transcripts = corpus_transcripts(model, utterances)
    if g2p:
        g2p_for_alignment(transcripts, model, model.lexicon, reporter)
    inputs = {"model": model, "prior": prior}
    with sharded(utterances, transcripts, extractor, (), allow_pipes, jobs, reporter, work, inputs) as corpus:
        write_graphs(
            corpus, TranscriptCompiler(transcripts, phones, model.pronunciations(transcripts.lexicon))
        )
        bands: list[Model] = []
        unaligned: list[str] = []
        for number, band in enumerate(for_front_ends(model).values()):
            own = _analyzed_by(corpus, number)
            bands.append(_adapt_band(own, band, prior) if own.shards else band)
            unaligned += own.unaligned()
        adapted = reduce(Model.with_narrowband, bands)
        if (wide := _analyzed_by(corpus, 0)).shards:
            adapted = fine_tune(wide, adapted, prior)
    return Training(adapted.with_scorer(in_use), corpus.skipped, tuple(unaligned))


def _encoder(model: Model, reporter: Reporter) -> Encoder | None:
    best = model.records[model.scorers[-1]]
    try:
        best.open()
    except InputError as error:
        reporter.warn(f"the scorer {best.name} stays as it is. {error}")
        return None
    return best.encoder


def _analyzed_by(corpus: Corpus, front_end: int) -> Corpus:
    return corpus.where(lambda row: row.front_end == front_end)


def _adapt_band(corpus: Corpus, model: Model, prior: float) -> Model:
    acoustics, adaptive = _adapt(corpus, model.acoustics, model.weights, prior), model.adaptive
    if adaptive:
        adaptive = _adapt(normalize_speakers(corpus, adaptive), adaptive, model.weights, prior)
    return replace(model, acoustics=acoustics, adaptive=adaptive)


def _adapt(corpus: Corpus, old: AcousticModel, weights: Weights, prior: float) -> AcousticModel:
    new = old
    for _ in range(_PASSES):
        realign(corpus, new, weights)
        new = replace(
            old,
            boundaries=_update(boundary_examples(corpus, old.tying), old.boundaries, prior),
            segments=old.segments and _update(segment_examples(corpus, old, seed=0), old.segments, prior),
        )
    return new


def _update(examples: Examples, classifier: Classifier, prior: float) -> Classifier:
    observe = examples.observe

    def accumulate(shard: Shard) -> list:
        vectors, classes = observe(shard)
        return [gather(classifier.mixtures, project(vectors, classifier.projection), classes)]

    (statistics,) = examples.corpus.sum(accumulate, "MAP")
    return replace(classifier, mixtures=map_update(classifier.mixtures, statistics, prior))
