"""The training schedule: from recordings and their transcripts to a model."""

from collections.abc import Sequence

import numpy as np

from acoustic.augmentation import Copy, augmented
from acoustic.model import AcousticModel
from acoustic.settings import FrontEnd
from decoder.network import Graph, compile_graph
from decoder.pronunciations import Pronunciations
from decoder.settings import Weights
from lexicon.dictionary import NOISE, PAUSE, SPECIAL_PHONEMES, UNKNOWN, Lexicon
from lexicon.grammar.kneser_ney import train_ngram
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.g2p_files import g2p_contents
from recognizer.guessing import guess_for_training
from recognizer.loaders import read_rules
from recognizer.model import Model
from recognizer.progress import Reporter
from recognizer.training.adaptive import normalize_speakers
from recognizer.training.alignments import realign, write_graphs
from recognizer.training.boundaries import flat_start, refine, refit, retie
from recognizer.training.discriminative import find_rivals, train_mmi
from recognizer.training.preparation import Training, choose_held_out, corpus_rate, sharded, with_usual_mean
from recognizer.training.segments import train_segment_models
from recognizer.training.settings import TrainingSettings
from recognizer.training.shards import Corpus
from recognizer.training.tuning import tune_weights
from recognizer.transcripts import TranscriptCompiler, Transcripts
from rules.ruleset import RuleSet, is_arpabet

_SPEEDS = (0.9, 1.1)
_SMALL_CORPUS_SPEEDS = (0.85, 0.92, 1.08, 1.15)
_SMALL_CORPUS_WORDS = 15_000
_TREES = (0.15, 0.3, 0.6, 1.0)  # each tree's share of the final size


def train(
    utterances: Sequence[Utterance],
    lexicon: Lexicon,
    rules: RuleSet | None = None,
    settings: TrainingSettings | None = None,
    *,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
) -> Training:
    """Trains a model from scratch. `rules` default to the English ones for ARPAbet, and else to none.

    Features wait in a temporary folder, under TMPDIR if that is set.
    """
    settings, reporter = settings or TrainingSettings(), reporter or Reporter()
    if rules is None:
        choice = "english" if is_arpabet(lexicon.speech_phonemes) else "none"
        reporter.note(f"Phonological rules: {choice}")
        rules = read_rules(choice)
    rules = rules.in_case_of(lexicon.speech_phonemes)
    transcripts = Transcripts((u.text or "" for u in utterances), lexicon)
    if all(variant.phonemes[0] in SPECIAL_PHONEMES for _, variant in transcripts.lexicon.items()):
        raise InputError(
            f"No word of the transcripts is in {lexicon.source}. Check that they belong together."
        )
    g2p = guess_for_training(transcripts, lexicon, reporter) if settings.g2p else None
    noises = [NOISE] if NOISE in transcripts.lexicon.phonemes or NOISE in lexicon.phonemes else []
    spoken = [phone for phone in rules.phones(lexicon.speech_phonemes) if phone not in SPECIAL_PHONEMES]
    phones = (PAUSE, UNKNOWN, *noises, *spoken)
    front_end = settings.front_end or FrontEnd(sample_rate=corpus_rate(utterances, allow_pipes))
    copies = _copies(settings, front_end, sum(len(transcripts.words[u.text or ""]) for u in utterances))
    if not front_end.usual_mean:
        front_end = with_usual_mean(front_end, utterances, allow_pipes)

    with sharded(utterances, transcripts, front_end, copies, allow_pipes, jobs, reporter) as (
        corpus,
        skipped,
    ):
        pronunciations = Pronunciations(transcripts.lexicon, rules)
        write_graphs(corpus, TranscriptCompiler(transcripts, phones, pronunciations))
        schedule = _Schedule(corpus, settings, phones, pronunciations, transcripts)
        acoustics = schedule.first_models()
        weights = schedule.tune(acoustics)
        likeliest = schedule.last_pass(acoustics, weights)
        unaligned = corpus.unaligned()
        schedule.find_rivals(likeliest, weights)
        acoustics, adaptive = schedule.discriminate(likeliest, weights), None
        if settings.speaker_adaptive:
            adaptive = schedule.discriminate(schedule.speaker_adaptive(likeliest, weights), weights)
    stored = g2p_contents(g2p) if g2p else None
    return Training(
        Model(front_end, acoustics, weights, lexicon.text(), rules.text, adaptive, _g2p=stored),
        skipped,
        unaligned,
    )


