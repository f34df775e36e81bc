"""Kaldi's tables: text files in which each line is an ID and then a value."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from recognizer.errors import InputError
from recognizer.files.text import read_lines

# "fatal" makes the whole folder ambiguous, "error" loses an utterance, and "warning" loses nothing.
Severity = Literal["fatal", "error", "warning"]


@dataclass(frozen=True)
class Problem:
    severity: Severity
    message: str


class Row(NamedTuple):
    value: str
    where: str  # file:line


Table = dict[str, Row]


def find_table(folder: Path, name: str) -> Path | None:
    """The table of that name in a data folder, which may be compressed."""
    paths = (folder / f"{name}{suffix}" for suffix in ("", ".gz", ".xz"))
    return next((path for path in paths if path.exists() and not path.is_dir()), None)


def read_table(path: str | Path, problems: list[Problem]) -> Table:
    """Rows by ID. A repeated ID keeps its first row and adds to `problems`."""
    return parse_table(read_lines(path), path, problems)


def parse_table(lines: Iterable[str], path: str | Path, problems: list[Problem]) -> Table:
    table: Table = {}
    for number, line in enumerate(lines, 1):
        if fields := line.split(None, 1):
            add_row(table, fields[0], Row("".join(fields[1:]).strip(), f"{path}:{number}"), problems)
    return table


def add_row(table: Table, key: str, row: Row, problems: list[Problem]) -> None:
    first = table.setdefault(key, row)
    if first is not row:
        line = first.where.rpartition(":")[2]
        message = f'{row.where}: the ID "{key}" is already on line {line}. Rename or delete one of the two.'
        problems.append(Problem("fatal", message))


def read_speakers(folder: Path, problems: list[Problem]) -> Table | None:
    """Each utterance's speaker, from utt2spk or else spk2utt. None if the folder has neither."""
    if path := find_table(folder, "utt2spk"):
        return read_utt2spk(path, problems)
    if path := find_table(folder, "spk2utt"):
        speakers: Table = {}
        for speaker, row in read_table(path, problems).items():
            for key in row.value.split():
                add_row(speakers, key, Row(speaker, row.where), problems)
        return speakers
    return None


def read_utt2spk(path: str | Path, problems: list[Problem]) -> Table:
    table = read_table(path, problems)
    for key, row in table.items():
        if not row.value:
            problems.append(Problem("fatal", f'{row.where}: "{key}" has no speaker. Add one after the ID.'))
    return {key: Row("_".join(row.value.split()), row.where) for key, row in table.items()}


def raise_fatal(problems: list[Problem]) -> None:
    for problem in problems:
        if problem.severity == "fatal":
            raise InputError(problem.message)
