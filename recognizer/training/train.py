"""The training schedule: from recordings and their transcripts to a model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from acoustic.augmentation import Perturbation, augmentations
from acoustic.model import AcousticModel
from acoustic.settings import FrontEnd
from decoder.pronunciations import Pronunciations
from decoder.settings import Weights
from lexicon.dictionary import NOISE, PAUSE, SPECIAL_PHONEMES, UNKNOWN, Lexicon
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.features.extraction import FeatureExtractor
from recognizer.files.loaders import read_rules
from recognizer.languages import get_language
from recognizer.model.model import Model
from recognizer.model.package import Package, orthography_contents
from recognizer.progress import Reporter
from recognizer.storage.g2p import g2p_contents
from recognizer.training.adaptive import normalize_speakers
from recognizer.training.alignments import realign, write_graphs
from recognizer.training.boundaries import flat_start, refine, refit, retie
from recognizer.training.calibration import calibrate, with_calibrations
from recognizer.training.discriminative import train_mmi, write_denominators
from recognizer.training.english_start import english_start
from recognizer.training.preparation import Training, choose_held_out, corpus_rate, sharded, with_global_mean
from recognizer.training.segments import train_segment_models
from recognizer.training.settings import TrainingSettings
from recognizer.training.shards import Corpus
from recognizer.training.tuning import corpus_graph, tune_on_held_out
from recognizer.training.work import WorkFolder
from recognizer.words.g2p_fallback import g2p_for_training
from recognizer.words.spelled import spelled_lexicon, training_language
from recognizer.words.transcripts import TranscriptCompiler, Transcripts
from rules.ruleset import RuleSet

_SPEEDS = (0.9, 1.1)
_SMALL_CORPUS_SPEEDS = (0.85, 0.92, 1.08, 1.15)
_SMALL_CORPUS_WORDS = 15_000
_TREES = (0.15, 0.3, 0.6, 1.0)  # each tree's share of the final size
# Statistics are as large as the model, so one that grew for ever would make the time grow quadratically.
_MOST_MODELS = 5000
MOST_GAUSSIANS = 150_000

P = ParamSpec("P")
R = TypeVar("R")


def train(
    utterances: Sequence[Utterance],
    lexicon: Lexicon | None = None,
    rules: RuleSet | None = None,
    settings: TrainingSettings | None = None,
    *,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
    work: str | Path | WorkFolder | None = None,
) -> Training:
    """Trains a model from scratch. `rules` default to the English ones for ARPAbet, and else to none.

    Without a `lexicon`, words are pronounced by the `language` or `spelling` of the settings, or else their
    letters are the phones. The model keeps those rules, for any new word.

    With a `work` folder, the same call resumes a run that died. The folder is removed on success.
    Without one, features wait in a temporary folder, under TMPDIR if that is set.
    """
    settings, reporter = settings or TrainingSettings(), reporter or Reporter()
    code, orthography = training_language(lexicon, settings.language, settings.spelling)
    if orthography:
        lexicon = spelled_lexicon((u.text or "" for u in utterances), lexicon, orthography, reporter)
    assert lexicon
    language = get_language(code)
    if rules is None:
        choice = language.default_rules(lexicon.speech_phonemes)
        reporter.note(f"Phonological rules: {choice}")
        rules = read_rules(choice)
    rules = rules.in_case_of(lexicon.speech_phonemes)
    transcripts = Transcripts((u.text or "" for u in utterances), lexicon)
    if all(variant.phonemes[0] in SPECIAL_PHONEMES for _, variant in transcripts.lexicon.items()):
        raise InputError(
            f"No word of the transcripts is in {lexicon.source}. Check that they belong together."
        )
    g2p = g2p_for_training(transcripts, lexicon, reporter) if settings.g2p and not orthography else None
    noises = [NOISE] if NOISE in transcripts.lexicon.phonemes or NOISE in lexicon.phonemes else []
    spoken = [phone for phone in rules.phones(lexicon.speech_phonemes) if phone not in SPECIAL_PHONEMES]
    phones = (PAUSE, UNKNOWN, *noises, *spoken)
    front_end = settings.front_end or FrontEnd(sample_rate=corpus_rate(utterances, allow_pipes))
    copies = _copies(settings, front_end, sum(len(transcripts.words[u.text or ""]) for u in utterances))
    if not front_end.usual_mean:
        front_end = with_global_mean(front_end, utterances, allow_pipes)

    extractor = FeatureExtractor(front_end)
    start = _start(settings, bool(orthography), (front_end, phones, transcripts), reporter)
    inputs = {"lexicon": lexicon.text(), "rules": rules, "settings": settings, "start": bool(start)}
    with sharded(
        utterances, transcripts, extractor, copies, allow_pipes, jobs, reporter, work, inputs
    ) as corpus:
        pronunciations = Pronunciations(transcripts.lexicon, rules)
        write_graphs(corpus, TranscriptCompiler(transcripts, phones, pronunciations))
        schedule = _Schedule(corpus, settings, phones, pronunciations, transcripts)
        acoustics = schedule.first_models(start)
        weights = schedule.tune(acoustics)
        model = Model(front_end, acoustics, weights, lexicon.text(), rules.text, language=code)
        model = with_calibrations(model, schedule.calibrate(model))
        likeliest = schedule.last_pass(acoustics, weights)
        unaligned = corpus.unaligned()
        schedule.write_denominators(likeliest, weights)
        acoustics, adaptive = schedule.discriminate(corpus, likeliest, weights), None
        if settings.speaker_adaptive:
            normalized = schedule.normalized(likeliest)
            adaptive = schedule.speaker_adaptive(normalized, likeliest, weights)
            adaptive = schedule.discriminate(normalized, adaptive, weights)
    package = Package(
        g2p=g2p_contents(g2p) if g2p else None,
        orthography=orthography_contents(orthography) if orthography else None,
    )
    model = replace(model, acoustics=acoustics, adaptive=adaptive, package=package)
    return Training(model, corpus.skipped, unaligned)


def _start(
    settings: TrainingSettings,
    spelled: bool,
    given: tuple[FrontEnd, tuple[str, ...], Transcripts],
    reporter: Reporter,
) -> Callable[[Corpus], None] | None:
    """None for a flat start."""
    if not (spelled if settings.english_start is None else settings.english_start):
        return None
    try:
        return english_start(*given)
    except InputError as error:
        reporter.note(f"The English model cannot make the first alignments. {error}")
        return None


def _copies(settings: TrainingSettings, front_end: FrontEnd, words: int) -> list[Perturbation]:
    speeds = settings.speeds
    if speeds is None:
        speeds = () if settings.augment else _SMALL_CORPUS_SPEEDS if words < _SMALL_CORPUS_WORDS else _SPEEDS
    narrowband = front_end.highest_hz is not None or front_end.sample_rate <= 8000
    return [*map(Perturbation, speeds), *(augmentations(narrowband) if settings.augment else ())]


def _stage(method: Callable[Concatenate["_Schedule", P], R]) -> Callable[Concatenate["_Schedule", P], R]:
    """Makes a method one checkpointed step. It may change nothing but the shards and the generator."""

    @wraps(method)
    def run(self: "_Schedule", /, *arguments: P.args, **keywords: P.kwargs) -> R:
        return self._corpus.checkpoints.step(lambda: method(self, *arguments, **keywords), self._rng)

    return run


class _Schedule:
    """The stages of training, in the order in which they run."""

    def __init__(
        self,
        corpus: Corpus,
        settings: TrainingSettings,
        phones: tuple[str, ...],
        pronunciations: Pronunciations,
        transcripts: Transcripts,
    ) -> None:
        self._phones, self._pronunciations, self._transcripts = phones, pronunciations, transcripts
        self._corpus, self._settings, self._note = corpus, settings, corpus.reporter.note
        self._rng = np.random.default_rng(settings.seed)
        originals = corpus.where(lambda row: not row.copy).rows()
        landmarks = sum(row.landmarks for row in originals)
        self._models = settings.models or min(round(2.2 * landmarks**0.5), _MOST_MODELS)
        worth = (landmarks + sum(row.landmarks for row in corpus.rows())) / 2  # a copy counts for half
        self._gaussians = settings.gaussians or min(round(0.25 * worth**0.8), MOST_GAUSSIANS)
        held = self._held = choose_held_out([row.utterance for row in originals], self._rng)
        self._training = corpus.where(lambda row: row.utterance.id not in held)
        self._plain = self._training.where(lambda row: not row.copy)
        self._note(f"{len(originals)} utterances, {landmarks} landmarks")

    @_stage
    def first_models(self, start: Callable[[Corpus], None] | None) -> AcousticModel:
        """Trains on all but the held-out speakers. The perturbed copies join for the last tree."""
        self._note("Starting from the English model's alignments" if start else "Flat start")
        model = flat_start(self._plain, self._phones, self._rng, start)
        for share in _TREES:
            corpus = self._training if share == 1 else self._plain
            realign(corpus, model, Weights())
            model = self._tie(corpus, model, share, Weights())
        return self._add_segments(self._training, model)

    @_stage
    def tune(self, model: AcousticModel) -> Weights:
        start = Weights() if model.segments else Weights(segment_weight=0.0)
        words = (self._pronunciations, self._transcripts)
        return tune_on_held_out(self._corpus, self._held, model, start, *words, self._rng)

    @_stage
    def calibrate(self, model: Model) -> list[np.ndarray]:
        return calibrate(self._corpus, self._held, model, self._transcripts)

    @_stage
    def last_pass(self, model: AcousticModel, weights: Weights) -> AcousticModel:
        self._note("Last pass, on all speakers")
        realign(self._corpus, model, weights)
        return self._add_segments(self._corpus, refine(self._corpus, model, self._gaussians, self._rng))

    def normalized(self, model: AcousticModel) -> Corpus:
        """The corpus after each speaker's fMLLR transform."""
        # Small models cannot have learned the speakers by heart, so the transforms have to explain them.
        return normalize_speakers(self._corpus, refit(self._corpus, model, 0, self._rng))

    @_stage
    def speaker_adaptive(self, normalized: Corpus, model: AcousticModel, weights: Weights) -> AcousticModel:
        """Trains the models that `--adapt` uses."""
        self._note("Speaker-adaptive training")
        return self._add_segments(normalized, self._tie(normalized, model, 1.0, weights))

    @_stage
    def write_denominators(self, model: AcousticModel, weights: Weights) -> None:
        if self._settings.mmi:
            self._note("Decoding the corpus with a unigram, for MMI")
            graph = corpus_graph(self._corpus, 1, self._phones, self._pronunciations, self._transcripts)
            write_denominators(self._corpus, model, graph.search, weights)

    @_stage
    def discriminate(self, corpus: Corpus, model: AcousticModel, weights: Weights) -> AcousticModel:
        return train_mmi(corpus, model, weights) if self._settings.mmi else model

    @_stage
    def _tie(self, corpus: Corpus, model: AcousticModel, share: float, weights: Weights) -> AcousticModel:
        models, gaussians = round(share * self._models), round(share * self._gaussians)
        model = retie(corpus, model, models, gaussians // 2, self._settings.dimensions, self._rng)
        cost = realign(corpus, model, weights)
        model = refine(corpus, model, gaussians, self._rng)
        mixtures = model.boundaries.mixtures
        self._note(
            f"{len(mixtures)} tied diphones, {len(mixtures.weights)} Gaussians, cost {cost:.2f} a landmark"
        )
        return model

    @_stage
    def _add_segments(self, corpus: Corpus, model: AcousticModel) -> AcousticModel:
        return train_segment_models(corpus, model, self._rng) if self._settings.segment_models else model
