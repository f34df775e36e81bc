"""What refinement does for the boundaries between words, by two measures, on every third utterance.

Synthetic speech: espeak-ng says the transcripts, and tells when each word starts. Its idea of a boundary is
not the model's, so the median offset of each pair of phones is also taken off.
Real speech: the audio is played 3% faster and delayed, and the boundaries should move with it.
"""

import argparse
import ctypes
import tempfile
from collections import defaultdict
from contextlib import chdir
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

import espeakng_loader
import numpy as np
import soundfile

from recognizer import Model, Utterance, align, read_data
from recognizer.files.audio import AudioSource, read_audio

RATE, SPEED, DELAY = 16000, 1.03, 117  # the delay is in samples, and no whole number of frames
COMMON = 8  # times that a pair of phones must occur to have its offset taken off


class Event(ctypes.Structure):
    """espeak_EVENT of speak_lib.h. Type 0 ends a list, and 1 is the start of a word."""

    _fields_ = (
        *((name, ctypes.c_int) for name in ("type", "message", "character", "length", "ms", "sample")),
        *((name, ctypes.c_void_p) for name in ("user_data", "id")),
    )


def synthesize(
    utterances: list[Utterance], folder: Path
) -> tuple[list[Utterance], dict[tuple[str, int], float]]:
    """The utterances in a synthetic voice, and the start of words by ID and place."""
    library, audio, events = ctypes.CDLL(espeakng_loader.get_library_path()), bytearray(), {}

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.POINTER(Event))
    def collect(samples, count, event):
        audio.extend(ctypes.string_at(samples, 2 * count) if samples else b"")
        k = 0
        while event[k].type:
            if event[k].type == 1:
                events.setdefault(event[k].character - 1, event[k].ms / 1000)
            k += 1
        return 0

    with chdir(Path(espeakng_loader.get_data_path()).parent):  # it cuts a long path short
        rate = library.espeak_Initialize(2, 1000, b".", 0)
        library.espeak_SetVoiceByName(b"en-us")
    library.espeak_ng_SetRandSeed(ctypes.c_long(1))
    library.espeak_SetSynthCallback(collect)
    made, starts, rng = [], {}, np.random.default_rng(0)
    for utterance in utterances:
        words, path = utterance.text.lower().split(), folder / f"synthetic-{len(made)}.wav"
        text = " ".join(words).encode()
        library.espeak_Synth(text, ctypes.c_size_t(len(text) + 1), 0, 1, 0, 1, None, None)
        samples = np.pad(np.frombuffer(bytes(audio), np.int16) / 65536, rate // 5)
        soundfile.write(path, samples + rng.normal(0, 3e-4, len(samples)), rate)
        made.append(replace(utterance, speaker="espeak", audio=AudioSource(path)))
        for place, character in enumerate(accumulate((len(word) + 1 for word in words), initial=0)):
            if character in events:
                starts[utterance.id, place] = events[character] + 0.2
        audio.clear()
        events.clear()
    return made, starts


def hurried(utterances: list[Utterance], folder: Path) -> list[Utterance]:
    for k, utterance in enumerate(utterances):
        samples = np.pad(read_audio(utterance.audio, RATE), (DELAY, 0))
        soundfile.write(folder / f"{k}.wav", samples, round(RATE * SPEED))
    return [replace(u, audio=AudioSource(folder / f"{k}.wav")) for k, u in enumerate(utterances)]


def joints(
    model: Model, utterances: list[Utterance], refine: bool
) -> dict[tuple[str, int], tuple[float, str]]:
    """The time and the two phones of each boundary between words with no pause."""
    return {
        (key, place): (word.start, f"{last.phones[-1].text} {word.phones[0].text}")
        for key, result in align(model, utterances, refine=refine, jobs=1)[0].items()
        for place, (last, word) in enumerate(pairwise(result.words), 1)
        if last.end == word.start and last.spoken and word.spoken
    }


def row(name: str, errors: list[float]) -> None:
    sizes = 1000 * np.abs(errors)
    within = " | ".join(f"{np.mean(sizes <= limit):.1%}" for limit in (5, 10, 20))
    print(f"| {name} | {len(sizes)} | {np.median(sizes):.1f} | {sizes.mean():.1f} | {within} |")


def compare(model: Model, real: list, faster: list, synthetic: list, starts: dict, refine: bool) -> None:
    how, by_pair = "refined" if refine else "on landmarks", defaultdict(list)
    for key, (time, pair) in joints(model, synthetic, refine).items():
        if key in starts:
            by_pair[pair].append(time - starts[key])
    row(f"Synthetic, {how}", [error for own in by_pair.values() for error in own])
    common = [own for own in by_pair.values() if len(own) >= COMMON]
    row(f"Synthetic less offsets, {how}", [error - np.median(own) for own in common for error in own])
    first, second = joints(model, real, refine), joints(model, faster, refine)
    moved = [second[key][0] * SPEED - DELAY / RATE - first[key][0] for key in first.keys() & second.keys()]
    row(f"Real, {how}", moved)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("model", nargs="?")
    options = parser.parse_args()
    model, real = Model.load(options.model), read_data(options.data)[::3]
    with tempfile.TemporaryDirectory() as folder:
        faster, (synthetic, starts) = hurried(real, Path(folder)), synthesize(real, Path(folder))
        print("| Speech | Boundaries | Median error, ms | Mean | Within 5 ms | 10 ms | 20 ms |")
        for refine in (False, True):
            compare(model, real, faster, synthetic, starts, refine)


if __name__ == "__main__":
    main()
