"""Cuts a recording into utterances by the intervals of its tiers, each on its speaker's channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acoustic.settings import Seconds
from recognizer.corpus.utterance import Utterance
from recognizer.files.audio import audio_blocks, audio_info
from recognizer.files.transcripts.types import Token, Transcript

_MARGIN: Seconds = 0.3  # around an interval, where no other has its channel
_STEP: Seconds = 0.1
_RATE = 8000
_DEAD = 1e-4  # of the loudest channel's power
_FLOOR = 1e-3  # of a channel's usual power
_IN_ORDER = 0.02  # where the level does not tell, the first tiers have the first channel


def cut_into_intervals(whole: Utterance, transcript: Transcript) -> list[tuple[Utterance, Transcript]]:
    """The IDs are the recording's, with the interval's start."""
    info, intervals = audio_info(whole.audio), transcript.intervals()
    tokens = [each.tokens[0] for each in intervals]
    spans = np.array([(token.start, token.end) for token in tokens], float).reshape(-1, 2)
    speakers = [token.speaker for token in tokens]
    channels = speakers_channels(whole, tokens)
    found, numbers = [], np.array([channel or 0 for channel in channels])
    for k, (interval, (start, end), channel) in enumerate(
        zip(intervals, spans.tolist(), channels, strict=True)
    ):
        others = spans[(numbers == numbers[k]) & (np.arange(len(spans)) != k)]
        before = start - others[others[:, 0] < start, 1].max(initial=-np.inf)
        after = others[others[:, 1] > end, 0].min(initial=np.inf) - end
        first, last = start - np.clip(before / 2, 0, _MARGIN), end + np.clip(after / 2, 0, _MARGIN)
        audio = replace(
            whole.audio, channel=channel, start=max(float(first), 0.0), end=min(float(last), info.seconds)
        )
        own = tuple(replace(token, channel=channel) for token in interval.tokens)
        key = " ".join(filter(None, (whole.id, speakers[k], f"at {start:g} s")))
        found.append((Utterance(key, f"{whole.id} {speakers[k]}", audio), replace(interval, tokens=own)))
    return found


def speakers_channels(whole: Utterance, tokens: Sequence[Token]) -> list[int | None]:
    """For a token of each interval. A speaker has the channel whose level follows their intervals best."""
    speakers, spans = [t.speaker for t in tokens], np.array([(t.start, t.end) for t in tokens], float)
    if len(set(speakers)) < 2 or whole.audio.channel is not None:
        return [whole.audio.channel] * len(tokens)
    if (count := audio_info(whole.audio).channels) == 1:
        return [None] * len(tokens)
    powers = np.array([_powers(whole, channel) for channel in range(count)])
    usual, times = powers.mean(axis=1) + 1e-20, (np.arange(powers.shape[1]) + 0.5) * _STEP
    levels = _standardized(np.log(powers / usual[:, None] + _FLOOR))
    names, chosen = list(dict.fromkeys(speakers)), {}
    for k, name in enumerate(names):
        own = spans[[speaker == name for speaker in speakers]]
        inside = np.sort(own[:, 0]).searchsorted(times) > np.sort(own[:, 1]).searchsorted(times)
        fits = np.where(usual > _DEAD * usual.max(), levels @ _standardized(inside), -np.inf)
        fits[k * count // len(names)] += _IN_ORDER
        chosen[name] = int(fits.argmax())
    return [chosen[speaker] for speaker in speakers]


def _standardized(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-9)


def _powers(whole: Utterance, channel: int) -> np.ndarray:
    step, rest, powers = round(_STEP * _RATE), np.zeros(0, np.float32), [np.zeros(1)]
    for block in audio_blocks(replace(whole.audio, channel=channel), _RATE):
        samples = np.concatenate([rest, block])
        usable, rest = np.split(samples, [len(samples) // step * step])
        powers.insert(-1, usable.reshape(-1, step).var(axis=1))
    return np.concatenate(powers)
