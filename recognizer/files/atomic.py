"""Outputs that appear only when whole: each is built under a temporary name beside it, then renamed."""

import io
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import quote

from recognizer.errors import InputError


@contextmanager
def atomic_binary(path: str | Path) -> Iterator[IO[bytes]]:
    """Opens a stream that replaces `path` on success. Devices and pipes are written directly."""
    descriptor = _descriptor(path)
    if descriptor is not None:
        sys.stdout.flush()
        with open(descriptor, "wb", closefd=False) as stream:
            yield stream
        return
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder. Name a file to write.")
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    with _writing(path):
        draft = _beside(target)
        draft.touch(exist_ok=False)
    try:
        if target.exists():
            shutil.copymode(target, draft)
        with _writing(path):
            stream = draft.open("wb")
        with stream:
            yield stream
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def atomic_text(path: str | Path) -> Iterator[IO[str]]:
    """Like `atomic_binary`, for UTF-8 text with line feeds."""
    with atomic_binary(path) as binary, io.TextIOWrapper(binary, "utf-8", newline="\n") as stream:
        yield stream


@contextmanager
def atomic_folder(path: str | Path) -> Iterator[Path]:
    """Yields an empty folder that replaces `path` on success. The caller checks that `path` may go."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_dir():
        raise InputError(f"{path}: is a file. Name a folder to write.")
    with _writing(path):
        draft = _beside(target)
        draft.mkdir()
    try:
        yield draft
        if target.exists():
            _swap(draft, target)
        else:
            draft.rename(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def file_name(key: str, suffix: str) -> str:
    """The file for an ID. Its slashes and the like are percent-encoded, so it cannot leave its folder."""
    return (
        "".join(c if c.isalnum() else quote(c, safe="", errors="surrogateescape") for c in key) + f".{suffix}"
    )


def _swap(draft: Path, target: Path) -> None:
    old = _beside(target)
    try:
        target.rename(old)
        draft.rename(target)
    except BaseException:
        if not target.exists():
            old.rename(target)
        raise
    shutil.rmtree(old, ignore_errors=True)


def _descriptor(path: str | Path) -> int | None:
    """The open descriptor that `path` names. Opening it anew would empty a file that `>>` appends to."""
    name = os.path.abspath(path)
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", name):
        return int(match[1])
    return {"/dev/stdout": 1, "/dev/stderr": 2}.get(name)


def _beside(target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    return target.parent / f".{target.name[:40]}.{os.urandom(6).hex()}.tmp"


@contextmanager
def _writing(path: str | Path) -> Iterator[None]:
    """Makes a failure name the user's path and not the temporary one."""
    try:
        yield
    except OSError as error:
        cause = "Not a directory" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{path}: cannot be written: {cause}. Choose another output path.") from None
