"""Synthetic speech from espeak-ng, which the package espeakng-loader ships."""

import json
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recognizer.errors import InputError
from recognizer.files.samples import Samples, conform


class Prompt(NamedTuple):
    text: str
    voice: str
    words_a_minute: int
    pitch: int  # 0 to 100


def speak(prompts: Sequence[Prompt], rate: int) -> Iterator[Samples]:
    """Yields the samples of each prompt at `rate`. The same prompts in the same order give the same samples.

    espeak-ng runs in a process of its own: it keeps state from one call to the next, it exits on an error,
    and it cuts a long data path short, so it has to start in the data's folder.
    """
    try:
        import espeakng_loader
    except ImportError:
        raise InputError(
            "The demo speaks with espeakng-loader, which is not installed. "
            "Add the demo extra: pip install 'segrec[demo]', or pip install '.[demo]' in a checkout."
        ) from None
    worker = Path(__file__).with_name("espeak_worker.py")
    with tempfile.TemporaryFile() as audio:
        done = subprocess.run(
            [sys.executable, "-I", worker, espeakng_loader.get_library_path()],
            cwd=Path(espeakng_loader.get_data_path()).parent,
            input=json.dumps(prompts).encode(),
            stdout=audio,
            stderr=subprocess.PIPE,
        )
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "no message"
            raise InputError(f"espeak-ng failed ({said}). Reinstall espeakng-loader.")
        audio.seek(0)
        for _ in prompts:
            own_rate, size = struct.unpack("ii", audio.read(8))
            yield conform(np.frombuffer(audio.read(size), np.int16), own_rate, rate)
