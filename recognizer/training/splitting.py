"""Parts a corpus into what is trained on, what settings are chosen on, and what is reported."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.progress import some
from recognizer.training.preparation import choose_held_out

_HELD_OUT_SHARE = 0.2
_LEAST_SHARE = 0.25  # of what is held out, for dev and for test
_FEWEST_UTTERANCES = 10


def split_corpus(utterances: Sequence[Utterance], tested: Collection[str] = ()) -> dict[str, list[Utterance]]:
    """`train`, `dev` and `test`, which has the speakers `tested` if any. `all` has all the other speakers."""
    speakers = sorted({each.speaker for each in utterances})
    if strange := [name for name in tested if name not in speakers]:
        raise InputError(f'The corpus has no speaker "{strange[0]}". Choose from {some(speakers, 20)}.')
    rest = [each for each in utterances if each.speaker not in tested]
    if len(rest) < _FEWEST_UTTERANCES:
        raise InputError(
            f"There are {len(rest)} utterances to learn from, and at least {_FEWEST_UTTERANCES} are needed. "
            "A long recording needs a transcript with times, such as an ELAN file or a TextGrid."
        )
    chosen = choose_held_out(rest, np.random.default_rng(0), _HELD_OUT_SHARE)
    held = [each for each in rest if each.id in chosen]
    dev, test = (held, [each for each in utterances if each.speaker in tested]) if tested else _halves(held)
    return {"train": [each for each in rest if each.id not in chosen], "dev": dev, "test": test, "all": rest}


def _halves(held: list[Utterance]) -> tuple[list[Utterance], list[Utterance]]:
    """By speaker, unless one would then be very small."""
    sides: tuple[list[Utterance], list[Utterance]] = [], []
    for speaker, _ in Counter(each.speaker for each in held).most_common():
        min(sides, key=len).extend(each for each in held if each.speaker == speaker)
    return sides if min(map(len, sides)) >= _LEAST_SHARE * len(held) else (held[::2], held[1::2])
