"""Measures `align` with the bundled English model on other languages.

Usage: SEGREC_CORPORA=FOLDER python benchmarks/any_language.py [boundaries] [words] [--tuning] [--alone]

Every second language, in alphabetical order, is for tuning, and the others are reported. With --alone, each
file is aligned on its own, so the phone map is not trained.
"""

import argparse
import os
import random
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from praatio import textgrid

from lexicon.dictionary import parse_lexicon
from recognizer import Alignment, Model, Utterance, align, read_data
from recognizer.files.audio import AudioSource
from recognizer.progress import Silent

CORPORA = Path(os.environ["SEGREC_CORPORA"])


def folders(name: str, given: argparse.Namespace) -> list[Path]:
    return sorted((CORPORA / name).glob("*/"))[not given.tuning :: 2]


def aligned(
    model: Model, clips: Sequence[Utterance], given: argparse.Namespace, **words: object
) -> dict[str, Alignment]:
    groups = [[clip] for clip in clips] if given.alone else [clips]
    found = (align(model, own, jobs=given.jobs, reporter=Silent(), **words)[0] for own in groups)
    return {key: result for own in found for key, result in own.items()}


def boundary_errors(model: Model, folder: Path, given: argparse.Namespace) -> list[tuple[float, str, str]]:
    """How late each boundary is, with the phones on its two sides. A lost word has infinite errors."""
    marks = {
        path: textgrid.openTextgrid(str(path), False).tiers[1].entries for path in folder.glob("*.TextGrid")
    }
    marks = {path: own for path, own in sorted(marks.items()) if own}
    names = {path: "word" + re.sub(r"\W", "", path.stem) for path in marks}
    lexicon = parse_lexicon(" ".join([names[path], *(p.label for p in own)]) for path, own in marks.items())
    clips = [Utterance(p.stem, folder.name, AudioSource(p.with_suffix(".opus")), names[p]) for p in marks]
    found, errors = aligned(model, clips, given, lexicon=lexicon), []
    for path, own in marks.items():
        phones = found[path.stem].words[0].phones if path.stem in found else ()
        times = [*(p.start for p in phones), phones[-1].end] if phones else [np.inf] * (len(own) + 1)
        labels, marked = ["", *(p.label for p in own), ""], [*(p.start for p in own), own[-1].end]
        errors += [(a - b, *labels[k : k + 2]) for k, (a, b) in enumerate(zip(times, marked, strict=True))]
    return errors


def boundaries(model: Model, given: argparse.Namespace) -> list[tuple[float, str, str]]:
    errors = [each for own in folders("voxangeles", given) for each in boundary_errors(model, own, given)]
    print("| Boundaries | Count | Lost | Mean error, ms | Median | Within 20 ms |\n" + "|---" * 6 + "|")
    for name, own in (("All", errors), ("Inside words", [each for each in errors if all(each[1:])])):
        sizes = 1000 * np.abs([each[0] for each in own])
        counts, kept = f"{len(own)} | {np.isinf(sizes).sum()}", sizes[np.isfinite(sizes)]
        print(
            f"| {name} | {counts} | {kept.mean():.1f} | {np.median(sizes):.1f} | {np.mean(sizes <= 20):.1%} |"
        )
    return errors


def with_one_replaced(clips: Sequence[Utterance]) -> list[tuple[Utterance, str]]:
    """A word of four letters or more gives way to another of the corpus. In Chinese, two characters do."""
    rng, pattern, found = random.Random(0), re.compile(r"[\u4e00-\u9fff]{2}|\b[^\W\d]{4,}\b"), []
    pool = sorted({word for clip in clips for word in pattern.findall(clip.text)})
    for clip in (clip for clip in clips if pattern.search(clip.text)):
        old = rng.choice(list(pattern.finditer(clip.text)))
        new = rng.choice([word for word in pool if word.lower() not in clip.text.lower()])
        found.append((replace(clip, text=clip.text[: old.start()] + new + clip.text[old.end() :]), new))
    return found


def words(model: Model, given: argparse.Namespace) -> None:
    print("| Language | Right words flagged | Clips with a replaced word flagged | That word itself |")
    print("|---" * 4 + "|")
    totals: tuple[list[bool], ...] = ([], [], [])
    for folder in folders("languages", given):
        changed = with_one_replaced(clips := read_data(folder))
        right = aligned(model, clips, given, language=folder.name)
        wrong = aligned(model, [clip for clip, _ in changed], given, language=folder.name)
        flags = (
            [word.doubtful for result in right.values() for word in result.words],
            [bool(wrong[clip.id].doubts) for clip, _ in changed],
            [any(w.doubtful and w.text in new for w in wrong[clip.id].words) for clip, new in changed],
        )
        print(f"| {folder.name} | {' | '.join(f'{np.mean(own):.1%}' for own in flags)} |", flush=True)
        totals = tuple(total + own for total, own in zip(totals, flags, strict=True))
    print(f"| All | {' | '.join(f'{np.mean(own):.1%} of {len(own)}' for own in totals)} |")


def main() -> None:
    parts = {part.__name__: part for part in (boundaries, words)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--alone", action="store_true")
    parser.add_argument("--scorer")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    for name in given.parts:
        parts[name](Model.load(scorer=given.scorer), given)


if __name__ == "__main__":
    main()
