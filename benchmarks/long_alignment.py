"""Aligns a corpus joined into one file, and compares that with the alignments of its utterances.

The file is aligned as it is, and then with faults. A word is in place if both its ends are within 50 ms.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import soundfile
from processes import SEGREC, measure

from recognizer import read_data
from recognizer.files.audio import read_audio

RATE = 16000
TOLERANCE = 0.0505


@dataclass
class Joined:
    """For each word of the text, its span in the separate alignments, or None if it is not in the audio."""

    texts: list[str] = field(default_factory=list)
    spans: list[tuple[float, float] | None] = field(default_factory=list)
    untranscribed: list[tuple[float, float]] = field(default_factory=list)
    seconds: float = 0.0


def faults(count: int) -> dict[int, str]:
    """What goes wrong with each utterance: alone, at both ends, ten in a row, and next to other sounds."""
    chosen = {k: "no text" if k % 20 == 5 else "no audio" for k in range(5, count, 10)}
    chosen |= {0: "no text", 1: "no audio", count - 2: "no text", count - 1: "no audio"}
    chosen |= dict.fromkeys(range(count // 3, count // 3 + 10), "no text")
    chosen |= dict.fromkeys(range(2 * count // 3, 2 * count // 3 + 10), "no audio")
    return chosen | {count // 6: "music", count // 2: "silence"}


def music(seconds: int) -> Iterator[np.ndarray]:
    """Synthetic plucked chords, four to a second."""
    rng, times = np.random.default_rng(0), np.arange(RATE // 4) / RATE
    for _ in range(4 * seconds):
        pitches = 110 * 2 ** (rng.integers(0, 36, (3, 1, 1)) / 12)
        harmonics = np.arange(1, 9)[:, None]
        chord = (np.sin(2 * np.pi * pitches * harmonics * times) / harmonics).sum(axis=(0, 1))
        yield 0.04 * chord * np.exp(-8 * times) + rng.normal(0, 3e-4, len(times))


def join(data: Path, separate: dict[str, dict], wav: Path, faulty: bool) -> Joined:
    utterances, joined = [u for u in read_data(data) if u.id in separate], Joined()
    wrong = faults(len(utterances)) if faulty else {}
    with soundfile.SoundFile(wav, "w", RATE, 1, "PCM_16") as sound:
        for k, utterance in enumerate(utterances):
            fault, words = wrong.get(k), separate[utterance.id]["words"]
            if fault == "music":
                sound.write(np.concatenate(list(music(180))))
            if fault == "silence":
                sound.write(np.random.default_rng(0).normal(0, 3e-4, 180 * RATE))
            offset = sound.frames / RATE
            if fault != "no audio":
                sound.write(read_audio(utterance.audio, RATE))
            if fault == "no text":
                joined.untranscribed.append((offset + words[0]["start"], offset + words[-1]["end"]))
                continue
            joined.texts.append(utterance.text or "")
            joined.spans += [
                None if fault == "no audio" else (offset + w["start"], offset + w["end"]) for w in words
            ]
        joined.seconds = sound.frames / RATE
    return joined


def report(joined: Joined, result: dict) -> None:
    pairs = list(zip(joined.spans, result["words"], strict=True))
    said = [(span, word) for span, word in pairs if span]
    errors = np.array([max(abs(w["start"] - start), abs(w["end"] - end)) for (start, end), w in said])
    print(
        f"  {len(said)} spoken words: {np.mean(errors <= TOLERANCE):.2%} in place, {np.sum(errors > 0.5)} "
        f"over 0.5 s away, {sum(word['doubtful'] for _, word in said)} flagged"
    )
    if extra := [word for span, word in pairs if not span]:
        unspoken, flagged = sum(not w["spoken"] for w in extra), sum(w["doubtful"] for w in extra)
        print(
            f"  {len(extra)} words that are not in the audio: {unspoken} marked unspoken, {flagged} flagged"
        )
    if joined.untranscribed:
        shares = [
            sum(max(0, min(end, d["end"]) - max(start, d["start"])) for d in result["doubts"]) / (end - start)
            for start, end in joined.untranscribed
        ]
        print(f"  {len(shares)} sentences not in the text: {sum(s > 0.5 for s in shares)} mostly flagged")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("model", nargs="?", default="english")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        wav, text, output = (Path(folder, name) for name in ("all.wav", "all.txt", "out.json"))
        flags = ("--model", options.model, "--jobs", 1, "-o", output)
        print(f"Separately: {measure(*SEGREC, 'align', options.data, *flags)}")
        separate = {each["id"]: each for each in map(json.loads, output.read_text("utf-8").splitlines())}
        print(f"  {sum(bool(each['doubts']) for each in separate.values())} of {len(separate)} with a doubt")
        for name, faulty in (("Joined", False), ("With faults", True)):
            joined = join(options.data, separate, wav, faulty)
            text.write_text("\n".join(joined.texts), "utf-8")
            print(f"{name}, {joined.seconds / 60:.0f} min: {measure(*SEGREC, 'align', wav, text, *flags)}")
            report(joined, json.loads(output.read_text("utf-8")))


if __name__ == "__main__":
    main()
