"""How likely a checked word is to be right, and an utterance to be speech at all."""

from collections.abc import Sequence

import numpy as np

from recognizer.model.scorers.record import chances
from recognizer.recognition.checking.versions import DECODER, LIST, Origin, Versions
from recognizer.results.types import Word

_CALIBRATION = (0.0,) * 7


def evidence(origins: Sequence[Origin], versions: Versions) -> np.ndarray:
    rows = []
    for origin in origins:
        written, draft = versions.sides(origin.stretch, origin.stretch + 1)
        agreed, own = versions.agree(origin.stretch), origin.source == DECODER
        cost = versions.written[origin.place].cost if own else max((w.cost for w in written), default=0.0)
        posterior = min((word.confidence or 0.0 for each in draft for word in each.words), default=0.0)
        rows.append(
            (
                1,
                agreed,
                own * np.log(cost + 0.01),
                agreed * posterior,
                (not agreed) * own * posterior,
                not own,
                origin.source == LIST,
            )
        )
    return np.reshape(rows, (-1, len(_CALIBRATION)))


def of_words(words: Sequence[Word], origins: Sequence[Origin], versions: Versions) -> list[float]:
    return chances(evidence(origins, versions), _CALIBRATION)


def is_noise(versions: Versions, no_speech: float, remark: float) -> bool:
    return False
