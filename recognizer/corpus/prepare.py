"""Makes data folders from corpora in their own layouts. One function for each layout."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from recognizer.corpus.data import Utterance, check_writable, write_data
from recognizer.corpus.tables import Problem, raise_fatal, read_table
from recognizer.errors import InputError
from recognizer.files.atomic import atomic_binary
from recognizer.files.audio import AudioError, AudioSource, channel_count
from recognizer.files.text import read_lines, read_text
from recognizer.files.transcripts.reading import OTHER_SUFFIXES, SUFFIXES, read_transcript
from recognizer.progress import Reporter

_AUDIO_SUFFIXES = (".wav", ".flac", ".opus", ".ogg", ".oga", ".mp3", ".sph", ".aiff", ".aif", ".au")
# These give way to one of the above that has the same name, and is likely to be their sound.
_MEDIA_SUFFIXES = (
    *(".m4a", ".m4b", ".aac", ".wma", ".amr", ".awb", ".caf"),
    *(".w64", ".rf64", ".mka", ".mp2", ".ac3", ".spx"),
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".wmv", ".3gp", ".3gpp", ".ogv", ".mpg", ".flv"),
)
_TEXT_SUFFIXES = (".lab", ".txt")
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
        audio = _find_audio(stem, (*_AUDIO_SUFFIXES, ".raw"), reporter)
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
            audio = _find_audio(transcripts.parent / key, (".flac", *_AUDIO_SUFFIXES), reporter)
            utterances.append(Utterance(key, key.partition("-")[0], AudioSource(audio), row.value))
    raise_fatal(problems)
    if_empty = (
        f"{source}: has no SPEAKER/CHAPTER/*.trans.txt. Give one subset, such as LibriSpeech/dev-clean."
    )
    return _write(utterances, output, if_empty, reporter)


def prepare_folder(source: Path, output: Path, reporter: Reporter) -> list[Utterance]:
    """Writes the utterances of `read_folder`."""
    if_empty = f"{source}: holds no audio files. Give a folder with recordings, such as .wav, .mp3 or .m4a."
    return _write(read_folder(source, reporter), output, if_empty, reporter)


def read_folder(source: Path, reporter: Reporter) -> list[Utterance]:
    """The utterances of `paired_files`, with their transcripts' words. Plain text stays as it is written."""

    def text(path: Path) -> str:
        plain = path.suffix.lower() in _TEXT_SUFFIXES
        return " ".join(read_text(path).split()) if plain else read_transcript(path).spoken

    return [replace(each, text=text(path) if path else None) for each, path in paired_files(source, reporter)]


def paired_files(source: Path, reporter: Reporter) -> list[tuple[Utterance, Path | None]]:
    """The audio files under `source`, each with any transcript beside it, which is not read.

    The first subfolder names the speaker. IDs are the files' names, with their folders if names repeat.
    """
    files = list(_walk(source))
    audio = recordings_among(files, reporter)
    stems, texts = {path.with_suffix("") for path in audio}, dict[Path, Path]()
    for suffix in (*SUFFIXES, *OTHER_SUFFIXES)[::-1]:
        for path in (path for path in files if path.suffix.lower() == suffix):
            stem = path.with_suffix("")  # talk.en.srt and talk.wav.txt belong to talk.wav too
            stem = stem.with_suffix("") if stem not in stems and stem.with_suffix("") in stems else stem
            if stem in stems or suffix in _TEXT_SUFFIXES:
                texts[stem] = path if stem == path.with_suffix("") else texts.get(stem, path)
    names_repeat = len({_identifier(path.stem) for path in audio}) < len(audio)
    found: dict[str, Utterance] = {}
    for path in audio:
        parts = path.relative_to(source).with_suffix("").parts
        key = _identifier("-".join(parts) if names_repeat else parts[-1])
        if key in found:
            raise InputError(
                f'{path}: would share the ID "{key}" with {found[key].audio}. Rename or move one.'
            )
        found[key] = Utterance(key, _identifier(parts[0]), AudioSource(path))
        if texts and path.with_suffix("") not in texts:
            reporter.warn(f"{path}: has no .txt or .lab beside it, so it can be decoded but not trained on.")
    for stem in sorted(texts.keys() - stems):
        reporter.warn(f"{texts[stem]}: has no audio beside it in a known format, and is left out.")
    return [(each, texts.get(path.with_suffix(""))) for each, path in zip(found.values(), audio, strict=True)]


def recordings_among(files: list[Path], reporter: Reporter) -> list[Path]:
    """Those with the suffix of one, and those of any other name that open as one."""
    chosen = {path for path in files if path.suffix.lower() in _AUDIO_SUFFIXES}
    taken = {path.with_suffix(""): path for path in chosen}
    for path in files:
        suffix = path.suffix.lower()
        if path in chosen or suffix in (*SUFFIXES, *OTHER_SUFFIXES):
            continue
        if suffix in (".raw", ".pcm") and not _opens(path):
            reporter.warn(f"{path}: has no header to give its rate, and is left out. Convert it to WAV.")
        elif suffix in _MEDIA_SUFFIXES or _opens(path):
            if (first := taken.setdefault(path.with_suffix(""), path)) == path:
                chosen.add(path)
            else:
                reporter.warn(f"{path}: is left out, since {first.name} has the same name.")
    return [path for path in files if path in chosen]


def _opens(path: Path) -> bool:
    try:
        return path.is_file() and channel_count(path) > 0
    except AudioError:
        return False


def _write(utterances: list[Utterance], output: Path, if_empty: str, reporter: Reporter) -> list[Utterance]:
    if not utterances:
        raise InputError(if_empty)
    write_data(utterances, output)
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


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Every file that is not hidden, through linked folders too, unless they lead back up."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Check the path.")
    above += (folder.resolve(),)
    for path in sorted(folder.glob("[!.]*")):
        if not path.is_dir():
            yield path
        elif path.resolve() not in above:
            yield from _walk(path, above)


def _identifier(name: str) -> str:
    return "_".join(unicodedata.normalize("NFC", name).split()) or "_"
