"""Detection and false alarms of keyword spotting.

The keywords are the commonest words of 6 letters or more in the transcripts. A hit is right if it spans the
middle of that word in a forced alignment.
"""

import argparse
import time
from collections import Counter
from pathlib import Path

from recognizer import Model, align, read_data, spot


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("model", "data"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--keywords", type=int, default=50)
    parser.add_argument("--background", default="ngram")
    options = parser.parse_args()

    model, utterances = Model.load(options.model), read_data(options.data)
    truth, _ = align(model, utterances, jobs=1)
    counts = Counter(word.text for result in truth.values() for word in result.words if len(word.text) >= 6)
    keywords = dict(counts.most_common(options.keywords))
    hours = sum(result.phones[-1].end for result in truth.values()) / 3600
    start = time.process_time()
    aligned = [utterance for utterance in utterances if utterance.id in truth]
    found, _ = spot(model, aligned, list(keywords), threshold=0, background=options.background, jobs=1)
    said = sum(keywords.values())
    print(f"{said} occurrences in {60 * hours:.0f} min, spotted in {time.process_time() - start:.0f} CPU s")
    hits = [
        (
            hit.confidence or 0,
            any(w.text == hit.text and hit.start < (w.start + w.end) / 2 < hit.end for w in truth[key].words),
        )
        for key, result in found.items()
        for hit in result.words
    ]
    print("| Threshold | Detected | False alarms | For each keyword and hour |")
    for threshold in (0, 0.5, 0.7, 0.9, 0.99):
        kept = Counter(right for confidence, right in hits if confidence >= threshold)
        rate = kept[False] / len(keywords) / hours
        print(f"| {threshold} | {100 * kept[True] / said:.1f}% | {kept[False]} | {rate:.1f} |")


if __name__ == "__main__":
    main()
