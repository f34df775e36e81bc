"""The one way from samples to normalized features."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acoustic.augmentation import ORIGINAL, Channel, Perturbation
from acoustic.encoder import Encoder
from acoustic.multi_condition import in_random_conditions
from acoustic.settings import FrontEnd
from acoustic.speech import Speech, analyze, normalize_as_clip, normalize_speaker

_AS_CLIPS = 0.35  # the share of a multi-condition copy that is normalized as short clips are


@dataclass(frozen=True)
class FeatureExtractor:
    front_end: FrontEnd
    encoder: Encoder | None = None

    def __call__(
        self, speaker: Iterable[np.ndarray], copies: Sequence[Perturbation] = (ORIGINAL,), seed: int = 0
    ) -> list[list[Speech]]:
        """One speaker's utterances in each of `copies`. Each copy counts as another speaker."""
        rng = np.random.default_rng(seed)
        rate = self.front_end.sample_rate
        channels = [None if copy.multi_condition else Channel(copy, rate, rng) for copy in copies]
        analyzed: list[list[Speech]] = [[] for _ in copies]
        for samples in speaker:
            for own, copy, channel in zip(analyzed, copies, channels, strict=True):
                if channel:
                    own.append(analyze(channel(samples), self.front_end, self.encoder))
                else:
                    heard, start, speed = in_random_conditions(samples, copy, rate, rng)
                    speech = analyze(heard, self.front_end, self.encoder)
                    own.append(replace(speech, offset=start + speech.offset * speed, speed=speed))
        return [_normalized(own, copy, rng) for copy, own in zip(copies, analyzed, strict=True)]


def _normalized(own: list[Speech], copy: Perturbation, rng: np.random.Generator) -> list[Speech]:
    if not copy.augmented:
        return normalize_speaker(own)
    return [
        normalize_speaker([speech])[0]
        if copy.multi_condition and rng.random() > _AS_CLIPS
        else normalize_as_clip(speech, rng)
        for speech in own
    ]
