"""An entry of wav.scp: a path, or a shell command that ends in `|`."""

import os
import re
import shlex
import unicodedata
from pathlib import Path

from recognizer.files.audio import AudioSource

# Commands that only decode one file, so that reading the file gives the same samples.
_FILE = r"""(?P<file>"[^"$`\\]+"|'[^']+'|(?!-)(?:[^\s"'$`\\|;&<>()*?]|\\.)+)"""
_FLAC_OPTIONS = r"(?:\s+(?:-[cdsf]+|--(?:decode|stdout|silent|totally-silent)))*"
_SPH2PIPE_OPTIONS = r"(?:\s+(?:-f\s*(?:wav|rif)|-p|-c\s*(?P<channel>[12])))*"
_DECODERS = [
    re.compile(rf"(?:[\w./+-]*/)?{pattern}")
    for pattern in (
        rf"flac{_FLAC_OPTIONS}\s+{_FILE}{_FLAC_OPTIONS}",
        rf"sph2pipe{_SPH2PIPE_OPTIONS}\s+{_FILE}",
        rf"sox\s+{_FILE}\s+-t\s*wav\s+-",
        rf"cat\s+{_FILE}",
    )
]


def parse_entry(entry: str, folder: Path) -> AudioSource:
    """The audio that an entry of `folder`'s wav.scp stands for."""
    if not entry.endswith("|"):
        return AudioSource(_locate(entry, folder))
    command = entry[:-1].strip()
    for decoder in _DECODERS:
        if match := decoder.fullmatch(command):
            path = _locate(shlex.split(match["file"])[0], folder)
            command = command[: match.start("file")] + shlex.quote(str(path)) + command[match.end("file") :]
            channel = match.groupdict().get("channel")
            return AudioSource(path, command, int(channel) - 1 if channel else None)
    return AudioSource(command=command)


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
