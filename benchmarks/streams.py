"""A stream's final results beside those of files: their WER, and how soon they come.

Usage: python benchmarks/streams.py AUDIO... [--live]

Each recording has an STM file or a text file beside it. With --live it is fed in real time, on one core.
"""

import argparse
import os
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from recognizer import Recognizer, score
from recognizer.files.audio import read_audio
from recognizer.scoring.bootstrap import compare

RATE, CHUNK = 16000, 1600


def turns_in(stm: Path) -> str:
    """The words of all turns in order of their starts, so that no system can get the overlaps right."""
    turns = (line.split(maxsplit=5) for line in stm.read_text().splitlines())
    return " ".join(turn[5] for turn in sorted(turns, key=lambda turn: float(turn[3])))


def streamed(
    recognizer: Recognizer, samples: np.ndarray, live: bool
) -> tuple[str, list[float], list[float], float]:
    """The text, each result's delay after its endpoint, the time between results, and the longest `feed`."""
    results, delays, longest = [], [], 0.0

    def on_final(result):
        results.append(result)
        delays.append(time.monotonic() - began - result.duration)

    stream, began = recognizer.stream(RATE, on_final=on_final), time.monotonic()
    for first in range(0, len(samples), CHUNK):
        time.sleep(max(0, began + (first + CHUNK) / RATE - time.monotonic()) * live)
        before = time.monotonic()
        stream.feed(samples[first : first + CHUNK])
        longest = max(longest, time.monotonic() - before)
    stream.finish()
    lengths = [result.duration - result.words[0].start for result in results]
    return " ".join(result.written for result in results), delays, lengths, longest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, nargs="+")
    parser.add_argument("--live", action="store_true")
    options = parser.parse_args()
    if options.live:
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    sounds = {str(path): read_audio(path, RATE) for path in options.audio}
    references = {
        str(path): turns_in(stm)
        if (stm := path.with_suffix(".stm")).exists()
        else path.with_suffix(".txt").read_text()
        for path in options.audio
    }
    recognizer, network = Recognizer.load(), Recognizer.load(scorer="network")
    whole = {key: recognizer.transcribe(samples, RATE).written for key, samples in sounds.items()}
    files = score(references, whole, normalize="english")
    print(f"Files: {files.total.wer:.1f}% of {files.total.words} words")
    for name, own in (("The network alone", network), ("Recognized again", recognizer)):
        found = {
            key: streamed(own, samples, options.live and own is recognizer) for key, samples in sounds.items()
        }
        heard = score(references, {key: each[0] for key, each in found.items()}, normalize="english")
        low, high = compare(files, heard).interval or (np.nan, np.nan)
        print(f"{name}: {heard.total.wer:.1f}% ({low:+.1f} to {high:+.1f} points from the files)", flush=True)
    delays, lengths = (np.concatenate([each[k] for each in found.values()]) for k in (1, 2))
    print(f"{len(lengths)} results. The longest utterance had {lengths.max():.1f} s")
    if options.live:
        print(f"Delay after the endpoint: median {np.median(delays):.2f} s, at most {delays.max():.2f} s")
        longest = max(each[3] for each in found.values())
        print(f"Within 1 s: {(delays <= 1).sum()}. The longest feed took {longest:.2f} s")


if __name__ == "__main__":
    main()
