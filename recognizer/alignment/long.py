"""Aligns the chunks of a recording of any length, with few of them in memory at a time."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from acoustic.settings import Seconds
from acoustic.speech import Speech
from recognizer.alignment.anchors import Locator
from recognizer.alignment.chunks import AlignedChunk, ChunkAligner
from recognizer.features.recordings import Window
from recognizer.files.atomic import naming_full_temporary
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter, note_minutes

_FASTEST = 6.0  # words a second
_NEAR = 30  # words on each side of a chunk's anchors that it may also hold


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
    extractor, locator = aligner.model.extractor, Locator(aligner, words)

    def first_pass(window: Window) -> tuple[list[tuple[Speech, list[int]]], Seconds]:
        # A copy leaves behind the running sums that the search caches.
        return [(replace(speech), locator.decode(speech)) for speech in window.speech(extractor)], window.end

    hypotheses: list[list[int]] = []
    duration, landmarks = 0.0, 0
    # The file has no name, so only this process's own pickles are in it.
    with naming_full_temporary(), tempfile.TemporaryFile() as spool:
        for own, end in parallel_map(first_pass, windows, jobs):
            for speech, labels in own:
                pickle.dump(speech, spool)
                hypotheses.append(labels)
                landmarks += len(speech.graph.landmarks) - 1
            note_minutes(reporter, "First pass:", duration, end)
            duration = end
        spool.seek(0)
        chunks = (pickle.load(spool) for _ in hypotheses)
        aligned = align_in_turn(aligner, chunks, words, locator.anchors(hypotheses))
        found = list(reporter.track(aligned, "Aligning chunks", len(hypotheses)))
    return found, duration, landmarks


def align_in_turn(
    aligner: ChunkAligner, chunks: Iterable[Speech], words: Sequence[str], anchors: Sequence[Sequence[int]]
) -> Iterator[AlignedChunk]:
    """Offers each chunk the words from where the last one stopped up to the anchors of the next."""
    limits = [*accumulate(anchors[:0:-1], lambda later, own: own[0] if own else later, initial=len(words))][
        ::-1
    ]
    done = 0
    for k, (speech, own) in enumerate(zip(chunks, anchors, strict=True)):
        room = round(_FASTEST * len(speech.frames) * speech.front_end.frame_step) + _NEAR
        near = {
            *range(done, done + room),
            *(p for anchor in own for p in range(anchor - _NEAR, anchor + _NEAR)),
        }
        offered = {place: words[place] for place in sorted(near) if done <= place < limits[k]}
        reached = len(words) if k == len(anchors) - 1 else own[-1] + 1 if own else 0
        chunk = aligner(speech, offered, sum(place < reached for place in offered), own)
        done = max(chunk.words, default=done - 1) + 1
        yield chunk
