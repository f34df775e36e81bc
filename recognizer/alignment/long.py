"""Aligns the pieces of a recording of any length, with few of them in memory at a time."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from acoustic.settings import Seconds
from acoustic.speech import Speech
from recognizer.alignment.anchors import Locator
from recognizer.alignment.chunks import Heard, PieceAligner
from recognizer.features.recordings import Passage
from recognizer.files.atomic import for_numpy
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter, note_minutes

_FASTEST = 6.0  # words a second
_NEAR = 30  # words on each side of a piece's anchors that it may also hold


def align_passages(
    aligner: PieceAligner,
    passages: Iterable[Passage],
    words: Sequence[str],
    jobs: int | None,
    reporter: Reporter,
) -> tuple[list[Heard], Seconds, int]:
    """What each piece holds, the recording's duration, and its number of landmarks.

    A first pass finds the anchors. The frames wait in a temporary file for the second.
    """
    front_end, locator = aligner.model.front_end, Locator(aligner, words)

    def hear(passage: Passage) -> tuple[list[tuple[Speech, list[int]]], Seconds]:
        # A copy leaves behind the running sums that the search caches.
        return [(replace(speech), locator.hear(speech)) for speech in passage.speech(front_end)], passage.end

    shells: list[Speech] = []
    heard: list[list[int]] = []
    duration = 0.0
    with tempfile.TemporaryFile() as spool:
        for own, end in parallel_map(hear, passages, jobs):
            for speech, labels in own:
                np.save(for_numpy(spool), speech.frames)
                shells.append(replace(speech, frames=np.zeros(0)))
                heard.append(labels)
            note_minutes(reporter, "Listened to", duration, end)
            duration = end
        spool.seek(0)
        pieces = (replace(shell, frames=np.load(spool)) for shell in shells)
        aligned = align_in_turn(aligner, pieces, words, locator.anchors(heard))
        found = list(reporter.track(aligned, "Aligning pieces", len(shells)))
    return found, duration, sum(len(shell.graph.landmarks) - 1 for shell in shells)


def align_in_turn(
    aligner: PieceAligner, pieces: Iterable[Speech], words: Sequence[str], anchors: Sequence[Sequence[int]]
) -> Iterator[Heard]:
    """Offers each piece the words from where the last one stopped up to the anchors of the next."""
    limits = [*accumulate(anchors[:0:-1], lambda later, own: own[0] if own else later, initial=len(words))][
        ::-1
    ]
    done = 0
    for k, (speech, own) in enumerate(zip(pieces, anchors, strict=True)):
        room = round(_FASTEST * len(speech.frames) * speech.front_end.frame_step) + _NEAR
        near = {
            *range(done, done + room),
            *(p for anchor in own for p in range(anchor - _NEAR, anchor + _NEAR)),
        }
        offered = {place: words[place] for place in sorted(near) if done <= place < limits[k]}
        reached = len(words) if k == len(anchors) - 1 else own[-1] + 1 if own else 0
        heard = aligner(speech, offered, sum(place < reached for place in offered), own)
        done = max(heard.words, default=done - 1) + 1
        yield heard
