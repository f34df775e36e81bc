"""Measures the bundled model, closed to words outside its LM, and its peers, with each file on its own.

Usage: SEGREC_CORPORA=FOLDER python benchmarks/english.py WORK [PART...] [--model MODEL]

WORK is that of recipes/english, after stage 1. Transcripts and times are kept in WORK/benchmark, and used
again. WER is after Whisper's English normalizer. The parts are clips, read, noise, accents and stream.
"""

import argparse
import json
import os
import re
import sys
import time
from collections import defaultdict
from dataclasses import astuple, dataclass
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import soundfile
import soxr
from processes import SEGREC, Cost, measure
from whisper_normalizer.english import EnglishTextNormalizer

from decoder.settings import PRESETS
from recognizer import Recognizer, read_data, score
from recognizer.corpus.data import Utterance, write_data
from recognizer.files.audio import AudioSource, audio_info, read_audio
from recognizer.model.scorers import SCORERS
from recognizer.scoring.bootstrap import compare, wer_interval
from recognizer.scoring.score import Score

RATE = 16000
PEER = "faster-whisper tiny"
NOISE_DB = 10.0
normalize = EnglishTextNormalizer()


@dataclass(frozen=True)
class Bench:
    work: Path
    model: Path | None
    flags: tuple[str, ...] = ()

    @property
    def noises(self) -> list[Path]:
        return sorted(Path(os.environ["SEGREC_CORPORA"], "noise/test").rglob("*.opus"))

    def data(self, name: str) -> list[Utterance]:
        """`name` may end in -noisy or -8k, for a copy of a data folder."""
        base, _, change = name.partition("-")
        if not change:
            return read_data(self.work / "data" / base)
        folder, rng, copies = self.work / "benchmark" / name, np.random.default_rng(0), []
        if not (folder / "text").exists():
            folder.mkdir(parents=True, exist_ok=True)
            for each in self.data(base):
                samples, rate = read_audio(each.audio, RATE), 8000 if change == "8k" else RATE
                if change == "noisy":
                    noise = np.resize(read_audio(rng.choice(self.noises), RATE), len(samples))
                    samples = samples + noise * samples.std() / (noise.std() + 1e-9) * 10 ** (-NOISE_DB / 20)
                samples = soxr.resample(samples / max(1.1 * np.abs(samples).max(), 1), RATE, rate)
                soundfile.write(path := folder / f"{each.id}.flac", samples, rate)
                copies.append(Utterance(each.id, each.speaker, AudioSource(path.resolve()), each.text))
            write_data(copies, folder)
        return read_data(folder)

    def run(self, system: str, name: str, files: list[Path]) -> tuple[list[str], Cost]:
        """One process on all the files, after one that fills the caches."""
        stem = self.work / "benchmark" / re.sub(r"\S*/|\.", "", f"{name} {system}")
        lines, record = stem.with_suffix(".txt"), stem.with_suffix(".json")
        if not record.exists():
            stem.parent.mkdir(exist_ok=True)
            measure(*self.command(system, name, files[:1], lines))
            record.write_text(json.dumps(astuple(measure(*self.command(system, name, files, lines)))))
        texts = lines.read_text("utf-8").splitlines()
        texts = [text.partition(" ")[2] for text in texts] if system == "PocketSphinx" else texts
        return texts, Cost(*json.loads(record.read_text()))

    def command(self, system: str, name: str, files: list[Path], output: Path) -> list[object]:
        here = Path(__file__).parent
        if system.startswith("faster-whisper"):
            if not (peer := self.work / "benchmark" / f"whisper-{system.split()[1]}").exists():
                measure(sys.executable, here / "whisper_decode.py", peer)
            return [sys.executable, here / "whisper_decode.py", peer, "plain", output, *files]
        if system == "PocketSphinx":
            data = self.work / "benchmark" / f"{name}-{len(files)}"
            write_data(self.data(name)[: len(files)], data)
            return [sys.executable, here / "sphinx_decode.py", data, output, "{}"]
        scorer, preset, *flags = system.split()
        flags += [*self.flags, *(["--model", self.model] if self.model else [])]
        return [
            *SEGREC,
            "transcribe",
            *files,
            "--scorer",
            scorer,
            "--preset",
            preset,
            *flags,
            "-j1",
            "-o",
            output,
        ]

    def heard(self, system: str, name: str) -> tuple[dict[str, str], Cost]:
        utterances = self.data(name)
        texts, cost = self.run(system, name, [u.audio.path for u in utterances])
        return {u.id: text for u, text in zip(utterances, texts, strict=True)}, cost

    def score(self, system: str, name: str) -> Score:
        return scored({u.id: u.text for u in self.data(name)}, self.heard(system, name)[0])


