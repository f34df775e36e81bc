"""How likely a checked word is to be right, and whether an utterance is speech at all."""

import math
from collections.abc import Sequence

import numpy as np

from acoustic.settings import Seconds
from decoder.speculative import letters
from recognizer.model.scorers.record import chances
from recognizer.recognition.checking.versions import DECODER, DRAFT, Origin, Versions

# For the columns of `_evidence`. They were fitted with whisper-base, on the bundled model's tuning sets.
_CALIBRATION = (-0.11, -0.86, -0.8, 3.07, 0.32, -0.31, -0.39)
_MOST_AGREEMENT = 1 / 3  # of the words, between the two versions of noise
_LEAST_REMARK, _LEAST_SHORT_REMARK = 0.2, 0.33  # a single word often sounds like a noise to Whisper
_SHORT: Seconds = 2.0


def word_confidences(
    origins: Sequence[Origin], in_lexicon: Sequence[bool], versions: Versions
) -> list[float]:
    rows = [_evidence(origin, known, versions) for origin, known in zip(origins, in_lexicon, strict=True)]
    return chances(np.reshape(rows, (-1, len(_CALIBRATION))), _CALIBRATION)


def _evidence(origin: Origin, in_lexicon: bool, versions: Versions) -> tuple[float, ...]:
    """1; whether the versions agree; the log of the decoder's cost; the draft's posterior if they agree;
    whether the word is not the decoder's; the neighbours on which they differ; whether it took the G2P."""
    written, draft = versions.sides(origin.stretch, origin.stretch + 1)
    own = [word for word in written if origin.source != DRAFT and letters(word.text) == letters(origin.text)]
    own = [versions.written[origin.place]] if origin.source == DECODER else own
    agreed = bool(own) and versions.agree(origin.stretch)
    posterior = min((each.posterior for each in draft), default=0.0)
    neighbours = (k for k in (origin.stretch - 1, origin.stretch + 1) if 0 <= k < len(versions.stretches))
    disputes = sum(not versions.agree(k) for k in neighbours)
    surprise = math.log(own[0].cost + 0.01) if own else 0.0
    return 1, agreed, surprise, agreed * posterior, not own, disputes, not in_lexicon


def is_noise(versions: Versions, remark: float, length: Seconds) -> bool:
    """`remark` is the decoder's probability of opening with a bracket or a note, as in [MUSIC].

    Each side makes words of noise, but seldom the same ones.
    """
    agreed = sum(map(versions.agree, range(len(versions.stretches))))
    differ = agreed <= _MOST_AGREEMENT * max(len(versions.draft), len(versions.written))
    return differ and remark > (_LEAST_SHORT_REMARK if length < _SHORT else _LEAST_REMARK)
