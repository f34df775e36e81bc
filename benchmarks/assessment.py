"""What `segrec assess` gives recordings that are no whole reading of their text.

Usage: python benchmarks/assessment.py DATA [--noise FOLDER] [--scorer S] [--count N]

Each row changes the same utterances of DATA. A half-read one ends where its middle word was found to end.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from recognizer import assess, read_data
from recognizer.files.audio import AudioSource


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--noise", type=Path)
    parser.add_argument("--scorer")
    parser.add_argument("--count", type=int, default=100)
    given = parser.parse_args()
    utterances = read_data(given.data, need_text=True)
    utterances = utterances[:: max(1, len(utterances) // given.count)]

    def row(title: str, own: list) -> dict:
        found, _ = assess(own, scorer=given.scorer, jobs=1)
        scores, reasons = ([getattr(each, name) for each in found.values()] for name in ("score", "reason"))
        low, median, high = np.percentile(scores, [5, 50, 95])
        explained = f"{sum(map(bool, reasons))} of {len(found)}"
        print(f"| {title} | {median:.1f} ({low:.1f} to {high:.1f}) | {explained} |")
        return found

    print("| Recording | Median score (5th to 95th percentile) | With a reason |\n|---|---|---|")
    whole = row("As it is", utterances)
    row("Another sentence", [replace(u, text=utterances[k - 7].text) for k, u in enumerate(utterances)])
    middles = {key: own.words[len(own.words) // 2 - 1].end for key, own in whole.items() if not own.reason}
    cut = [u for u in utterances if u.id in middles]
    row("Half read", [replace(u, audio=replace(u.audio, end=u.audio.start + middles[u.id])) for u in cut])
    if given.noise:
        noises = sorted(given.noise.glob("**/*.opus"))
        row(
            "Noise alone",
            [replace(u, audio=AudioSource(n)) for u, n in zip(utterances, noises, strict=False)],
        )


if __name__ == "__main__":
    main()
