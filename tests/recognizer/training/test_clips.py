from types import SimpleNamespace

import numpy as np
from toy import random_speech

from acoustic.diphones import diphone_label, diphone_parts
from recognizer.training.clips import word_clips
from recognizer.training.shards import Alignment


def test_a_clip_is_a_whole_word_that_starts_as_if_after_a_pause():
    speech = random_speech(np.random.default_rng(0), 13)
    phones, cross_word = np.array([0, 1, 2, 3, 1, 0]), np.array([1, 1, 0, 1, 0, 1])
    bounds = np.arange(0, 13, 2)
    alignment = Alignment(diphone_label(np.roll(phones, 1), phones, cross_word, 4), bounds[:-1], bounds[1:])
    augmented = SimpleNamespace(chosen=(0,), aligned=lambda: [(speech, alignment)])
    clips = {}
    for clip, (labels, starts, ends) in word_clips(SimpleNamespace(where=lambda _: augmented), 4):
        left, own, _ = diphone_parts(labels, 4)
        assert (left.tolist(), starts.tolist(), ends.tolist()) == ([0, own[0]], [0, 2], [2, 4])
        assert len(clip.boundary_vectors()) == 4
        clips[tuple(own.tolist())] = clip.frames.tolist()
    at = speech.graph.landmarks
    assert clips == {
        (1, 2): speech.frames[at[2] : at[6]].tolist(),
        (3, 1): speech.frames[at[6] : at[10]].tolist(),
    }
