"""Versioned folders of arrays and text. Loading one checks every file, and runs no code."""

import io
import json
import lzma
import mmap
import os
import sys
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from recognizer.errors import InputError
from recognizer.files.atomic import atomic_folder, for_numpy
from recognizer.files.text import read_text
from recognizer.limits import DECOMPRESSION, most_unpacked


class _Compressed(NamedTuple):
    file: Path
    data: np.ndarray  # mapped, since most runs never open it
    checksum: int
    folder_size: int  # the measure of what it may unpack to, since one array of zeros packs to nothing

    def open(self) -> Any:
        unpacker, most = lzma.LZMADecompressor(), most_unpacked(self.folder_size)
        try:
            data = unpacker.decompress(self.data.data, min(most + 1, sys.maxsize))
            if unpacker.eof:
                return _load_array(io.BytesIO(data)) if ".npy" in self.file.name else data.decode()
            if len(data) > most:
                raise InputError(DECOMPRESSION.refusal(f"{self.file}: unpacking", "Copy its folder again"))
        except InputError:
            raise
        except (lzma.LZMAError, ValueError):
            pass
        raise InputError(f"{self.file}: is damaged. Copy its folder again.")


def _load_array(source: Any, mode: Any = None) -> np.ndarray:
    try:
        return np.asarray(np.load(source, mmap_mode=mode, allow_pickle=False))
    except OSError:
        raise
    except Exception:  # a bad header can raise anything from TokenError to MemoryError
        raise ValueError(f"{getattr(source, 'name', 'a member')} is no array of numbers") from None


def _page_out(array: object) -> None:
    """Gives back the memory of a mapped array until it is read again. Any change to it would be lost."""
    while isinstance(array, np.ndarray):
        array = array.base
    if isinstance(array, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        array.madvise(mmap.MADV_DONTNEED)


class _Members(Mapping[str, Any]):
    """A folder's arrays or texts. A compressed one is opened whenever it is asked for, and not before."""

    def __init__(self, members: Mapping[str, Any]) -> None:
        self.members = members

    def __getitem__(self, name: str) -> Any:
        member = self.members[name]
        return member.open() if isinstance(member, _Compressed) else member

    def __contains__(self, name: object) -> bool:
        return name in self.members

    def __iter__(self) -> Iterator[str]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)


def _unopened(members: Mapping[str, Any]) -> Mapping[str, Any]:
    return members.members if isinstance(members, _Members) else members


@dataclass(frozen=True)
class Contents:
    """JSON settings, arrays (NAME.npy) and UTF-8 texts (NAME.txt)."""

    settings: Mapping[str, Any]
    arrays: Mapping[str, np.ndarray]
    texts: Mapping[str, str]
    folder: Path = Path()  # that they were read from

    def part(self, name: str) -> "Contents | None":
        """The setting `name` with the files whose names begin with it, if there is such a setting."""
        if name not in self.settings:
            return None
        arrays, texts = (
            _Members({key: member for key, member in _unopened(own).items() if key.startswith(f"{name}_")})
            for own in (self.arrays, self.texts)
        )
        return Contents({name: self.settings[name]}, arrays, texts, self.folder)

    def __or__(self, other: "Contents | None") -> "Contents":
        if other is None:
            return self
        return Contents(
            {**self.settings, **other.settings},
            {**self.arrays, **other.arrays},
            {**self.texts, **other.texts},
        )

    def fingerprint(self) -> Iterator[bytes]:
        """Bytes that differ if the contents do, got without opening anything."""
        members = {**_unopened(self.arrays), **_unopened(self.texts)}
        yield json.dumps([self.settings, list(members)]).encode()
        for member in members.values():
            if isinstance(member, _Compressed):
                yield b"%d %d" % (len(member.data), member.checksum)
            else:
                yield member.encode() if isinstance(member, str) else member.tobytes()


