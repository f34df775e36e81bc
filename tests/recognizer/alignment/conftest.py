from types import SimpleNamespace

import pytest

from recognizer import Model, align, read_data
from recognizer.files.audio import read_audio


@pytest.fixture(scope="session")
def clips(spoken, system):
    """The test utterances, each with its samples and its own alignment."""
    model, utterances = Model.load(system.model), read_data(spoken.test)
    found, _ = align(model, utterances, jobs=1)
    return [
        SimpleNamespace(**vars(u), samples=read_audio(u.audio, 16000), words=found[u.id].words)
        for u in utterances
    ]
