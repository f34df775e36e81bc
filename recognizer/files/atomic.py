"""Outputs that appear only when whole: each is built under a temporary name beside it, then renamed.

What is renamed has reached the disk first, so that a power cut cannot leave a name without its contents.
"""

import errno
import io
import os
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any
from urllib.parse import quote

from recognizer.errors import InputError

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_LONGEST_NAME = 255  # bytes
_NOT_IN_NAMES = re.compile(r'[\0-\x1f/\\:*?"<>|]' if os.name == "nt" else r"[\0-\x1f/]")
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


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
        pending = _beside(target)
        pending.touch(exist_ok=False)
    try:
        if target.exists():
            shutil.copymode(target, pending)
        with _writing(path):
            stream = pending.open("wb")
        with naming_full_disk(path):
            with stream:
                yield stream
            sync(pending)
            pending.replace(target)
    finally:
        pending.unlink(missing_ok=True)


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
        pending = _beside(target)
        pending.mkdir()
    try:
        with naming_full_disk(path):
            yield pending
            for written in [*pending.rglob("*"), pending]:
                sync(written)
            if not target.exists():
                pending.rename(target)
            elif not _exchange(pending, target):
                _swap(pending, target)
            sync(target.parent)
    finally:
        shutil.rmtree(pending, ignore_errors=True)


def for_numpy(stream: IO[bytes]) -> Any:
    """What to give `np.save`. It writes a real file by itself, and misses a failure in the last block."""
    return SimpleNamespace(write=stream.write)


def sync(path: Path) -> None:
    """Waits until a file, or a folder's list of names, is on the disk. A network disk may fail only now."""
    with suppress(PermissionError):  # it may be written but not read
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EBADF):  # not every system can
                raise
        finally:
            os.close(descriptor)


@contextmanager
def naming_full_disk(path: str | Path, remedy: str = "Make room") -> Iterator[None]:
    """A failed write names no file, or only a temporary one. This makes it name `path`, and the remedy."""
    try:
        yield
    except OSError as error:
        if error.errno not in _FULL or error.strerror != os.strerror(error.errno):
            raise  # another fault, or one that is named already
        cause = f"cannot be written: {error.strerror}. {remedy}, and run the command again."
        raise OSError(error.errno, cause, str(path)) from None


def naming_full_temporary() -> AbstractContextManager[None]:
    return naming_full_disk(f"The temporary folder {tempfile.gettempdir()}", "Make room, or set TMPDIR")


def is_plain_file(path: str | Path) -> bool:
    """Whether that is what it names, or will name once it is written."""
    return _descriptor(path) is None and (os.path.isfile(path) or not os.path.exists(path))


def check_writable(path: str | Path) -> None:
    """Refuses a file or folder that could not be written, and makes nothing."""
    target = Path(os.path.realpath(path))
    with _writing(path):
        if _descriptor(path) is not None or (target.exists() and not (target.is_file() or target.is_dir())):
            return
        above = next(
            own
            for own in (target, *target.parents)
            if os.path.exists(own) and (own != target or own.is_dir())
        )
        tempfile.TemporaryFile(dir=above).close()


def file_name(name: str, suffix: str) -> str:
    """The file for a name or an ID. It stays in its folder, and loses only what no file's name can hold."""
    kept = _NOT_IN_NAMES.sub(lambda match: quote(match[0], safe=""), name)
    room = _LONGEST_NAME - len(suffix) - 1
    if len(own := os.fsencode(kept)) > room:
        kept = f"{own[: room - 9].decode(errors='ignore')}-{zlib.crc32(own):08x}"
    return f"{kept}.{suffix}"


def _exchange(one: Path, other: Path) -> bool:
    """Gives two folders each other's names in one step, if the system can. Linux can on local disks."""
    import ctypes

    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return rename is not None and not rename(_AT_FDCWD, bytes(one), _AT_FDCWD, bytes(other), _RENAME_EXCHANGE)


def _swap(pending: Path, target: Path) -> None:
    """A kill between the two renames leaves no target, and both folders whole under hidden names."""
    old = _beside(target)
    try:
        target.rename(old)
        pending.rename(target)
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
