"""From utterances to shards on disk, with some speakers set apart for tuning."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from acoustic.augmentation import ORIGINAL, Perturbation
from acoustic.settings import FrontEnd
from acoustic.speech import analyze
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.features.extraction import FeatureExtractor
from recognizer.features.speakers import Skipped, speaker_groups, untranscribed
from recognizer.files.audio import AudioError, audio_info, read_audio
from recognizer.model.model import Model
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter
from recognizer.storage.digests import audio_digest, digest
from recognizer.training.checkpoints import Checkpoints
from recognizer.training.shards import Corpus, Shard, with_rows, write_shard
from recognizer.training.work import WorkFolder
from recognizer.words.transcripts import Transcripts

_FEWEST_LANDMARKS = 100
_SHARD_WORDS = 1200  # with each utterance counted as three more: some ten minutes of speech
_FEW_SHARDS = 10
_HELD_OUT_SHARE = 0.12
_MOST_HELD_OUT = 300  # utterances
_FEWEST_SPEAKERS = 4
_RATE_SAMPLE = 50  # files looked at to learn the corpus's sample rate
_MEAN_SAMPLE = 200  # and its global cepstral mean
_DIGEST_BATCH = 100  # recordings in a task


@dataclass(frozen=True)
class Training:
    """The model, and the utterances that it could not learn from: unreadable, or unfit for their text."""

    model: Model
    skipped: tuple[Skipped, ...]
    unaligned: tuple[str, ...]


def corpus_rate(utterances: Sequence[Utterance], allow_pipes: bool) -> int:
    """16 kHz, or 8 kHz if most of the corpus is sampled below 16."""
    rates = []
    for utterance in utterances[:: max(1, len(utterances) // _RATE_SAMPLE)]:
        try:
            rates.append(audio_info(utterance.audio, allow_pipes).rate)
        except AudioError:
            continue  # it is reported when it is read
    return 8000 if rates and np.median(rates) < 16000 else 16000


def with_global_mean(front_end: FrontEnd, utterances: Sequence[Utterance], allow_pipes: bool) -> FrontEnd:
    """The front end with the mean of the loud frames in a sample of the corpus."""
    means = []
    for utterance in utterances[:: max(1, len(utterances) // _MEAN_SAMPLE)]:
        try:
            speech = analyze(read_audio(utterance.audio, front_end.sample_rate, allow_pipes), front_end)
        except AudioError:
            continue  # it is reported when its features are made
        if len(speech.frames):
            means.append(speech.frames[speech.loud].mean(axis=0, dtype=np.float64))
    return replace(front_end, usual_mean=tuple(np.mean(means, axis=0).round(3).tolist()) if means else ())


def choose_held_out(
    utterances: Sequence[Utterance], rng: np.random.Generator, share: float = _HELD_OUT_SHARE
) -> set[str]:
    """The IDs of about that share of the corpus: whole speakers, unless there are very few."""
    wanted = min(int(share * len(utterances)), _MOST_HELD_OUT)
    ids: dict[str, list[str]] = {}
    for utterance in utterances:
        ids.setdefault(utterance.speaker, []).append(utterance.id)
    units = [own for own in ids.values() if len(own) <= 3 * _HELD_OUT_SHARE * len(utterances)]
    if len(ids) < _FEWEST_SPEAKERS or not units:
        units = [[utterance.id] for utterance in utterances]
    chosen: set[str] = set()
    for k in rng.permutation(len(units)):
        if len(chosen) < wanted:
            chosen.update(units[k])
    return chosen


@contextmanager
def sharded(
    utterances: Sequence[Utterance],
    transcripts: Transcripts,
    extractor: FeatureExtractor,
    copies: Sequence[Perturbation],
    allow_pipes: bool,
    jobs: int | None,
    reporter: Reporter,
    work: str | Path | WorkFolder | None = None,
    inputs: Mapping[str, object] | None = None,
) -> Iterator[Corpus]:
    """The corpus on disk, with each of `copies` too.

    In a `work` folder it resumes a run that had the same arguments and `inputs`, which must hold everything
    else that bears on the passes. Otherwise it is temporary. How shards are cut does not depend on `jobs`.
    """
    transcripts.report_unknown(reporter)
    copies = tuple(dict.fromkeys([ORIGINAL, *copies]))
    batches = list(_batches(speaker_groups(u for u in utterances if u.text is not None)))
    with ExitStack() as stack:
        if work is None:
            scratch = tempfile.TemporaryDirectory(prefix="segrec-", ignore_cleanup_errors=True)
            checkpoints = Checkpoints(Path(stack.enter_context(scratch)))
        else:
            folder = stack.enter_context(work if isinstance(work, WorkFolder) else WorkFolder(work))
            own = {
                "data": utterances,
                "audio": audio_digests(utterances, allow_pipes, jobs, reporter),
                "words": transcripts.lexicon.entries,
                "features": (extractor, copies, allow_pipes),
            }
            checkpoints = folder.checkpoints({**own, **(inputs or {})}, len(batches) <= _FEW_SHARDS, reporter)
        augmented = frozenset(k for k, copy in enumerate(copies) if copy.augmented)
        shards = tuple(
            Shard(checkpoints.folder / str(k), extractor, (), (), augmented) for k in range(len(batches))
        )
        empty = Corpus(shards, jobs, reporter, checkpoints)

        def analyze_all() -> list[Skipped]:
            for shard in shards:
                shard.folder.mkdir(exist_ok=True)
            write = partial(write_shard, copies=copies, allow_pipes=allow_pipes)
            return [each for unread in empty.map(write, "Features", batches) for each in unread]

        skipped = untranscribed(utterances)
        skipped += checkpoints.step(analyze_all)
        for each in skipped:
            reporter.warn(f"skipped {each.id}: {each.reason}")
        corpus = replace(empty, shards=tuple(s for s in map(with_rows, shards, batches) if s.rows))
        if sum(row.landmarks for row in corpus.rows()) < _FEWEST_LANDMARKS * len(copies):
            checkpoints.forget()
            raise InputError("The corpus holds too little usable speech. Check it with `segrec validate`.")
        yield replace(corpus, skipped=tuple(skipped))


def audio_digests(
    utterances: Sequence[Utterance], allow_pipes: bool, jobs: int | None, reporter: Reporter
) -> list[str]:
    """Dates and sizes can stay the same when a file changes, and reading costs little beside training."""
    whole = list(dict.fromkeys(replace(u.audio, start=0.0, end=None) for u in utterances))
    batches = [whole[first : first + _DIGEST_BATCH] for first in range(0, len(whole), _DIGEST_BATCH)]
    found = parallel_map(lambda batch: digest([audio_digest(s, allow_pipes) for s in batch]), batches, jobs)
    return list(reporter.track(found, "Hashing audio", len(batches)))


def _batches(groups: Sequence[list[Utterance]]) -> Iterator[list[list[Utterance]]]:
    batch: list[list[Utterance]] = []
    size = 0
    for group in groups:
        batch.append(group)
        size += sum(3 + len((utterance.text or "").split()) for utterance in group)
        if size >= _SHARD_WORDS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
