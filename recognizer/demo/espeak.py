"""Synthetic speech from espeak-ng, which the package espeakng-loader ships."""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from recognizer.files.samples import Samples, conform
from recognizer.languages.espeak import run_espeak


class Prompt(NamedTuple):
    text: str
    voice: str
    words_a_minute: int
    pitch: int  # 0 to 100


def speak(prompts: Sequence[Prompt], rate: int) -> Iterator[Samples]:
    """Yields the samples of each prompt at `rate`. The same prompts in the same order give the same ones."""
    with run_espeak("speak", prompts, extra="demo") as audio:
        for _ in prompts:
            own_rate, size = struct.unpack("ii", audio.read(8))
            yield conform(np.frombuffer(audio.read(size), np.int16), own_rate, rate)
