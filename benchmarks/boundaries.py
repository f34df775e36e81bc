"""The distance of aligned boundaries from those that people marked in TIMIT, by class of boundary.

Usage: python benchmarks/boundaries.py TIMIT [--model MODEL] [--scorers NAME...] [--speakers PATTERN]

Each recording is aligned on its own. A word counts with both its ends. A phone counts with its start, where
it and the phone before it are those of the transcribers, after closures have joined their releases.
The scorer `pocketsphinx` is the peer: PocketSphinx with its own English model and dictionary.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

from recognizer import Model, Phone, Result, Utterance, Word, align
from recognizer.files.audio import AudioSource, read_audio

CLASSES = {
    "vowel": "aa ae ah ao aw ay eh er ey ih iy ow oy uh uw ax",
    "sonorant": "l r w y el m n ng en dx",
    "fricative": "f th s sh z zh v dh hh",
    "stop": "b d g p t k ch jh q bcl dcl gcl pcl tcl kcl",
}
CLASS_OF = {phone: name for name, phones in CLASSES.items() for phone in phones.split()}
FOLDED = {"ax": "ah", "ix": "ah", "ih": "ah", "ax-h": "ah", "axr": "er", "ux": "uw", "hv": "hh", "ao": "aa"}
FOLDED |= {"nx": "n", "en": "n", "em": "m", "el": "l", "eng": "ng", "h#": "sil", "pau": "sil", "epi": "sil"}


def marks(path: Path) -> list[Phone]:
    rows = map(str.split, path.read_text().splitlines())
    return [Phone(text, int(start) / 16000, int(end) / 16000) for start, end, text in rows]


def sphinx_alignment(utterance: Utterance) -> Result:
    """Its frames last 25.6 ms and come every 10 ms. A boundary lies midway between two frames' centres."""
    from pocketsphinx import Decoder

    def span(entry: Any) -> tuple[float, float]:
        return entry.start / 100 + 0.0078, (entry.start + entry.duration) / 100 + 0.0078

    decoder = Decoder(lm=None, bestpath=False, loglevel="FATAL")
    samples = (read_audio(utterance.audio, 16000) * 32767).astype(np.int16).tobytes()
    for prepare in (partial(decoder.set_align_text, utterance.text), decoder.set_alignment):
        prepare()
        decoder.start_utt()
        decoder.process_raw(samples, full_utt=True)
        decoder.end_utt()
    words = [
        Word(word.name, *span(word), tuple(Phone(phone.name, *span(phone)) for phone in word))
        for word in decoder.get_alignment()
    ]
    phones = tuple(phone for word in words for phone in word.phones)
    return Result(words=tuple(word for word in words if word.text[0] not in "<["), phones=phones)


def word_errors(result: Result, theirs: Sequence[Phone]) -> Iterator[tuple[str, float]]:
    def side(k: int, edge: int, touching: bool) -> str:
        phones = result.words[k].phones if touching else ()
        return CLASS_OF.get(phones[edge].text.lower(), "other") if phones else "pause"

    words = result.words
    for k, (word, mark) in enumerate(zip(words, theirs, strict=True)):
        before, after = (
            k > 0 and words[k - 1].end == word.start,
            words[k + 1 :] and words[k + 1].start == word.end,
        )
        yield f"{side(k - 1, -1, before)} to {side(k, 0, True)}", word.start - mark.start
        yield f"{side(k, -1, True)} to {side(k + 1, 0, bool(after))}", word.end - mark.end


def folded(phones: Sequence[Phone]) -> list[tuple[str, float]]:
    found, closed = [], False
    for phone in phones:
        name = FOLDED.get(phone.text.lower(), phone.text.lower())
        if closed and name in (found[-1][0], "ch", "jh"):
            found[-1] = name, found[-1][1]
        else:
            found.append((name.removesuffix("cl"), phone.start))
        closed = name.endswith("cl")
    return found


def phone_errors(result: Result, theirs: Sequence[Phone]) -> Iterator[float]:
    ours, marked = folded(result.phones), folded(theirs)
    for a, b, size in Levenshtein.editops(
        *([p for p, _ in own] for own in (ours, marked))
    ).as_matching_blocks():
        yield from (ours[a + k][1] - marked[b + k][1] for k in range(1, size))


def row(name: str, errors: Sequence[float]) -> None:
    sizes = 1000 * np.abs(errors)
    within = " | ".join(f"{np.mean(sizes <= limit + 1e-6):.1%}" for limit in (10, 20, 50))
    print(
        f"| {name} | {len(sizes)} | {sizes.mean():.1f} | {1000 * np.mean(errors):+.1f} | {within} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("timit", type=Path)
    parser.add_argument("--model", type=Path)
    parser.add_argument("--scorers", nargs="+", default=["pocketsphinx", "gmm", "network", "encoder"])
    parser.add_argument("--speakers", default="*", help="a pattern for their folders")
    arguments = parser.parse_args()
    files = {
        f"{p.parent.name}-{p.stem}": p for p in sorted(arguments.timit.glob(f"{arguments.speakers}/*.wrd"))
    }
    utterances = [
        Utterance(key, key, AudioSource(path.with_suffix(".flac")), " ".join(w.text for w in marks(path)))
        for key, path in files.items()
    ]
    print("| Boundaries | Count | Mean error, ms | Late by | Within 10 ms | 20 ms | 50 ms |")
    for scorer in arguments.scorers:
        for refine in (True,) if scorer == "pocketsphinx" else (False, True):
            found: Mapping[str, Result]
            if scorer == "pocketsphinx":
                found = {each.id: sphinx_alignment(each) for each in utterances}
            else:
                found = align(Model.load(arguments.model, scorer=scorer), utterances, refine=refine, jobs=1)[
                    0
                ]
            words = [e for key, own in found.items() for e in word_errors(own, marks(files[key]))]
            phones = [
                e
                for key, own in found.items()
                for e in phone_errors(own, marks(files[key].with_suffix(".phn")))
            ]
            row(f"{scorer}, words" + ", on landmarks" * (not refine), [error for _, error in words])
            row(f"{scorer}, phones" + ", on landmarks" * (not refine), phones)
    by_class = defaultdict(list)
    for name, error in words:
        by_class[name].append(error)
    for name, errors in sorted(by_class.items(), key=lambda pair: -np.abs(pair[1]).sum()):
        row(name, errors)


if __name__ == "__main__":
    main()
