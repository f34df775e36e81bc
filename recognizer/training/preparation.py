"""From utterances to shards on disk, with some speakers set apart for tuning."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from acoustic.settings import FrontEnd
from decoder.graph import SearchGraph
from recognizer.corpus.data import Utterance
from recognizer.files.audio import AudioError, audio_info
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter
from recognizer.speakers import Skipped, speaker_groups
from recognizer.training.shards import Corpus, write_shard

_SHARD_WORDS = 1200  # with each utterance counted as three more: some ten minutes of speech
_HELD_OUT_SHARE = 0.12
_MOST_HELD_OUT = 300  # utterances
_FEWEST_SPEAKERS = 4
_RATE_SAMPLE = 50  # files looked at to learn the corpus's sample rate


def corpus_rate(utterances: Sequence[Utterance], allow_pipes: bool) -> int:
    """16 kHz, or 8 kHz if most of the corpus is sampled below 16."""
    rates = []
    for utterance in utterances[:: max(1, len(utterances) // _RATE_SAMPLE)]:
        try:
            rates.append(audio_info(utterance.audio, allow_pipes).rate)
        except AudioError:
            continue  # it is reported when it is read
    return 8000 if rates and np.median(rates) < 16000 else 16000


def choose_held_out(utterances: Sequence[Utterance], rng: np.random.Generator) -> set[str]:
    """The IDs of about an eighth of the corpus: whole speakers, unless there are very few."""
    wanted = min(int(_HELD_OUT_SHARE * len(utterances)), _MOST_HELD_OUT)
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


def write_corpus(
    folder: Path,
    utterances: Sequence[Utterance],
    front_end: FrontEnd,
    speeds: Sequence[float],
    compile_transcript: Callable[[str], SearchGraph],
    allow_pipes: bool,
    jobs: int | None,
    reporter: Reporter,
) -> tuple[Corpus, list[Skipped]]:
    """Writes shards under `folder`. How they are cut does not depend on `jobs`."""
    batches = list(enumerate(_batches(speaker_groups(utterances))))
    written = parallel_map(
        lambda batch: write_shard(
            folder / str(batch[0]), batch[1], front_end, speeds, compile_transcript, allow_pipes
        ),
        batches,
        jobs,
    )
    results = list(reporter.track(written, "Features", len(batches)))
    corpus = Corpus(tuple(shard for shard, _ in results if shard.rows), jobs, reporter)
    return corpus, [each for _, skipped in results for each in skipped]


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
