"""The schedule that adds a network to a model: align, train, tune the weights, and train on."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from acoustic.augmentation import Perturbation
from acoustic.encoder import Encoder
from acoustic.narrowband import front_ends
from acoustic.network import Network, context
from decoder.settings import Weights
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.features.extraction import FeatureExtractor
from recognizer.features.noises import Noises, read_noises
from recognizer.model.model import Model, for_streams, with_network
from recognizer.model.scorers import ENCODER, NETWORK
from recognizer.pretrained.encoders import open_encoder
from recognizer.progress import Reporter
from recognizer.storage.digests import audio_digest
from recognizer.training.alignments import realign, write_graphs
from recognizer.training.calibration import calibrate, with_calibrations
from recognizer.training.distillation import write_posteriors
from recognizer.training.examples import Part, Stretches, write_examples
from recognizer.training.preparation import Training, choose_held_out, sharded
from recognizer.training.settings import NetworkSettings
from recognizer.training.shards import Corpus, Row, Shard
from recognizer.training.transfer import transfer_alignments
from recognizer.training.tuning import tune_on_held_out
from recognizer.training.work import WorkFolder
from recognizer.words.g2p_fallback import g2p_for_alignment
from recognizer.words.transcripts import TranscriptCompiler, Transcripts, corpus_transcripts

_SPEEDS = (0.9, 1.1)
_NON_SPEECH = 0.08
_TUNE_AT = 0.8  # a share of the iterations. The held-out speakers join for the rest
_UNTUNED = Weights(lm_weight=3.2, segment_weight=0.0, word_penalty=2.0, phone_penalty=0.0)


def train_network(
    model: Model,
    utterances: Sequence[Utterance],
    settings: NetworkSettings | None = None,
    *,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
    work: str | Path | WorkFolder | None = None,
) -> Training:
    """Gives `model` the scorer `network` or, with an encoder, `encoder`. Its graphs stay valid.

    It keeps its other scorers, and the best that needs no encoder makes the first alignments.
    `work` is as for `train`.
    """
    settings, reporter = settings or NetworkSettings(), reporter or Reporter()
    if not find_spec("torch"):
        raise InputError("Training a network needs PyTorch. Install segrec with its extra `network`.")
    noises = read_noises(settings.noise, reporter) if settings.noise else None
    encoder = open_encoder(settings.encoder) if settings.encoder else None
    aligner = for_streams(model.with_scorer(model.scorers[-1])).band(narrow=False)
    transcripts = corpus_transcripts(model, utterances)
    if settings.g2p:
        g2p_for_alignment(transcripts, model, model.lexicon, reporter)
    extractor, copies = FeatureExtractor(aligner.front_end, encoder), _copies(settings, model, noises)
    start, teacher = _start_and_teacher(model, settings, encoder)
    inputs = {"model": aligner, "settings": settings, "networks": (start, teacher)}
    inputs["noise"] = noises and [audio_digest(source, False) for source in noises.sources]
    with sharded(
        utterances, transcripts, extractor, copies, allow_pipes, jobs, reporter, work, inputs
    ) as corpus:
        tying = model.acoustics.tying
        teach = (
            partial(write_posteriors, teacher=teacher, tying=tying, allow_pipes=allow_pipes)
            if teacher
            else None
        )
        network, weights, calibrations = _schedule(corpus, aligner, transcripts, settings, start, teach)
        unaligned = corpus.unaligned()
    trained = with_calibrations(with_network(model, network, weights), calibrations)
    return Training(trained, corpus.skipped, unaligned)


def _start_and_teacher(
    model: Model, settings: NetworkSettings, encoder: Encoder | None
) -> tuple[Network | None, Network | None]:
    def own(name: str, wanted: bool) -> Network | None:
        network = model.with_scorer(name).acoustics.scorer if wanted else None
        return network if isinstance(network, Network) else None

    if settings.distill and encoder:
        raise InputError("Only a network without an encoder learns from another. Leave out --distill.")
    start, teacher = own(ENCODER if encoder else NETWORK, settings.warm_start), own(ENCODER, settings.distill)
    if start and start.encoder != encoder:
        raise InputError("The model's head is for another encoder. Name that one, or leave out --warm-start.")
    if teacher:
        model.records[ENCODER].open()
    return start, teacher


def _copies(settings: NetworkSettings, model: Model, noises: Noises | None) -> list[Perturbation]:
    """An encoder is the dearest part of training, and already knows many voices. So it gets fewer."""
    front_end, speeds = model.front_end, settings.speeds
    if speeds is None:
        speeds = () if settings.augment or settings.encoder else _SPEEDS
    copies = [*map(Perturbation, speeds)]
    varied = Perturbation(augmented=True, multi_condition=True, non_speech=_NON_SPEECH, recorded=noises)
    if settings.augment:
        varied = replace(varied, room=0.25, noise=0.2, telephone=0.18)
    elif len(front_ends(front_end)) > 1:  # one network takes the place of both sets of mixtures
        copies.append(Perturbation(augmented=True, multi_condition=True, telephone=1.0))
    count = 2 * (settings.augment + bool(noises))
    count = min(count, 1) if settings.encoder else count
    return copies + [replace(varied, number=number) for number in range(count)]


def _schedule(
    corpus: Corpus,
    model: Model,
    transcripts: Transcripts,
    settings: NetworkSettings,
    start: Network | None,
    teach: Callable[[Shard], None] | None,
) -> tuple[Network, Weights, list[np.ndarray]]:
    from recognizer.training.descent import Descent, design_for, design_of  # which imports PyTorch

    phones, tying, rng = model.acoustics.phones, model.acoustics.tying, np.random.default_rng(settings.seed)
    pronunciations = model.pronunciations(transcripts.lexicon)
    write_graphs(corpus, TranscriptCompiler(transcripts, phones, pronunciations))
    augmented = corpus.shards[0].augmented
    realign(corpus.where(lambda row: row.copy not in augmented), model.acoustics, model.weights)
    if augmented:
        corpus.each(partial(transfer_alignments, phones=len(phones)), "Aligning the copies")
    if teach:
        corpus.each(teach, "The encoder's posteriors")
    originals = corpus.where(lambda row: not row.copy).rows()
    held = choose_held_out([row.utterance for row in originals], rng)
    landmarks = sum(row.landmarks for row in originals)
    design, epochs = design_for(landmarks, settings.encoder is not None)
    design = design_of(start, design) if start else design
    reach = context(design.splices)
    stretched = partial(Stretches, context=reach, taught=bool(teach))

    def examples(name: str, keep: Callable[[Row], bool]) -> list[Part]:
        return write_examples(corpus, name, keep, reach, bool(teach))

    training = examples("training", lambda row: row.utterance.id not in held)
    held_out = examples("held_out", lambda row: row.utterance.id in held and not row.copy)
    copies = examples("held_out_copies", lambda row: row.utterance.id in held and row.copy > 0)
    if not training:
        raise InputError("No transcript fits its audio. Check the corpus with `segrec validate`.")
    stretches, total = stretched(training), round((settings.epochs or epochs) * landmarks)
    descent = Descent(corpus, design, tying, stretches, total, settings.seed, start)
    descent.run(_TUNE_AT, stretches, stretched(held_out))
    acoustics = replace(model.acoustics, scorer=descent.network())
    weights = corpus.checkpoints.step(
        lambda: tune_on_held_out(corpus, held, acoustics, _UNTUNED, pronunciations, transcripts, rng)
    )
    tuned = with_network(model, acoustics.scorer, weights)
    calibrations = corpus.checkpoints.step(lambda: calibrate(corpus, held, tuned, transcripts))
    corpus.reporter.note("Last iterations, on all speakers")
    descent.run(1.0, stretched(training + held_out + copies), None)
    return descent.network(), weights, calibrations