@dataclass(frozen=True)
class FolderFormat:
    """A folder whose KIND.json gives its version, its settings and the checksum of each other file."""

    kind: str
    version: int
    made_by: str

    def check_target(self, path: str | Path) -> None:
        """Refuses a path whose contents `save` would destroy. Long jobs call this before they start."""
        path = Path(path)
        if path.is_file():
            raise InputError(f"{path}: is a file. Name a folder for the {self.kind}.")
        if not path.is_dir():
            return
        try:
            own = {self._manifest(path).name, *self._read_manifest(path)["files"]}
        except (InputError, KeyError, TypeError):
            own = set()
        if others := sorted(entry.name for entry in path.iterdir() if entry.name not in own):
            raise InputError(
                f'{path}: holds "{others[0]}", which is no part of a {self.kind} and would be lost. '
                "Move it, or name another folder."
            )

    def save(self, path: str | Path, contents: Contents, compressed: Collection[str] = ()) -> None:
        """Writes the folder. The `compressed` members get .xz after their names."""
        self.check_target(path)
        with atomic_folder(path) as pending:

            def create(name: str, suffix: str) -> Any:
                opener: Any = lzma.open if name in compressed else open
                return opener(pending / f"{name}{suffix}{'.xz' * (name in compressed)}", "wb")

            for name, array in contents.arrays.items():
                with create(name, ".npy") as stream:
                    np.save(for_numpy(stream), array, allow_pickle=False)
            for name, text in contents.texts.items():
                with create(name, ".txt") as stream:
                    stream.write(text.encode())
            manifest = {
                "format": f"segrec {self.kind}",
                "version": self.version,
                "settings": contents.settings,
                "files": {file.name: _checksum(file) for file in sorted(pending.iterdir())},
            }
            self._manifest(pending).write_bytes(json.dumps(manifest, indent=1).encode() + b"\n")

    @contextmanager
    def open(self, path: str | Path) -> Iterator[Contents]:
        """Yields the contents, with arrays mapped from disk. A part missing from them is named as damage."""
        path = Path(path)
        manifest = self._read_manifest(path)
        arrays: dict[str, Any] = {}
        texts: dict[str, Any] = {}
        with self.reading(path):
            size = sum(file.stat().st_size for file in path.iterdir() if file.is_file())
            for name, checksum in manifest["files"].items():
                file = path / Path(name).name
                if not os.path.isfile(file) or _checksum(file) != checksum:
                    raise InputError(
                        f"{file}: is missing, truncated or changed. Copy the {self.kind} again, "
                        f"or remake it with `{self.made_by}`."
                    )
                if file.suffix == ".xz":
                    stem, _, kind = file.stem.rpartition(".")
                    data = np.asarray(np.memmap(file, np.uint8, "r"))
                    (arrays if kind == "npy" else texts)[stem] = _Compressed(file, data, checksum, size)
                elif file.suffix == ".npy":
                    arrays[file.stem] = _load_array(file, "c")
                else:
                    texts[file.stem] = file.read_bytes().decode()
            yield Contents(manifest["settings"], _Members(arrays), _Members(texts), path)
        for array in arrays.values():
            _page_out(array)  # the checks have read it all, and a run may need little or none of it

    @contextmanager
    def reading(self, path: Path) -> Iterator[None]:
        """Names as damage whatever goes wrong in making objects of a folder's contents."""
        try:
            with np.errstate(all="ignore"):
                yield
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else " ".join(str(error).split())
            raise InputError(
                f"{self._manifest(path)}: does not describe a whole {self.kind} ({cause}). "
                f"Remake it with `{self.made_by}`."
            ) from None

    def _manifest(self, path: Path) -> Path:
        return path / f"{self.kind}.json"

    def _read_manifest(self, path: Path) -> dict[str, Any]:
        file = self._manifest(path)
        if not file.is_file():
            cause = f"is not a {self.kind}: it has no {file.name}" if path.exists() else "does not exist"
            raise InputError(f"{path}: {cause}. Name a folder that `{self.made_by}` wrote.")
        text = read_text(file)
        try:
            manifest = json.loads(text)
        except (ValueError, RecursionError) as error:
            line = getattr(error, "lineno", 1)
            raise InputError(f"{file}:{line}: is truncated or damaged. Copy it again.") from None
        if not isinstance(manifest, dict) or manifest.get("format") != f"segrec {self.kind}":
            raise InputError(
                f"{path}: is not a segrec {self.kind}. Name a folder that `{self.made_by}` wrote."
            )
        if manifest.get("version") not in range(1, self.version + 1):
            raise InputError(
                f"{path}: has {self.kind} format {manifest.get('version')}, and this segrec reads up to "
                f"{self.version}. Upgrade segrec."
            )
        return manifest


def _checksum(file: Path) -> int:
    crc = 0
    with file.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            crc = zlib.crc32(chunk, crc)
    return crc