def scored(references: dict[str, str], heard: dict[str, str]) -> Score:
    return score(*({key: normalize(own[key]) for key in references} for own in (references, heard)))


def shown(result: Score, base: Score | None = None) -> str:
    text = "{:.1f} ({:.1f} to {:.1f})".format(result.total.wer, *wer_interval(result))
    if base is None:
        return text
    paired = compare(base, result)
    return f"{text} | {paired.difference:+.1f} ({paired.interval[0]:+.1f} to {paired.interval[1]:+.1f})"


def table(*columns: str) -> None:
    print("\n| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|", flush=True)


def clips(bench: Bench) -> None:
    table("System", "WER", "Beside the peer")
    base = bench.score(PEER, "test_cv")
    for system in (PEER, "PocketSphinx", *(f"{scorer} {preset}" for scorer in SCORERS for preset in PRESETS)):
        print(f"| {system} | {shown(bench.score(system, 'test_cv'), base)} |", flush=True)


def read(bench: Bench) -> None:
    table("System", "Speech", "WER", "Beside clean speech")
    for system in ("network default", "encoder default", "encoder accurate", PEER):
        print(f"| {system} | clean | {shown(base := bench.score(system, 'test'))} | |", flush=True)
        for change in ("noisy", "8k") if system.endswith("default") else ():
            result = bench.score(system, f"test-{change}")
            print(f"| | {change} | {shown(result)} | {result.total.wer / base.total.wer:.2f}× |", flush=True)


def noise(bench: Bench) -> None:
    table("System", "Words a minute")
    minutes = sum(audio_info(path).seconds for path in bench.noises) / 60
    for system in ("gmm default", "network default", "encoder default", "encoder accurate"):
        words = " ".join(bench.run(system, "noise", bench.noises)[0]).split()
        print(f"| {system} | {len(words) / minutes:.1f} |", flush=True)


def accents(bench: Bench) -> None:
    systems, groups = ("network default", "encoder default", "encoder accurate", PEER), defaultdict(dict)
    table("Accent", "Clips", *systems)
    lines = Path(os.environ["SEGREC_CORPORA"], "common-voice/dev/utt2accent").read_text().splitlines()
    known = dict(map(str.split, lines))
    common = [name for name in set(known.values()) if list(known.values()).count(name) >= 16]
    for each in bench.data("test_cv"):
        accent = known.get(each.id)
        groups[accent if accent in common else "others" if accent else "not given"][each.id] = each.text
    for accent, own in sorted(groups.items()):
        cells = (shown(scored(own, bench.heard(system, "test_cv")[0])) for system in systems)
        print(f"| {accent} | {len(own)} | {' | '.join(cells)} |")


def stream(bench: Bench) -> None:
    """Each clip is a stream of its own, in chunks of 0.1 s, which goes on with its quietest sound."""
    recognizer, utterances = Recognizer.load(bench.model, scorer="network"), bench.data("test_cv")
    waits, delays, heard, chunk = [], [], {}, RATE // 10
    for each in utterances:
        clip, live, finals = read_audio(each.audio, RATE), recognizer.stream(RATE), []
        parts = clip[: len(clip) // chunk * chunk].reshape(-1, chunk)
        quietest = parts[parts.std(axis=1).argmin()]
        clip = np.concatenate([clip, *[quietest, quietest[::-1]] * 6])
        for first in range(0, len(clip), chunk):
            began = time.perf_counter()
            if ended := live.feed(clip[first : first + chunk]):
                waits.append(time.perf_counter() - began)
                delays.append((first + chunk) / RATE - ended[-1].words[-1].end)
                finals += ended
        heard[each.id] = " ".join(result.text for result in [*finals, *live.finish()])
    table("Network", "WER", "Beside whole files")
    base = bench.score("network default", "test_cv")
    print(f"| streamed | {shown(scored({u.id: u.text for u in utterances}, heard), base)} |")
    print(f"| --adapt | {shown(bench.score('network default --adapt', 'test_cv'), base)} |")
    print(
        f"\n{len(waits)} endpoints, a median of {np.median(delays):.2f} s after the last word. "
        f"The result came {1000 * np.median(waits):.0f} ms later in the median."
    )


def main() -> None:
    parts = {part.__name__: part for part in (clips, read, noise, accents, stream)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--model", type=Path)
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](Bench(arguments.work, arguments.model, ("--decoder", "none")))


if __name__ == "__main__":
    main()
