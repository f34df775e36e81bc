"""Corpora with a line for each clip: Common Voice's TSV, and the metadata of LJSpeech and Hugging Face."""

import csv
import json
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain, product
from pathlib import Path

from recognizer.corpus.folders import AUDIO_SUFFIXES
from recognizer.corpus.utterance import Listed, Utterance, identifier
from recognizer.errors import InputError
from recognizer.files.audio import AudioSource
from recognizer.files.text import read_lines
from recognizer.progress import Reporter

_NAMES = ("metadata.csv", "metadata.jsonl", "metadata.tsv", "validated.tsv", "train.tsv")  # the first wins
AUDIO_COLUMNS = ("file_name", "path", "audio_file_name", "audio_filepath", "audio", "file")
TEXT_COLUMNS = ("normalized_text", "sentence", "transcription", "transcript", "text")
_SPEAKER = ("client_id", "speaker_id", "speaker")

_Row = Mapping[str, object]


def find_listing(source: Path) -> Path | None:
    """A folder's listing. A file is its own, if it has the columns of one."""
    if source.is_file():
        return (
            source if source.suffix.lower() in (".csv", ".tsv", ".jsonl") and _lists_clips(source) else None
        )
    usual = (path for name in _NAMES if (path := source / name).is_file())
    if found := next(filter(_lists_clips, usual), None):
        return found
    others = list(filter(_lists_clips, sorted(source.glob("*.tsv")))) if (source / "clips").is_dir() else []
    if len(others) > 1:
        raise InputError(f"{source}: has several listings. Give one in its place, such as {others[0]}.")
    return next(iter(others), None)


def read_listing(path: Path, reporter: Reporter) -> list[Listed]:
    """IDs are the audio files' names, with their folders if names repeat."""
    if len(list(path.parent.glob(f"*{path.suffix}"))) > 1:
        reporter.note(f"Reading the clips of {path}.")
    rows = list(_rows(path))
    for number, row in rows:
        if not first_field(row, AUDIO_COLUMNS) or first_field(row, TEXT_COLUMNS) is None:
            raise InputError(f"{path}:{number}: lacks a file's name or its text. Mend or delete the line.")
    files = [Path((first_field(row, AUDIO_COLUMNS) or "").replace("\\", "/")) for _, row in rows]
    stems = [file.stem if file.suffix[1:2].isalpha() else file.name for file in files]
    repeated, found = max(Counter(stems).values()) > 1, []
    for (number, row), file, stem in zip(rows, files, stems, strict=True):
        key = identifier("-".join([*file.parent.relative_to(file.anchor).parts, stem]) if repeated else stem)
        audio, speaker = (
            AudioSource(_located(file, path.parent)),
            identifier(first_field(row, _SPEAKER) or key),
        )
        found.append((Utterance(key, speaker, audio, first_field(row, TEXT_COLUMNS)), f"{path}:{number}"))
    return found


def _lists_clips(path: Path) -> bool:
    try:
        _, row = next(_rows(path), (0, dict[str, object]()))
    except InputError:
        return False
    return all(any(name in row for name in names) for names in (AUDIO_COLUMNS, TEXT_COLUMNS))


def first_field(row: _Row, names: tuple[str, ...]) -> str | None:
    """The first that has a value. It is empty if they are, and None if the row has none of them."""
    values = [" ".join(str(row[name]).split()) for name in names if row.get(name) is not None]
    return next(filter(None, values), "") if values else None


def _rows(path: Path) -> Iterator[tuple[int, _Row]]:
    return table_rows(read_lines(path), path, path.suffix.lower() == ".jsonl")


def table_rows(lines: Iterator[str], path: Path, as_json: bool) -> Iterator[tuple[int, _Row]]:
    """Each with the number of its line."""
    head = next(lines, "")
    filled = ((number, line) for number, line in enumerate(chain([head], lines), 1) if line.strip())
    if as_json:
        yield from ((number, json_object(line, f"{path}:{number}")) for number, line in filled)
        return
    delimiter = "\t" if "\t" in head else "|" if "|" in head else max(",;", key=head.count)
    names = ["_".join(name.strip(' "').lower().split()) for name in head.split(delimiter)]
    if delimiter == "|" and not set(names) & {
        *AUDIO_COLUMNS,
        *TEXT_COLUMNS,
    }:  # LJSpeech has no header, and one speaker
        for number, line in filled:
            row = dict(zip(("file", "text", "normalized_text"), line.split("|"), strict=False))
            yield number, {**row, "speaker": path.absolute().parent.name}
        return
    quote = '"' if delimiter in ",;" or head.startswith('"') else None  # Common Voice's quotes are text
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, quotechar=quote, strict=True)
    try:
        for fields in (fields for fields in reader if "".join(fields).strip()):
            if any(fields[len(names) :]):
                raise csv.Error("it has more fields than the first line names")
            yield reader.line_num + 1, dict(zip(names, fields, strict=False))
    except csv.Error as error:
        where = f"{path}:{reader.line_num + 1}"
        raise InputError(f"{where}: cannot be read: {error}. Check its quotes and separators.") from None


def json_object(line: str, where: str) -> dict:
    try:
        if isinstance(found := json.loads(line), dict):
            return found
    except (ValueError, RecursionError):
        pass
    raise InputError(f"{where}: is no JSON object. Mend or delete the line.")


def _located(file: Path, folder: Path) -> Path:
    """A listing may leave out the suffix, or still name an MP3 that has been converted."""
    stems = (str(file), str(file).removesuffix(file.suffix))
    names = [str(file), *map("".join, product(stems, AUDIO_SUFFIXES))]
    paths = (folder.absolute() / inner / name for name in names for inner in ("", "clips", "wavs"))
    return next((path for path in paths if path.is_file()), folder.absolute() / file)