def _copies(settings: TrainingSettings, front_end: FrontEnd, words: int) -> list[Copy]:
    speeds = settings.speeds
    if speeds is None:
        speeds = () if settings.augment else _SMALL_CORPUS_SPEEDS if words < _SMALL_CORPUS_WORDS else _SPEEDS
    narrowband = front_end.highest_hz is not None or front_end.sample_rate <= 8000
    return [*map(Copy, speeds), *(augmented(narrowband) if settings.augment else ())]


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
        self._models = settings.models or round(2.2 * landmarks**0.5)
        worth = (landmarks + sum(row.landmarks for row in corpus.rows())) / 2  # a copy counts for half
        self._gaussians = settings.gaussians or round(0.25 * worth**0.8)
        held = choose_held_out([row.utterance for row in originals], self._rng)
        self._held_out = corpus.where(lambda row: not row.copy and row.utterance.id in held)
        self._heard = corpus.where(lambda row: row.utterance.id not in held)
        self._plain = self._heard.where(lambda row: not row.copy)
        self._note(f"{len(originals)} utterances, {landmarks} landmarks")

    def first_models(self) -> AcousticModel:
        """Trains on all but the held-out speakers. The perturbed copies join for the last tree."""
        self._note("Flat start")
        model = flat_start(self._plain, self._phones, self._rng)
        for share in _TREES:
            corpus = self._heard if share == 1 else self._plain
            realign(corpus, model, Weights())
            model = self._tie(corpus, model, share, Weights())
        return self._add_segments(self._heard, model)

    def tune(self, model: AcousticModel) -> Weights:
        """Decodes the held-out speakers with a bigram of the others' transcripts."""
        if not self._held_out.shards:
            return Weights() if model.segments else Weights(segment_weight=0.0)
        graph = self._graph(self._plain, order=2)
        weights, wer = tune_weights(self._held_out, model, graph, self._transcripts, self._rng)
        self._note(f"Held-out WER {wer:.1f}% with a bigram of the training text, at {weights}")
        return weights

    def last_pass(self, model: AcousticModel, weights: Weights) -> AcousticModel:
        self._note("Last pass, on all speakers")
        realign(self._corpus, model, weights)
        return self._add_segments(self._corpus, refine(self._corpus, model, self._gaussians, self._rng))

    def speaker_adaptive(self, model: AcousticModel, weights: Weights) -> AcousticModel:
        """Trains the models that `--adapt` uses. This changes the corpus's frames for good."""
        self._note("Speaker-adaptive training")
        # Small models cannot have learned the speakers by heart, so the transforms have to explain them.
        normalize_speakers(self._corpus, refit(self._corpus, model, 0, self._rng))
        return self._add_segments(self._corpus, self._tie(self._corpus, model, 1.0, weights))

    def find_rivals(self, model: AcousticModel, weights: Weights) -> None:
        if self._settings.mmi:
            self._note("Decoding the corpus with a unigram, for MMI")
            find_rivals(self._corpus, model, self._graph(self._corpus, order=1).search, weights)

    def discriminate(self, model: AcousticModel, weights: Weights) -> AcousticModel:
        return train_mmi(self._corpus, model, weights) if self._settings.mmi else model

    def _graph(self, corpus: Corpus, order: int) -> Graph:
        """R for an n-gram of the transcripts of `corpus`, over the words of all transcripts."""
        lexicon, rows = self._transcripts.lexicon, corpus.where(lambda row: not row.copy).rows()
        words = {
            word: word for word, variant in lexicon.items() if variant.phonemes[0] not in SPECIAL_PHONEMES
        }
        lm = train_ngram([self._transcripts.words[row.utterance.text or ""] for row in rows], order, words)
        return compile_graph(self._phones, self._pronunciations, lm, words)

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

    def _add_segments(self, corpus: Corpus, model: AcousticModel) -> AcousticModel:
        return train_segment_models(corpus, model, self._rng) if self._settings.segment_models else model
