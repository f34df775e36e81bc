"""Measures a model that carries its LM as a newcomer would use it: each recording on its own.

Usage: python benchmarks/english.py [--model MODEL] [--read DATA] [--lm ARPA] [--digits DATA] [PART...]

--read is read speech, such as dev-mini, and --digits is AN4's. The parts are accuracy, digits, stream and
start. The model is the bundled one by default.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import soundfile
import soxr
from processes import SEGREC, measure

from acoustic.augmentation import Channel, Perturbation
from recognizer import Model, Recognizer, Utterance, align, read_data, score
from recognizer.files.audio import read_audio
from recognizer.scoring.bootstrap import compare, wer_interval
from recognizer.scoring.score import Score

RATE = 16000
DIGITS = ("ZERO", "OH", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
Clips = dict[str, np.ndarray]


def at_rate(samples: np.ndarray, rate: int) -> np.ndarray:
    return (soxr.resample(samples, RATE, rate) * 32768).round().clip(-32768, 32767).astype(np.int16)


def row(
    name: str, references: dict[str, str], hear: Callable[[str], str], base: Score | None = None
) -> Score:
    began = time.process_time()
    result = score(references, {key: hear(key) for key in references})
    total, (low, high) = result.total, wer_interval(result)
    change = ""
    if base:
        paired = compare(base, result)
        change = f"{paired.difference:+.2f} ({paired.interval[0]:+.2f} to {paired.interval[1]:+.2f})"
    print(
        f"| {name} | {total.wer:.2f}% ({low:.1f} to {high:.1f}) | {total.errors} of {total.words} "
        f"| {change} | {time.process_time() - began:.0f} |",
        flush=True,
    )
    return result


def transcriber(recognizer: Recognizer, clips: Clips, rate: int = RATE) -> Callable[[str], str]:
    return lambda key: recognizer.transcribe(at_rate(clips[key], rate), rate).text


def load(utterances: Iterable[Utterance]) -> tuple[dict[str, str], Clips]:
    utterances = list(utterances)
    return {u.id: u.text for u in utterances}, {u.id: read_audio(u.audio, RATE) for u in utterances}


def accuracy(arguments: argparse.Namespace, _scratch: Path) -> None:
    utterances, recognizer = read_data(arguments.read), Recognizer.load(arguments.model)
    references, clips = load(utterances)
    base = row("Its own LM", references, transcriber(recognizer, clips))
    row("At 8 kHz", references, transcriber(recognizer, clips, 8000), base)
    rng = np.random.default_rng(0)
    noisy = {
        key: Channel(Perturbation(augmented=True, room=0.5, noise=1.0), RATE, rng)(clip)
        for key, clip in clips.items()
    }
    row("With synthetic noise, and half in rooms", references, transcriber(recognizer, noisy), base)
    adapting, found = Recognizer.load(arguments.model, adapt=True), {}

    def adapted(key: str) -> str:
        found.update({} if found else adapting.decode(utterances, jobs=1)[0])
        return found[key].text

    row("`transcribe --adapt`, each utterance alone", references, transcriber(adapting, clips), base)
    row("`decode --adapt`, by speaker", references, adapted, base)
    if arguments.lm:
        other = Recognizer.load(arguments.model, lm=arguments.lm)
        row(f"With {arguments.lm.name}", references, transcriber(other, clips), base)


def digits(arguments: argparse.Namespace, scratch: Path) -> None:
    utterances = [u for u in read_data(arguments.digits) if set(u.text.split()) <= set(DIGITS)]
    references, clips = load(utterances)
    grammar = scratch / "digits.jsgf"
    grammar.write_text(f"#JSGF V1.0;\ngrammar digits;\npublic <digits> = ({' | '.join(DIGITS)})+;\n")
    recognizer = Recognizer.load(arguments.model, grammar=grammar)
    words, cuts = {}, {}
    for key, result in align(Model.load(arguments.model), utterances)[0].items():
        for k, word in enumerate(result.words):
            words[f"{key}-{k}"] = word.text
            cuts[f"{key}-{k}"] = clips[key][round(word.start * RATE) : round(word.end * RATE)]
    for rate in (RATE, 8000):
        row(f"Digit strings at {rate // 1000} kHz", references, transcriber(recognizer, clips, rate))
        row(f"Single digits at {rate // 1000} kHz", words, transcriber(recognizer, cuts, rate))


def stream(arguments: argparse.Namespace, _scratch: Path) -> None:
    """Each recording is a stream of its own, in chunks of 0.1 s, which goes on with its quietest sound."""
    recognizer = Recognizer.load(arguments.model)
    references, clips = load(read_data(arguments.read))
    waits, delays, chunk = [], [], RATE // 10

    def hear(key: str) -> str:
        clip, live, finals = clips[key], recognizer.stream(RATE), []
        parts = clip[: len(clip) // chunk * chunk].reshape(-1, chunk)
        quietest = parts[parts.std(axis=1).argmin()]
        clip = np.concatenate([clip, *[quietest, quietest[::-1]] * 6])
        for first in range(0, len(clip), chunk):
            began = time.perf_counter()
            if ended := live.feed(clip[first : first + chunk]):
                waits.append(time.perf_counter() - began)
                delays.append((first + chunk) / RATE - ended[-1].words[-1].end)
                finals += ended
        return " ".join(result.text for result in [*finals, *live.finish()])

    row("Streamed", references, hear, row("Batch", references, transcriber(recognizer, clips)))
    print(
        f"\n{len(waits)} endpoints, a median of {np.median(delays):.2f} s after the last word. "
        f"The result came {1000 * np.median(waits):.0f} ms later in the median, "
        f"and {1000 * max(waits):.0f} ms at most.\n"
    )


def start(arguments: argparse.Namespace, scratch: Path) -> None:
    clips = load(read_data(arguments.read)[:10])[1].values()
    soundfile.write(
        scratch / "five.wav", next(clip for clip in clips if len(clip) > 5 * RATE)[: 5 * RATE], RATE
    )
    command = [*SEGREC, "transcribe", scratch / "five.wav", "-o", scratch / "five.txt"]
    command += ["--model", arguments.model] if arguments.model else []
    os.environ |= {"SEGREC_CACHE": str(scratch / "cache"), "NUMBA_CACHE_DIR": str(scratch / "kernels")}
    first = measure(*command)
    warm = sorted((measure(*command) for _ in range(5)), key=lambda cost: cost.seconds)[2]
    print(
        f"\nA 5 s file: {first} at first, and then a median of {warm.seconds:.2f} s, {warm.megabytes:.0f} MB."
    )


def main() -> None:
    parts = {part.__name__: part for part in (accuracy, digits, stream, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    for name in ("model", "read", "lm", "digits"):
        parser.add_argument(f"--{name}", type=Path)
    arguments = parser.parse_args()
    print("| Test | WER (95% interval) | Errors | Change from the first row | CPU s |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.parts:
            parts[name](arguments, Path(scratch))


if __name__ == "__main__":
    main()
