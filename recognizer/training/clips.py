"""Words cut out of aligned utterances, from which the models learn how a clip begins and ends."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acoustic.diphones import diphone_label, diphone_parts
from acoustic.segmentation import SegmentGraph
from acoustic.speech import Speech
from recognizer.training.shards import Alignment, Shard

_WORDS = 3  # from each utterance


def word_clips(shard: Shard, phones: int) -> Iterator[tuple[Speech, Alignment]]:
    """A few words of each augmented utterance. A clip starts as if after a pause, like any speech."""
    rng = np.random.default_rng(0)
    augmented = shard.where(lambda row: row.copy in shard.augmented)
    for speech, (labels, starts, ends) in augmented.aligned() if augmented.chosen else ():
        _, spoken, cross_word = diphone_parts(labels, phones)
        bounds = np.append(np.flatnonzero(cross_word), len(labels))
        words = np.flatnonzero(spoken[bounds[:-1]] > 0)  # the pause is phone 0
        for word in rng.permutation(words)[:_WORDS]:
            own = slice(bounds[word], bounds[word + 1])
            first, last, opening = starts[own][0], ends[own][-1], labels[own].copy()
            opening[0] = diphone_label(0, spoken[own][0], 1, phones)
            yield _cut(speech, first, last), Alignment(opening, starts[own] - first, ends[own] - first)


def _cut(speech: Speech, first: int, last: int) -> Speech:
    landmarks, starts = speech.graph.landmarks[first : last + 1], speech.graph.first_starts[first : last + 1]
    graph = SegmentGraph(landmarks - landmarks[0], np.maximum(starts - first, 0))
    encoding = speech.encoding and speech.encoding._replace(start=-landmarks[0] * speech.front_end.frame_step)
    return replace(speech, frames=speech.frames[landmarks[0] : landmarks[-1]], graph=graph, encoding=encoding)
