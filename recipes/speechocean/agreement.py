"""Compares the JSON of `segrec assess` with the experts' mean accuracy marks.

Usage: python recipes/speechocean/agreement.py DATA MARKS ASSESSED

The intervals are 95% ones, from drawing speakers with replacement.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from marks import read_marks

from recognizer import read_data
from recognizer.files.text import read_lines

DRAWS = 1000
FAULTY = 1.5  # a phone's mean mark, under which the experts take it for heavily accented or wrong


def correlation(by_speaker: list[np.ndarray]) -> str:
    def pearson(some: list[np.ndarray]) -> float:
        return np.corrcoef(np.vstack(some).T)[0, 1]

    draws = np.random.default_rng(0).integers(len(by_speaker), size=(DRAWS, len(by_speaker)))
    low, high = np.percentile([pearson([by_speaker[k] for k in draw]) for draw in draws], [2.5, 97.5])
    return f"r = {pearson(by_speaker):.3f} ({low:.2f} to {high:.2f}), of {sum(map(len, by_speaker)):,}"


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    speakers = {each.id: each.speaker for each in read_data(sys.argv[1])}
    marks, rows = read_marks(Path(sys.argv[2])), list(map(json.loads, read_lines(sys.argv[3])))
    pairs = {name: defaultdict(list) for name in ("Sentences", "Words", "Phones", "Phones, by GOP alone")}
    flags = []
    for row in rows:
        (sentences, words, phones, gops), theirs = (
            (own[speakers[row["id"]]] for own in pairs.values()),
            marks[row["id"]],
        )
        sentences.append((row["score"], theirs.accuracy))
        for word, marked in zip(row["words"], theirs.words, strict=True):
            words.append((word["score"], marked.accuracy))
            for phone, mark in zip(
                word["phones"], marked.of([p["text"] for p in word["phones"]]), strict=True
            ):
                if not np.isnan(mark):
                    phones.append((phone["score"], mark))
                    gops.append((phone["gop"], mark))
                    flags.append((phone["said"] is not None, mark < FAULTY))
    for name, own in pairs.items():
        print(f"{name}: {correlation([np.array(each) for each in own.values()])}")
    changed, faulty = np.array(flags).T
    print(
        f"Something else was said for {changed.mean():.1%} of phones. The experts fault "
        f"{faulty[changed].mean():.0%} of those, and {faulty[~changed].mean():.0%} of the rest."
    )
    print(f"{sum(bool(row['reason']) for row in rows)} sentences got a reason.")


if __name__ == "__main__":
    main()
