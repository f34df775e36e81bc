"""Measures how `transcribe`, with its open vocabulary, deals with names, noise and other languages.

Usage: SEGREC_CORPORA=FOLDER python benchmarks/open_vocabulary.py WORK [PART...] [--sounds FOLDER...]

The parts are names, noise, languages and times. WORK keeps the data and each run's outcome, as
for english.py. The names whose speaker has an odd number are for tuning, as are `dev_chapters`.
"""

import argparse
import contextlib
import os
import random
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import numpy as np
import soundfile
from english import RATE, Bench, scored, table
from rapidfuzz.distance import Levenshtein

from recognizer import Recognizer, Reporter, Utterance, align_recording, read_data
from recognizer.corpus.data import write_data
from recognizer.files.audio import AudioError, AudioSource, read_audio
from recognizer.files.text import read_lines

CORPORA = Path(os.environ["SEGREC_CORPORA"])
TUNING_SPEAKERS = ("777", "1993", "5338", "5694")  # whom the bundled model has not heard
LIST_SIZE = 200
SOUND_SECONDS, SOUNDS_A_FOLDER = 30, 40


def prepare(work: Path) -> None:
    clips = read_data(CORPORA / "common-voice/names")
    extra = (CORPORA / "librispeech/train-extra" / speaker for speaker in TUNING_SPEAKERS)
    sets = {
        "names": lambda _: [clip for clip in clips if not int(clip.speaker[-1]) % 2],
        "dev_names": lambda _: [clip for clip in clips if int(clip.speaker[-1]) % 2],
        "chapters": lambda folder: chapters([CORPORA / "librispeech/dev-mini"], folder),
        "dev_chapters": lambda folder: chapters(extra, folder),
    }
    for name, make in sets.items():
        if not ((folder := work / "data" / name) / "text").exists():
            folder.mkdir(parents=True, exist_ok=True)
            write_data(list(make(folder)), folder)


def chapters(roots: Iterable[Path], folder: Path) -> Iterable[Utterance]:
    """LibriSpeech's utterances, joined by chapter."""
    for listing in sorted(path for root in roots for path in root.rglob("*.trans.txt")):
        texts = dict(line.split(maxsplit=1) for line in listing.read_text().splitlines())
        files = sorted(path for path in listing.parent.iterdir() if path.stem in texts)
        key = listing.name.partition(".")[0]
        samples = np.concatenate([read_audio(file, RATE) for file in files])
        soundfile.write(path := folder.resolve() / f"{key}.flac", samples, RATE)
        yield Utterance(key, key, AudioSource(path), " ".join(texts[file.stem] for file in files))


def names_in(text: str, common: set[str]) -> list[str]:
    """Capitalized words within a sentence, which are not among the `common` ones."""
    words = (re.sub(r"['’]s$", "", word.strip('.,;:!?"“”')) for word in text.split()[1:])
    return [word for word in words if word[:1].isupper() and word.upper() not in common]


def name_list(work: Path, name: str) -> tuple[Path, dict[str, list[str]]]:
    """A file of 200 names, and those of each clip. Names from the novels fill the list up."""
    lm = Recognizer.load(scorer="gmm").model.lm
    known = set(lm.words)
    common = {lm.words[k] for k in np.argsort(lm.levels[0].costs)[:10_000]}
    own = {each.id: names_in(each.text, common) for each in read_data(work / "data" / name)}
    listed = dict.fromkeys(word for words in own.values() for word in words)
    lines = read_lines(CORPORA / "novels/sentences.txt.xz")
    spare = sorted({word.capitalize() for line in islice(lines, 0, 200_000, 7) for word in line.split()})
    spare = [word for word in spare if word.upper() not in known and word.isalpha()]
    listed |= dict.fromkeys(random.Random(0).sample(spare, LIST_SIZE - len(listed)))
    (path := work.resolve() / f"{name}-list").write_text("".join(f"{word}\n" for word in listed), "utf-8")
    return path, own


