"""An entry of wav.scp: a path, an entry of an archive, or a shell command that ends in `|`."""

import os
import shlex
import unicodedata
from pathlib import Path

from recognizer.corpus.pipes import conversion
from recognizer.files.audio import AudioSource, archive_entry


def parse_entry(entry: str, folder: Path) -> AudioSource:
    """The audio that an entry of `folder`'s wav.scp stands for."""
    if not entry.endswith("|"):
        if not os.path.exists(path := _locate(entry, folder)) and (inner := archive_entry(entry)):
            path = Path(f"{_locate(inner[0], folder)}:{inner[1]}")
        return AudioSource(path)
    command = entry[:-1].strip()
    if not (plain := conversion(command)):
        return AudioSource(command=command)
    first, last = plain.span
    path = _locate(shlex.split(command[first:last])[0], folder)
    command = command[:first] + shlex.quote(str(path)) + command[last:]
    return AudioSource(path, command, plain.channel, rate=plain.rate)


def is_mono(source: AudioSource) -> bool:
    """Whether the command that stands for a file selects a channel or mixes them."""
    plain = conversion(source.command) if source.path and source.command else None
    return bool(plain and plain.mono)


def format_entry(source: AudioSource) -> str:
    return f"{source.command} |" if source.command else os.path.abspath(str(source.path))


def _locate(name: str, folder: Path) -> Path:
    """Looks for a file from the working folder, the data folder and its parent, in that order."""
    # Text is read as NFC, whereas the names of files from macOS are NFD.
    spellings = (name, unicodedata.normalize("NFD", name), name.strip("\"'"), name.replace("\\", "/"))
    for spelling in dict.fromkeys(spellings):
        for base in (Path(), folder, Path(os.path.abspath(folder)).parent):
            path = base / os.path.expanduser(os.fsdecode(spelling.encode()))  # UTF-8 in any locale
            if os.path.exists(path):
                return path.absolute()
    return Path(name).absolute()
