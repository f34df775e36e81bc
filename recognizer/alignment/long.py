"""Aligns the chunks of a recording of any length, with few of them in memory at a time.

An encoder would take most of the time, and places no boundary better than the small network does. So the
network tries each chunk first, and the encoder gets only those that it leaves in doubt.
"""

import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from acoustic.settings import Seconds
from acoustic.speech import Speech, encoded
from recognizer.alignment.anchors import Locator
from recognizer.alignment.chunks import AlignedChunk, ChunkAligner
from recognizer.features.recordings import Window
from recognizer.files.atomic import naming_full_temporary
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter, note_minutes

_FASTEST = 6.0  # words a second
_NEAR = 30  # words on each side of a chunk's anchors that it may also hold
_SURE = 0.8  # the confidence that a first try must have in every word


class Analyzed(NamedTuple):
    """A chunk. It has its `samples` for as long as the encoder has been spared."""

    speech: Speech
    samples: np.ndarray | None = None

    def in_full(self, aligner: ChunkAligner) -> Speech:
        encoder = aligner.model.record.encoder
        return (
            encoded(self.speech, self.samples, encoder)
            if encoder and self.samples is not None
            else self.speech
        )


def align_windows(
    aligner: ChunkAligner,
    windows: Iterable[Window],
    words: Sequence[str],
    jobs: int | None,
    reporter: Reporter,
) -> tuple[list[AlignedChunk], Seconds, int]:
    """What each chunk holds, the recording's duration, and its number of landmarks.

    A first pass finds the anchors. The features wait in a temporary file for the second.
    """
    quick, locator = aligner.for_first_tries(), Locator(aligner, words)

    def located(speech: Speech, samples: np.ndarray) -> tuple[Analyzed, list[int]]:
        # The search gets a copy, in which it may cache its running sums.
        if quick and locator.follows_transcript(labels := locator.decode(replace(speech), quick.model)):
            return Analyzed(speech, samples), labels
        speech = Analyzed(speech, samples if quick else None).in_full(aligner)
        return Analyzed(speech), locator.decode(replace(speech), aligner.model)

    def first_pass(window: Window) -> tuple[list[tuple[Analyzed, list[int]]], Seconds]:
        pairs = zip(window.speech((quick or aligner).model.extractor), window.chunks, strict=True)
        return [located(speech, chunk.samples) for speech, chunk in pairs], window.end

    hypotheses: list[list[int]] = []
    duration, landmarks = 0.0, 0
    # The file has no name, so only this process's own pickles are in it.
    with naming_full_temporary(), tempfile.TemporaryFile() as spool:
        for own, end in parallel_map(first_pass, windows, jobs):
            for chunk, labels in own:
                pickle.dump(chunk, spool)
                hypotheses.append(labels)
                landmarks += len(chunk.speech.graph.landmarks) - 1
            note_minutes(reporter, "First pass:", duration, end)
            duration = end
        spool.seek(0)
        chunks = (pickle.load(spool) for _ in hypotheses)
        aligned = align_in_turn(aligner, chunks, words, locator.anchors(hypotheses))
        found = list(reporter.track(aligned, "Aligning chunks", len(hypotheses)))
    return found, duration, landmarks


def align_in_turn(
    aligner: ChunkAligner, chunks: Iterable[Analyzed], words: Sequence[str], anchors: Sequence[Sequence[int]]
) -> Iterator[AlignedChunk]:
    """Offers each chunk the words from where the last one stopped up to the anchors of the next."""
    limits = [*accumulate(anchors[:0:-1], lambda later, own: own[0] if own else later, initial=len(words))][
        ::-1
    ]
    done, quick = 0, aligner.for_first_tries()
    for k, (analyzed, own) in enumerate(zip(chunks, anchors, strict=True)):
        speech = analyzed.speech
        room = round(_FASTEST * len(speech.frames) * speech.front_end.frame_step) + _NEAR
        near = {
            *range(done, done + room),
            *(p for anchor in own for p in range(anchor - _NEAR, anchor + _NEAR)),
        }
        offered = {place: words[place] for place in sorted(near) if done <= place < limits[k]}
        reached = len(words) if k == len(anchors) - 1 else own[-1] + 1 if own else 0
        least = sum(place < reached for place in offered)
        chunk = quick(speech, offered, least, own) if quick and analyzed.samples is not None else None
        if chunk is None or not _is_sure(chunk, done, least):
            chunk = aligner(analyzed.in_full(aligner), offered, least, own)
        done = max(chunk.words, default=done - 1) + 1
        yield chunk


def _is_sure(chunk: AlignedChunk, first: int, least: int) -> bool:
    """Whether it has at `least` so many words from place `first` on, with no gap and no doubt."""
    unbroken = sorted(chunk.words) == list(range(first, first + max(len(chunk.words), least)))
    doubted = any(word.confidence is not None and word.confidence < _SURE for word in chunk.words.values())
    return unbroken and not (doubted or chunk.untranscribed)
