"""The one way from samples to normalized features."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from acoustic.augmentation import ORIGINAL, Channel, Perturbation
from acoustic.encoder import Encoder
from acoustic.settings import FrontEnd
from acoustic.speech import Speech, analyze, normalize_as_clip, normalize_speaker


@dataclass(frozen=True)
class FeatureExtractor:
    front_end: FrontEnd
    encoder: Encoder | None = None

    def __call__(
        self, speaker: Iterable[np.ndarray], copies: Sequence[Perturbation] = (ORIGINAL,), seed: int = 0
    ) -> list[list[Speech]]:
        """One speaker's utterances in each of `copies`. Each copy counts as another speaker."""
        rng = np.random.default_rng(seed)
        channels = [Channel(copy, self.front_end.sample_rate, rng) for copy in copies]
        analyzed: list[list[Speech]] = [[] for _ in copies]
        for samples in speaker:
            for own, channel in zip(analyzed, channels, strict=True):
                own.append(analyze(channel(samples), self.front_end, self.encoder))
        return [
            [normalize_as_clip(speech, rng) for speech in own] if copy.augmented else normalize_speaker(own)
            for copy, own in zip(copies, analyzed, strict=True)
        ]
