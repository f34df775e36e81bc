"""Detection of unknown words against false alarms, and the WER, for each sub-lexical model.

Words outside the LM become <unk> in the reference, which is then aligned with the result by edit distance.
Such a word is detected if it pairs with an <unk>. Every other <unk> is a false alarm.
"""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from decoder.settings import PRESETS
from lexicon.dictionary import UNKNOWN_WORD
from lexicon.normalization import comparable_words
from recognizer import (
    Model,
    Recognizer,
    Result,
    build_graph,
    read_arpa,
    read_data,
    score,
    with_unknown_weight,
)
from recognizer.scoring.bootstrap import compare
from recognizer.scoring.edit import align_words
from recognizer.scoring.score import Score

Point = tuple[float, float]  # false alarms and detections, in percent
_BEST_PATH = replace(PRESETS["default"], lattice_beam=0.0)


def rates(references: Mapping[str, str], results: Mapping[str, Result], known: Collection[str]) -> Point:
    """False alarms for 100 known reference words, and detections for 100 unknown ones."""
    pairs = [
        pair
        for key, text in references.items()
        for pair in align_words(
            [word if word in known else UNKNOWN_WORD for word in comparable_words(text)],
            comparable_words(results[key].text),
        )
    ]
    said, marked = ([pair[side] for pair in pairs if pair[side]] for side in (0, 1))
    found, unknown = pairs.count((UNKNOWN_WORD, UNKNOWN_WORD)), said.count(UNKNOWN_WORD)
    return 100 * (marked.count(UNKNOWN_WORD) - found) / (len(said) - unknown), 100 * found / unknown


def spelled_rightly(
    references: Mapping[str, str], results: Mapping[str, Result], known: Collection[str]
) -> int:
    """How many unknown words get their own spelling from an <unk>."""
    count = 0
    for key, text in references.items():
        spellings = Counter(word.spelling.lower() for word in results[key].words if word.spelling)
        count += (spellings & Counter(word for word in comparable_words(text) if word not in known)).total()
    return count


def against(plain: Score, other: Score) -> str:
    change = compare(plain, other)
    low, high = change.interval or (0, 0)
    return f"{other.total.wer:.2f}, {change.difference:+.2f} [{low:+.2f}, {high:+.2f}]"


def plot(curves: Mapping[str, list[Point]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    axes.fill_between([0, 2], 40, 100, color="0.92", label="target")
    for (kind, points), marker in zip(curves.items(), "xs^Do", strict=False):
        axes.plot(*zip(*points, strict=True), marker=marker, label=kind, clip_on=False)
    highest = max(found for points in curves.values() for _, found in points)
    axes.set(xlabel="False alarms (% of known words)", ylabel="Unknown words detected (%)")
    axes.set(xlim=(0, None), ylim=(0, max(50, highest + 5)))
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("model", "data", "lm"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--models", nargs="+", default=["fillers", "ngram", "angie", "hybrid"])
    parser.add_argument("--weights", nargs="+", type=float, default=[0.05, 0.14, 0.4])
    parser.add_argument("--on-the-fly", action="store_true")
    parser.add_argument("--scorer")
    parser.add_argument("--adapt", action="store_true")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()

    model, lm, utterances = (
        Model.load(options.model, scorer=options.scorer),
        read_arpa(options.lm),
        read_data(options.data),
    )
    references, known = {u.id: u.text or "" for u in utterances}, {word.lower() for word in lm.words}
    curves: dict[str, list[Point]] = {}
    print(
        "| Model | Weight | Detected | False alarms | Spelled rightly | WER, `<unk>` | WER, spelled | CPU s |"
    )
    for kind in ("lexicon", *options.models):
        start = time.process_time()
        graph = build_graph(model, lm, on_the_fly=options.on_the_fly, unknown=kind)
        print(
            f"{kind}: {len(graph.search.arcs)} arcs in {time.process_time() - start:.0f} CPU s",
            file=sys.stderr,
        )
        for weight in options.weights if graph.unknown else [0]:
            start = time.process_time()
            recognizer = Recognizer(
                model,
                with_unknown_weight(graph, weight) if weight else graph,
                beams=_BEST_PATH,
                adapt=options.adapt,
            )
            results, _ = recognizer.decode(utterances, jobs=1)
            seconds = time.process_time() - start
            marked = score(references, {key: result.text for key, result in results.items()})
            spelled = {key: " ".join(w.spelling or w.text for w in r.words) for key, r in results.items()}
            if not weight:
                plain = marked
            false, found = rates(references, results, known)
            right = spelled_rightly(references, results, known)
            curves.setdefault(kind, []).append((false, found))
            wers = f"{against(plain, marked)} | {against(plain, score(references, spelled))}"
            print(
                f"| `{kind}` | {weight} | {found:.1f}% | {false:.2f}% | {right} | {wers} | {seconds:.0f} |",
                flush=True,
            )
    if options.plot:
        plot(curves, options.plot)


if __name__ == "__main__":
    main()
