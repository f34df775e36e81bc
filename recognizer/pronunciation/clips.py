"""Examples of each alternative, cut from the recordings for a listener to check."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from recognizer.corpus.data import Utterance
from recognizer.files.audio import read_audio
from recognizer.parallel import parallel_map
from recognizer.pronunciation.survey import Survey
from recognizer.pronunciation.tokens import Token
from recognizer.results import player

_FOR_ADDED, _FOR_OWN = 8, 2  # examples of each alternative
_MARGIN = 0.05  # seconds


class Clip(NamedTuple):
    label: str
    source: str
    seconds: float
    audio: str  # as the player takes it


def example_clips(survey: Survey, allow_pipes: bool, jobs: int | None) -> dict[tuple[int, int], list[Clip]]:
    """By rule and alternative. They are drawn at random, since the surest would hide the aligner's errors."""
    tokens, wanted = list(survey.tokens()), defaultdict[Utterance, list[Token]](list)
    labels = defaultdict[tuple[int, int], set[str]](set)
    for utterance, token in (tokens[k] for k in np.random.default_rng(0).permutation(len(tokens))):
        shown = labels[token.rule, token.choice]
        if len(shown) < (_FOR_ADDED if token.rule < survey.added else _FOR_OWN) and token.label not in shown:
            shown.add(token.label)
            wanted[utterance].append(token)

    def cut(pair: tuple[Utterance, list[Token]]) -> list[tuple[Token, Clip]]:
        (utterance, own), found = pair, []
        samples = read_audio(utterance.audio, player.RATE, allow_pipes)
        for token in own:
            first, last = (
                max(0, round(player.RATE * (t + m)))
                for t, m in zip(token.heard, (-_MARGIN, _MARGIN), strict=True)
            )
            part, source = samples[first:last], f"{utterance.id} at {token.start:.2f} s"
            found.append((token, Clip(token.label, source, len(part) / player.RATE, player.encoded(part))))
        return found

    clips = defaultdict(list)
    for token, clip in (pair for own in parallel_map(cut, list(wanted.items()), jobs) for pair in own):
        clips[token.rule, token.choice].append(clip)
    return clips
