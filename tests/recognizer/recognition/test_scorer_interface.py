"""A scorer that the project knows nothing of serves every search, and gets its encoder's output in each."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from acoustic.model import Classifier
from acoustic.projection import project
from acoustic.scoring import all_costs, scored
from recognizer import Model, Recognizer, align_recording, load_graph, read_data, train_pronunciations
from recognizer.files.audio import read_audio


class Clock:
    """An encoder whose vectors are their own times."""

    step, size = 0.02, 1

    def __call__(self, samples, rate):
        return np.arange(0, len(samples) / rate + self.step, self.step)[:, None]


@dataclass
class Eager:
    """The mixtures' own costs, all computed beforehand."""

    mixtures: Classifier
    encoder = Clock()
    look_ahead = calls = 0

    def score_landmarks(self, speech, first, last):
        self.calls += 1
        length = len(speech.frames) * speech.front_end.frame_step
        assert speech.encoding.vectors[-1, 0] == pytest.approx(length, abs=0.03)
        vectors = project(speech.boundary_vectors(first, last), self.mixtures.projection)
        return scored(all_costs(self.mixtures.mixtures, vectors))


@pytest.mark.parametrize("job", ["decode", "transcribe", "align", "pron train"])
def test_a_new_scorer_takes_one_line(system, spoken, job):
    plain, graph, utterances = Model.load(system.model), load_graph(system.graph), read_data(spoken.test)
    model = replace(plain, acoustics=replace(plain.acoustics, scorer=Eager(plain.acoustics.boundaries)))
    long = np.concatenate([read_audio(utterance.audio, 16000) for utterance in utterances])
    text = " ".join(utterance.text for utterance in utterances)
    run = {
        "decode": lambda own: Recognizer(own, graph).decode(utterances),
        "transcribe": lambda own: Recognizer(own, graph).transcribe(long, 16000),
        # Confidences are calibrated for each kind of scorer, so those differ.
        "align": lambda own: [(w.text, w.phones) for w in align_recording(own, long, text, 16000).words],
        "pron train": lambda own: train_pronunciations(own, utterances).model.lexicon_text,
    }[job]
    assert len(long) > 30 * 16000 and run(model) == run(plain) and model.acoustics.scorer.calls
