"""MAP adaptation: moves a trained model towards a new corpus, as far as the corpus gives evidence."""

from collections.abc import Sequence
from dataclasses import replace

from acoustic.estimation import gather, map_update
from acoustic.model import AcousticModel, Classifier
from acoustic.projection import project
from decoder.settings import Weights
from lexicon.dictionary import NOISE
from recognizer.corpus.data import Utterance
from recognizer.guessing import guess_for_alignment
from recognizer.model import Model
from recognizer.progress import Reporter
from recognizer.training.adaptive import normalize_speakers
from recognizer.training.alignments import realign, write_graphs
from recognizer.training.boundaries import boundary_examples
from recognizer.training.classifiers import Examples
from recognizer.training.preparation import Training, sharded
from recognizer.training.segments import segment_examples
from recognizer.training.shards import Corpus, Shard
from recognizer.transcripts import TranscriptCompiler, Transcripts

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
) -> Training:
    """Adapts the mixtures to transcribed speech. The old model counts as `prior` examples a Gaussian."""
    phones, reporter = model.acoustics.phones, reporter or Reporter()
    transcripts = Transcripts((u.text or "" for u in utterances), model.lexicon, noises=NOISE in phones)
    if g2p:
        guess_for_alignment(transcripts, model, model.lexicon, reporter)
    with sharded(utterances, transcripts, model.front_end, (), allow_pipes, jobs, reporter) as (
        corpus,
        skipped,
    ):
        write_graphs(
            corpus, TranscriptCompiler(transcripts, phones, model.pronunciations(transcripts.lexicon))
        )
        acoustics, adaptive = _adapt(corpus, model.acoustics, model.weights, prior), model.adaptive
        if adaptive:
            normalize_speakers(corpus, adaptive)
            adaptive = _adapt(corpus, adaptive, model.weights, prior)
        return Training(replace(model, acoustics=acoustics, adaptive=adaptive), skipped, corpus.unaligned())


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
    def accumulate(shard: Shard) -> list:
        vectors, classes = examples.observe(shard)
        return [gather(classifier.mixtures, project(vectors, classifier.projection), classes)]

    (statistics,) = examples.corpus.sum(accumulate, "MAP")
    return replace(classifier, mixtures=map_update(classifier.mixtures, statistics, prior))
