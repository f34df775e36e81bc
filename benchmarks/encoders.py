"""CPU time and peak memory of each pretrained encoder, and how far int8 is from float32.

python benchmarks/encoders.py FOLDER_OF_SPEECH [ENCODER...] [--seconds 60]
"""

import argparse
import os
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import soundfile

from recognizer.pretrained import encoders

NAMES = ["openai/whisper-tiny", "openai/whisper-base", "openai/whisper-small", "facebook/wav2vec2-base-960h"]


def clips(folder: Path, seconds: float) -> list[tuple[np.ndarray, int]]:
    """Whole recordings from all over the folder, as many as fit in `seconds`."""
    paths = sorted(path for path in folder.rglob("*") if path.suffix in (".flac", ".opus", ".wav"))
    chosen = []
    for index in np.random.default_rng(0).permutation(len(paths))[:50]:
        if (duration := soundfile.info(paths[index]).duration) <= seconds:
            chosen.append(soundfile.read(paths[index], dtype="float32"))
            seconds -= duration
    return chosen


def cost(precision: str, work, *arguments):
    encoders.PRECISION = precision
    began = time.process_time()
    result = work(*arguments)
    return (
        result,
        time.process_time() - began,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
    )


def encode(encoder: encoders.PretrainedEncoder, speech: list) -> tuple[np.ndarray, float]:
    encoder.load()
    began = time.process_time()
    return np.concatenate([encoder(*clip) for clip in speech]), time.process_time() - began


def alone(*arguments):
    """`cost` in a new process, so that its peak is its own."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(cost, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    speech = clips(options.folder, options.seconds)
    lengths = [len(samples) / rate for samples, rate in speech]
    print("Clips of", ", ".join(f"{length:.1f}" for length in lengths), "s")
    with tempfile.TemporaryDirectory() as cache:
        os.environ |= {"SEGREC_CACHE": cache, "OPENBLAS_NUM_THREADS": "1"}
        for name in options.names:
            outputs = []
            for precision in ("float32", "int8"):
                encoder, converting, converting_peak = alone(precision, encoders.open_encoder, name)
                (frames, running), total, peak = alone(precision, encode, encoder, speech)
                outputs.append(frames.astype(np.float32))
                print(
                    f"{name} {precision}: {running / sum(lengths):.4f} CPU s per s, {peak:.0f} MB; "
                    f"start {total - running:.2f} s; conversion {converting:.1f} s, {converting_peak:.0f} MB"
                )
            exact, rounded = outputs
            error = np.linalg.norm(rounded - exact) / np.linalg.norm(exact)
            cosines = (exact * rounded).mean(axis=1)  # the frames are normalized
            print(
                f"{name}: int8 is off by {error:.1%}; cosine {cosines.mean():.4f}, least {cosines.min():.2f}"
            )


if __name__ == "__main__":
    main()