def names(bench: Bench, _: argparse.Namespace) -> None:
    path, own = name_list(bench.work, "names")
    plain = {each.id: each.text for each in bench.data("names") if not own[each.id]}
    table("System", "Names written rightly", "WER", f"WER on the {len(plain)} clips that have none")
    systems = [
        f"encoder {preset} --written{flag}"
        for preset in ("fast", "default")
        for flag in ("", f" --words {path}")
    ]
    for system in ("faster-whisper base", *systems):
        heard = bench.heard(system, "names")[0]
        right = [bool(re.search(rf"\b{re.escape(w)}(?!\w)", heard[key])) for key in own for w in own[key]]
        wers = f"{bench.score(system, 'names').total.wer:.1f} | {scored(plain, heard).total.wer:.1f}"
        print(f"| {system} | {np.mean(right):.0%} of {len(right)} | {wers} |", flush=True)


def sounds_in(folder: Path) -> list[np.ndarray]:
    """The starts of an even sample of its sound files."""
    files, found = sorted(p for p in folder.rglob("*") if p.suffix in (".ogg", ".opus", ".wav")), []
    if not files:
        raise SystemExit(f"{folder}: holds no .ogg, .opus or .wav file.")
    for file in files[:: -(-len(files) // SOUNDS_A_FOLDER)]:
        with contextlib.suppress(AudioError):
            found.append(read_audio(file, RATE)[: SOUND_SECONDS * RATE])
    return found


def noise(bench: Bench, given: argparse.Namespace) -> None:
    recognizers = {"Cascade alone": Recognizer.load(decoder="none"), "Checked": Recognizer.load()}
    table("Sounds", "Minutes", *(f"{name}, words a minute" for name in recognizers))
    for folder in (CORPORA / "noise/test", *given.sounds):
        minutes = sum(map(len, sounds := sounds_in(folder))) / RATE / 60
        counts = (sum(len(own.transcribe(s, RATE).words) for s in sounds) for own in recognizers.values())
        rates = " | ".join(f"{count / minutes:.1f}" for count in counts)
        print(f"| {'/'.join(folder.parts[-2:])} | {minutes:.1f} | {rates} |", flush=True)


def languages(bench: Bench, _: argparse.Namespace) -> None:
    class Warnings(Reporter):
        def warn(self, message: str) -> None:
            said[folder].append(re.search(r"sounds like (\w+)", message)[1])

    said, recognizer = defaultdict(list), Recognizer.load()
    clips = {own.name: sorted(own.rglob("*.opus")) for own in sorted(CORPORA.glob("languages/*/"))}
    table("Language", "Clips", "Warnings")
    for folder, files in (clips | {"en": [each.audio.path for each in bench.data("names")]}).items():
        list(recognizer.transcribe_files(files, jobs=1, reporter=Warnings()))
        print(f"| {folder} | {len(files)} | {dict(Counter(said[folder]))} |", flush=True)


def times(bench: Bench, _: argparse.Namespace) -> None:
    """The distance from TIMIT's marks, for the words that `transcribe` gets right."""
    recognizer, errors = Recognizer.load(), defaultdict(list)
    for path in sorted(CORPORA.glob("timit-sample/*/*.wrd")):
        rows, audio = [line.split() for line in path.read_text().splitlines()], path.with_suffix(".flac")
        said, heard = [row[2].upper() for row in rows], recognizer.transcribe(audio).words
        aligned = align_recording(recognizer.model, audio, " ".join(said)).words
        for i, j, count in Levenshtein.editops(said, [word.text for word in heard]).as_matching_blocks():
            for k in range(count):
                marks = np.array(rows[i + k][:2], int) / RATE
                for name, word in (("transcribe", heard[j + k]), ("align", aligned[i + k])):
                    errors[name].append(np.abs(marks - (word.start, word.end)))
    table("Command", "Words", "Mean distance, ms")
    for name, own in errors.items():
        print(f"| {name} | {len(own)} | {1000 * np.mean(own):.1f} |", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (names, noise, languages, times)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--sounds", type=Path, nargs="+", default=[], help="folders of music or noises")
    given = parser.parse_args()
    prepare(given.work)
    for name in given.parts:
        parts[name](Bench(given.work, None), given)


if __name__ == "__main__":
    main()
