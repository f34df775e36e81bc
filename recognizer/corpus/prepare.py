"""Makes data folders from corpora in their own layouts. One function for each layout."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from recognizer.corpus.data import Utterance, check_writable, write_data
from recognizer.corpus.folders import AUDIO_SUFFIXES
from recognizer.corpus.layouts import NO_TRANSCRIPTS, read_layout
from recognizer.corpus.tables import Problem, raise_fatal, read_table
from recognizer.errors import InputError
from recognizer.files.atomic import atomic_binary
from recognizer.files.audio import AudioSource
from recognizer.files.text import read_lines
from recognizer.progress import Reporter

_SPHINX_LINE = re.compile(r"(?P<text>.*)\((?P<id>[^()\s]+)\)\s*")
_AN4_RATE = 16000


def prepare_an4(source: Path, part: str, output: Path, reporter: Reporter) -> list[Utterance]:
    """Writes AN4's "train" or "test" part. Headerless audio is converted to WAV, in `output`/audio."""
    listing = source / "etc" / f"an4_{part}.fileids"
    if not listing.is_file():
        raise InputError(
            f"{source}: has no etc/{listing.name}. Give the folder that holds AN4's etc and wav."
        )
    check_writable(output)
    texts = _sphinx_transcripts(listing.with_suffix(".transcription"))
    utterances = []
    for number, line in enumerate(read_lines(listing), 1):
        if not line.strip():
            continue
        stem = source / "wav" / line.strip()
        if stem.name.lower() not in texts:
            raise InputError(
                f'{listing}:{number}: "{stem.name}" has no transcript. Add it or delete the line.'
            )
        audio = _find_audio(stem, (*AUDIO_SUFFIXES, ".raw"), reporter)
        if audio.suffix == ".raw":
            audio = _raw_to_wav(audio, output / "audio" / f"{stem.name}.wav")
        utterances.append(
            Utterance(stem.name, stem.parent.name, AudioSource(audio), texts[stem.name.lower()])
        )
    return _write(utterances, output, f"{listing}: is empty. Copy the corpus again.", reporter)


def prepare_librispeech(source: Path, output: Path, reporter: Reporter) -> list[Utterance]:
    """Writes one subset of LibriSpeech, such as dev-clean, from the folder that holds its speakers."""
    utterances = []
    problems: list[Problem] = []
    for transcripts in sorted(source.glob("*/*/[!.]*.trans.txt")):
        for key, row in read_table(transcripts, problems).items():
            audio = _find_audio(transcripts.parent / key, (".flac", *AUDIO_SUFFIXES), reporter)
            utterances.append(Utterance(key, key.partition("-")[0], AudioSource(audio), row.value))
    raise_fatal(problems)
    if_empty = (
        f"{source}: has no SPEAKER/CHAPTER/*.trans.txt. Give one subset, such as LibriSpeech/dev-clean."
    )
    return _write(utterances, output, if_empty, reporter)


def prepare_folder(
    source: Path, output: Path, reporter: Reporter, tiers: Sequence[str] = ()
) -> list[Utterance]:
    """Writes a corpus in any layout that `read_layout` knows."""
    if_empty = f"{source}: holds no audio files. Give a folder with recordings, such as .wav, .mp3 or .m4a."
    utterances = [each for each, _ in read_layout(source, tiers, reporter)]
    for fault in filter(None, (each.audio.fault for each in utterances)):
        reporter.warn(fault)
    if utterances and not any(each.text for each in utterances):
        reporter.warn(f"{source}: {NO_TRANSCRIPTS}")
    return _write(utterances, output, if_empty, reporter)


def read_folder(source: Path, reporter: Reporter) -> list[Utterance]:
    """The same corpus, but a recording with a timed transcript beside it stays one utterance."""
    return [each for each, _ in read_layout(source, (), reporter, cut=False)]


def _write(utterances: list[Utterance], output: Path, if_empty: str, reporter: Reporter) -> list[Utterance]:
    if not utterances:
        raise InputError(if_empty)
    write_data(utterances, output, by_file=True)
    speakers = {utterance.speaker for utterance in utterances}
    reporter.note(f"{output}: {len(utterances)} utterances, {len(speakers)} speakers")
    return utterances


def _sphinx_transcripts(path: Path) -> dict[str, str]:
    """Reads lines of the form `<s> WORDS </s> (ID)`, by lower-case ID."""
    texts = {}
    for number, line in enumerate(read_lines(path), 1):
        if match := _SPHINX_LINE.fullmatch(line):
            words = (word for word in match["text"].split() if word not in ("<s>", "</s>"))
            texts[match["id"].lower()] = " ".join(words)
        elif line.strip():
            raise InputError(f"{path}:{number}: does not end in an utterance ID. Write WORDS (ID).")
    return texts


def _find_audio(stem: Path, suffixes: Sequence[str], reporter: Reporter) -> Path:
    """The first file that exists. A missing one stays in the corpus, so that scoring counts its words."""
    for suffix in suffixes:
        if (path := Path(f"{stem}{suffix}")).is_file():
            return path
    reporter.warn(f"{stem}{suffixes[0]}: no such file. Copy the corpus again.")
    return Path(f"{stem}{suffixes[0]}")


def _raw_to_wav(raw: Path, wav: Path) -> Path:
    """AN4 was published in both byte orders. The right one gives the smoother signal."""
    data = raw.read_bytes()
    readings = [np.frombuffer(data, order, len(data) // 2).astype(np.int16) for order in ("<i2", ">i2")]
    samples = min(readings, key=lambda reading: np.abs(np.diff(reading.astype(np.int64))).sum())
    with atomic_binary(wav) as stream:
        soundfile.write(stream, samples, _AN4_RATE, format="WAV")
    return wav
