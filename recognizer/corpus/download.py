"""Fetches the public corpora that the recipes use."""

import gzip
import http.client
import os
import shutil
import tarfile
import tempfile
import urllib.request
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from recognizer.errors import InputError
from recognizer.files.atomic import atomic_binary, atomic_folder
from recognizer.progress import Reporter

_BLOCK = 1 << 20
_TIMEOUT_SECONDS = 60
_STAMP = ".segrec-download"  # holds the name of what was unpacked
_OPENSLR = "https://www.openslr.org/resources"
_REMEDY = "Try again, or give another address with --url or SEGREC_MIRROR."


@dataclass(frozen=True)
class Resource:
    file: str  # its name on a mirror
    url: str
    landmark: str | None = None  # for an archive: a pattern that only the corpus's root folder matches


def _openslr(number: int, file: str, landmark: str | None = None) -> Resource:
    return Resource(file, f"{_OPENSLR}/{number}/{file}", landmark)


RESOURCES = {
    "an4": Resource(
        "an4.tar.gz", "https://github.com/cmusphinx/an4/archive/HEAD.tar.gz", "etc/an4_train.fileids"
    ),
    "train-clean-5": _openslr(31, "train-clean-5.tar.gz", "*/*/*.trans.txt"),
    "dev-clean-2": _openslr(31, "dev-clean-2.tar.gz", "*/*/*.trans.txt"),
    "speechocean762": _openslr(101, "speechocean762.tar.gz", "train/wav.scp"),
    "librispeech-lm": _openslr(11, "3-gram.pruned.3e-7.arpa.gz"),
}


def address(name: str) -> str:
    """Where `name` comes from: its publisher, or the folder at the address in SEGREC_MIRROR."""
    mirror = os.environ.get("SEGREC_MIRROR")
    return f"{mirror.rstrip('/')}/{RESOURCES[name].file}" if mirror else RESOURCES[name].url


def download(name: str, folder: Path, reporter: Reporter, url: str | None = None) -> None:
    """Makes `folder` the root of the corpus `name`, or puts that single file in it. Nothing is replaced."""
    if name not in RESOURCES:
        raise InputError(f'There is no download called "{name}". Choose from {", ".join(RESOURCES)}.')
    resource, url = RESOURCES[name], url or address(name)
    stamp = folder / _STAMP
    if (stamp.is_file() and stamp.read_bytes() == name.encode()) or (
        resource.landmark is None and (folder / resource.file).is_file()
    ):
        reporter.note(f"{folder}: already holds {name}")
        return
    if resource.landmark is None:
        with atomic_binary(folder / resource.file) as stream, tempfile.TemporaryFile(dir=folder) as packed:
            _fetch(url, packed, reporter)
            shutil.copyfileobj(packed, stream)
    else:
        if folder.is_dir() and (any(folder.iterdir()) or folder.samefile(".")):
            raise InputError(f"{folder}: is in use, and would be replaced. Name a new folder.")
        with atomic_folder(folder) as pending, tempfile.TemporaryFile(dir=pending) as packed:
            _fetch(url, packed, reporter)
            _unpack(packed, resource.landmark, pending, url)
            (pending / _STAMP).write_bytes(name.encode())
    reporter.note(f"{folder}: now holds {name}")


def _fetch(url: str, packed: IO[bytes], reporter: Reporter) -> None:
    """Copies a gzip file into `packed`, checks its checksum, and rewinds it."""
    reporter.note(f"Downloading {url}")
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            megabytes = -(-int(response.headers.get("Content-Length") or 0) // _BLOCK)
            blocks = iter(lambda: response.read(_BLOCK), b"")
            packed.writelines(reporter.track(blocks, "Megabytes", megabytes) if megabytes else blocks)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise InputError(
            f"{url}: the download failed ({getattr(error, 'reason', error)}). {_REMEDY}"
        ) from None
    try:
        if not packed.tell():
            raise EOFError
        packed.seek(0)
        with gzip.open(packed) as content:
            while content.read(_BLOCK):
                pass
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{url}: did not send a whole gzip file. {_REMEDY}") from None
    packed.seek(0)


def _unpack(packed: IO[bytes], landmark: str, folder: Path, url: str) -> None:
    """Extracts the corpus's root into `folder`, with the notes and licence that lie directly above it.

    Only regular files are written, with ordinary permissions: no links, no devices, nothing outside.
    """
    try:
        with tarfile.open(fileobj=packed, mode="r:gz") as archive:
            files = {PurePosixPath(member.name): member for member in archive if member.isfile()}
            for path in files:
                if path.is_absolute() or ".." in path.parts:
                    raise InputError(f'{url}: holds "{path}", which leads out of the folder. {_REMEDY}')
            roots = {path.parents[landmark.count("/")] for path in files if path.match(landmark)}
            if len(roots) != 1:
                raise InputError(
                    f"{url}: is not this corpus, which has one folder with {landmark}. {_REMEDY}"
                )
            (root,) = roots
            for path, member in files.items():
                if root in path.parents or path.parent == root.parent:
                    target = folder / (path.relative_to(root) if root in path.parents else path.name)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    with archive.extractfile(member) as content, target.open("wb") as stream:  # type: ignore[union-attr]
                        shutil.copyfileobj(content, stream)
    except tarfile.TarError:
        raise InputError(f"{url}: is not a tar archive. {_REMEDY}") from None
