"""A better scorer's posteriors as targets, which tell a network more than one aligned state does."""

from dataclasses import replace

import numpy as np

from acoustic.diphones import landmark_contexts
from acoustic.network import Network
from acoustic.speech import analyze
from recognizer.files.audio import read_audio
from recognizer.training.shards import Shard

_KEPT = 8  # of a landmark's likeliest states
_NEAR = np.array([0, -1, 1, -2, 2])  # landmarks of the original, which a copy's may stand for
TAUGHT = np.dtype([("states", "i4", _KEPT), ("shares", "f2", _KEPT)])
NAME = "taught"


def write_posteriors(shard: Shard, teacher: Network, tying: np.ndarray, allow_pipes: bool) -> None:
    """For each aligned row. The teacher hears only the originals, since its encoder is slow.

    A copy's landmark takes the posteriors of the original's nearest one with the same state, if there is any.
    """
    originals, tables = {}, []
    for row, speech, alignment, times in zip(
        shard.chosen_rows(), shard.speech(), shard.alignments(), shard.landmark_times(), strict=True
    ):
        states = tying.ravel()[landmark_contexts(*alignment)]
        table = np.zeros(len(states), TAUGHT)
        table["states"][:, 0], table["shares"][:, 0] = states, 1
        if len(states) and not row.copy:
            samples = read_audio(row.utterance.audio, speech.front_end.sample_rate, allow_pipes)
            heard = replace(speech, encoding=analyze(samples, speech.front_end, teacher.encoder).encoding)
            logs = teacher.priors - teacher.score_landmarks(heard, 0, len(states)).costs
            table["states"] = best = np.argpartition(logs, -_KEPT, axis=1)[:, -_KEPT:]
            shares = np.exp(np.take_along_axis(logs, best, axis=1))
            table["shares"] = shares / shares.sum(axis=1, keepdims=True)
            originals[row.utterance] = times[:-1], states, table
        elif len(states) and row.utterance in originals:
            old_times, old_states, old = originals[row.utterance]
            if row.copy not in shard.augmented:  # a plain change of speed keeps no clock
                times = np.interp(times, times[[0, -1]], old_times[[0, -1]])
            places = np.interp(times[:-1], old_times, np.arange(len(old))).round().astype(int)
            near = np.clip(places[:, None] + _NEAR, 0, len(old) - 1)
            alike = (old_states[near] == states[:, None]) & (np.abs(times[:-1] - old_times[places]) < 0.1)[
                :, None
            ]
            found = np.flatnonzero(alike.any(axis=1))
            table[found] = old[near[found, alike[found].argmax(axis=1)]]
        tables.append(table)
    shard.save(NAME, tables)
