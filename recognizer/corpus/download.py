"""Fetches the public corpora that the recipes use."""

import gzip
import hashlib
import os
import shutil
import tarfile
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from recognizer.corpus.fetching import REMEDY, check_digest, fetch, forget, parse_digest
from recognizer.errors import InputError
from recognizer.files.atomic import atomic_binary, atomic_folder
from recognizer.files.cache import cache_folder
from recognizer.progress import Reporter

_BLOCK = 1 << 20
_STAMP = ".segrec-download"  # holds the name of what was unpacked
_OPENSLR = "https://www.openslr.org/resources"


@dataclass(frozen=True)
class Resource:
    file: str  # its name on a mirror
    url: str
    landmark: str | None = None  # for an archive: a pattern that only the corpus's root folder matches
    digest: str | None = None  # that its publisher gives


def _openslr(number: int, file: str, landmark: str | None = None, digest: str | None = None) -> Resource:
    return Resource(file, f"{_OPENSLR}/{number}/{file}", landmark, digest)


RESOURCES = {
    "an4": Resource(
        "an4.tar.gz", "https://github.com/cmusphinx/an4/archive/HEAD.tar.gz", "etc/an4_train.fileids"
    ),
    "train-clean-5": _openslr(
        31, "train-clean-5.tar.gz", "*/*/*.trans.txt", "5df7d4e78065366204ca6845bb08f490"
    ),
    "dev-clean-2": _openslr(31, "dev-clean-2.tar.gz", "*/*/*.trans.txt", "6d7ab67ac6a1d2c993d050e16d61080d"),
    "speechocean762": _openslr(101, "speechocean762.tar.gz", "train/wav.scp"),
    "librispeech-lm": _openslr(11, "3-gram.pruned.3e-7.arpa.gz"),
}


def address(name: str) -> str:
    """Where `name` comes from: its publisher, or the folder at the address in SEGREC_MIRROR."""
    mirror = os.environ.get("SEGREC_MIRROR")
    return f"{mirror.rstrip('/')}/{RESOURCES[name].file}" if mirror else RESOURCES[name].url


def download(
    name: str, folder: Path, reporter: Reporter, url: str | None = None, digest: str | None = None
) -> None:
    """Makes `folder` the root of the corpus `name`, or puts that single file in it. Nothing is replaced."""
    if name not in RESOURCES:
        raise InputError(f'There is no download called "{name}". Choose from {", ".join(RESOURCES)}.')
    resource, url = RESOURCES[name], url or address(name)
    if digest := digest or (resource.digest if url == resource.url else None):  # a mirror may repack it
        parse_digest(digest)
    stamp = folder / _STAMP
    if (stamp.is_file() and stamp.read_bytes() == name.encode()) or (
        resource.landmark is None and (folder / resource.file).is_file()
    ):
        reporter.note(f"{folder}: already holds {name}")
        return
    if resource.landmark is None:
        with (
            atomic_binary(folder / resource.file) as stream,
            _fetched(url, folder, digest, reporter) as packed,
        ):
            shutil.copyfileobj(packed, stream)
    else:
        if folder.is_dir() and (any(folder.iterdir()) or folder.samefile(".")):
            raise InputError(f"{folder}: is in use, and would be replaced. Name a new folder.")
        with atomic_folder(folder) as pending, _fetched(url, folder, digest, reporter) as packed:
            _unpack(packed, resource.landmark, pending, url)
            (pending / _STAMP).write_bytes(name.encode())
    reporter.note(f"{folder}: now holds {name}")


@contextmanager
def _fetched(url: str, folder: Path, digest: str | None, reporter: Reporter) -> Iterator[IO[bytes]]:
    """The whole gzip file, checked. Until it is whole it stays in the cache, for a later run to resume."""
    with ExitStack() as stack:
        try:
            (place := cache_folder("downloads")).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
        except OSError:
            place = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        part = place / hashlib.sha256(os.fsencode(f"{url} {folder.absolute()}")).hexdigest()[:32]
        reporter.note(f"Downloading {url}")
        fetch(url, part, reporter)
        stack.callback(forget, part)
        if digest:
            check_digest(part, digest, url)
        packed = stack.enter_context(part.open("rb"))
        try:
            if not part.stat().st_size:
                raise EOFError
            with gzip.open(packed) as content:
                while content.read(_BLOCK):
                    pass
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InputError(f"{url}: did not send a whole gzip file. {REMEDY}") from None
        packed.seek(0)
        yield packed


def _unpack(packed: IO[bytes], landmark: str, folder: Path, url: str) -> None:
    """Extracts the corpus's root into `folder`, with the notes and licence that lie directly above it.

    Only regular files are written, with ordinary permissions: no links, no devices, nothing outside.
    """
    try:
        with tarfile.open(fileobj=packed, mode="r:gz") as archive:
            files = {PurePosixPath(member.name): member for member in archive if member.isfile()}
            for path in files:
                if path.is_absolute() or ".." in path.parts:
                    raise InputError(f'{url}: holds "{path}", which leads out of the folder. {REMEDY}')
            roots = {path.parents[landmark.count("/")] for path in files if path.match(landmark)}
            if len(roots) != 1:
                raise InputError(f"{url}: is not this corpus, which has one folder with {landmark}. {REMEDY}")
            (root,) = roots
            for path, member in files.items():
                if root in path.parents or path.parent == root.parent:
                    target = folder / (path.relative_to(root) if root in path.parents else path.name)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    with archive.extractfile(member) as content, target.open("wb") as stream:  # type: ignore[union-attr]
                        shutil.copyfileobj(content, stream)
    except tarfile.TarError:
        raise InputError(f"{url}: is not a tar archive. {REMEDY}") from None
