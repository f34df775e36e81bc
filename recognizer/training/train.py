"""The training schedule: from recordings and their transcripts to a model."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acoustic.model import AcousticModel
from acoustic.settings import FrontEnd
from decoder.network import compile_graph
from decoder.settings import Weights
from lexicon.dictionary import NOISE, PAUSE, SPECIAL_PHONEMES, UNKNOWN, Lexicon
from lexicon.grammar.kneser_ney import train_ngram
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.loaders import read_rules
from recognizer.model import Model
from recognizer.progress import Reporter
from recognizer.speakers import Skipped
from recognizer.training.alignments import realign
from recognizer.training.boundaries import flat_start, refine, retie
from recognizer.training.preparation import choose_held_out, corpus_rate, write_corpus
from recognizer.training.segments import train_segment_models
from recognizer.training.settings import TrainingSettings
from recognizer.training.shards import Corpus
from recognizer.training.tuning import tune_weights
from recognizer.transcripts import TranscriptCompiler, Transcripts
from rules.ruleset import RuleSet, is_arpabet

_FEWEST_LANDMARKS = 200


@dataclass(frozen=True)
class Training:
    """The model, and the utterances that it could not learn from: unreadable, or unfit for their text."""

    model: Model
    skipped: tuple[Skipped, ...]
    unaligned: tuple[str, ...]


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
    lexicon = lexicon.unweighted()
    if rules is None:
        choice = "english" if is_arpabet(lexicon.speech_phonemes) else "none"
        reporter.note(f"Phonological rules: {choice}")
        rules = read_rules(choice)
    rules = rules.in_case_of(lexicon.speech_phonemes)
    skipped = [Skipped(u.id, "it has no transcript.") for u in utterances if u.text is None]
    utterances = [u for u in utterances if u.text is not None]
    transcripts = Transcripts((u.text or "" for u in utterances), lexicon)
    transcripts.report_unknown(reporter)
    noises = [NOISE] if NOISE in transcripts.lexicon.phonemes or NOISE in lexicon.phonemes else []
    spoken = [phone for phone in rules.phones(lexicon.speech_phonemes) if phone not in SPECIAL_PHONEMES]
    phones = (PAUSE, UNKNOWN, *noises, *spoken)
    front_end = settings.front_end or FrontEnd(sample_rate=corpus_rate(utterances, allow_pipes))

    with tempfile.TemporaryDirectory(prefix="segrec-") as folder:
        speeds = tuple(dict.fromkeys([1.0, *settings.speeds]))
        compiler = TranscriptCompiler(transcripts, phones, rules)
        corpus, unread = write_corpus(
            Path(folder), utterances, front_end, speeds, compiler, allow_pipes, jobs, reporter
        )
        skipped += unread
        for each in skipped:
            reporter.warn(f"skipped {each.id}: {each.reason}")
        acoustics, weights = _run_schedule(corpus, phones, rules, transcripts, settings)
        unaligned = _unaligned(corpus.where(lambda row: row.speed == 1))
    model = Model(front_end, acoustics, weights, "".join(f"{line}\n" for line in lexicon.lines()), rules.text)
    return Training(model, tuple(skipped), unaligned)


def _run_schedule(
    corpus: Corpus,
    phones: tuple[str, ...],
    rules: RuleSet,
    transcripts: Transcripts,
    settings: TrainingSettings,
) -> tuple[AcousticModel, Weights]:
    note, rng = corpus.reporter.note, np.random.default_rng(settings.seed)
    originals = [row for row in corpus.rows() if row.speed == 1]
    landmarks = sum(row.landmarks for row in originals)
    if landmarks < _FEWEST_LANDMARKS:
        raise InputError(
            "The corpus holds too little usable speech to train on. Check it with `segrec validate`."
        )
    models = settings.models or round(2.2 * landmarks**0.5)
    gaussians = settings.gaussians or round(0.25 * (landmarks * (1 + len(settings.speeds) / 2)) ** 0.8)
    held_ids = choose_held_out([row.utterance for row in originals], rng)
    heard = corpus.where(lambda row: row.utterance.id not in held_ids)
    plain = heard.where(lambda row: row.speed == 1)
    note(f"{len(originals)} utterances, {landmarks} landmarks, {len(phones)} phones")

    note("1/5 Flat start")
    model = flat_start(plain, phones, rng)

    note("2/5 Tied diphones")
    for part, share in ((plain, 0.3), (plain, 0.6), (heard, 1.0)):
        realign(part, model, Weights())
        model = retie(
            part, model, round(share * models), round(share * gaussians / 2), settings.dimensions, rng
        )
        cost = realign(part, model, Weights())
        model = refine(part, model, round(share * gaussians), rng)
        mixtures = model.boundaries.mixtures
        note(f"    {len(mixtures)} models, {len(mixtures.weights)} Gaussians, cost {cost:.2f} a landmark")

    weights = Weights(segment_weight=0.0)
    if settings.segment_models:
        note("3/5 Segment models")
        model, weights = train_segment_models(heard, model, rng), Weights()

    held_out = corpus.where(lambda row: row.speed == 1 and row.utterance.id in held_ids)
    if held_out.shards:
        note("4/5 Weights, on held-out speech")
        sentences = [transcripts.words[row.utterance.text or ""] for row in plain.rows()]
        words = [w for w, v in transcripts.lexicon.items() if v.phonemes[0] not in SPECIAL_PHONEMES]
        bigram = train_ngram(sentences, 2, list(dict.fromkeys(words)))
        graph = compile_graph(phones, rules, transcripts.lexicon, bigram, {word: word for word in words})
        weights, wer = tune_weights(held_out, model, graph, transcripts, rng)
        note(f"    {weights}: WER {wer:.1f}% with a bigram of the other transcripts")

    note("5/5 Last pass, on all speakers")
    realign(corpus, model, weights)
    model = refine(corpus, model, gaussians, rng)
    return train_segment_models(corpus, model, rng) if settings.segment_models else model, weights


def _unaligned(corpus: Corpus) -> tuple[str, ...]:
    return tuple(
        row.utterance.id
        for shard in corpus.shards
        for row, alignment in zip(shard.chosen_rows(), shard.alignments(), strict=True)
        if not len(alignment.labels)
    )
