"""Records the outcome of each step of training, so that a second run can skip to where the first one died.

The schedule is deterministic, so a step is known by its place in it. A second run goes through the same code,
and a step that has a record returns that at once. The shards are then as the last finished pass left them,
but for what the next had begun to write. Hence two rules: a pass reads no file that it writes, and whatever
reads a file that a later pass replaces is within a step.
"""

import json
import os
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np

from acoustic.gmm import Mixtures
from acoustic.model import AcousticModel
from decoder.settings import Weights
from recognizer.errors import InputError
from recognizer.features.speakers import Skipped
from recognizer.files.atomic import naming_full_disk, sync
from recognizer.model.arrays import acoustic_arrays, stored_acoustics

R = TypeVar("R")
_LATEST = "step-latest.npz"
_RECORDED = {kind.__name__: kind for kind in (Mixtures, Skipped, Weights)}


@dataclass(frozen=True)
class TemporaryFiles:
    """Where files are written before they take their places. Removing the folder shuts its writers out."""

    folder: Path
    synced: bool

    def check(self) -> None:
        if not self.folder.is_dir():
            raise InputError(
                f"{self.folder.parent}: {os.uname().nodename} cannot see it. "
                "Put --work, or else TMPDIR, on storage that all workers share."
            )

    @contextmanager
    def open(self, target: Path) -> Iterator[IO[bytes]]:
        pending = self.folder / os.urandom(8).hex()
        with naming_full_disk(target):
            with pending.open("wb") as stream:
                yield stream
            if self.synced:
                sync(pending)
            pending.replace(target)
            if self.synced:
                sync(target.parent)


class Checkpoints:
    """The steps of one run in `folder`. If `synced`, what it has `recorded` outlasts a power cut."""

    def __init__(self, folder: Path, recorded: bool = False, synced: bool = False) -> None:
        self.folder, self._recorded, self._synced = folder, recorded, synced
        self._place = [0]
        self.revoke_temporary(folder)
        self._temporary = self._new_temporary()

    def step(self, work: Callable[[], R], rng: np.random.Generator | None = None) -> R:
        """What `work` returns or once returned, with `rng` as it left it.

        Steps nest, and a record takes the place of those of the steps within it, so few are kept at a time.
        """
        if not self._recorded:
            return work()
        self._place[-1] += 1
        record = self.folder / f"step-{'-'.join(map(str, self._place))}.npz"
        if record.exists():
            result, state = _read(record)
            if rng:
                rng.bit_generator.state = state
        else:
            self._place.append(0)
            try:
                result = work()
            finally:
                self._place.pop()
            with self._temporary.open(record) as stream:
                _write(stream, result, rng.bit_generator.state if rng else None)
        for inner in list(self.folder.glob(f"{record.stem}-*")):
            inner.unlink()
        return result

    def keep(self, state: object) -> None:
        """Stores the state of a long loop in place of the last, where a record of each would be too much."""
        if self._recorded:
            with self._temporary.open(self.folder / _LATEST) as stream:
                _write(stream, state, None)

    def latest(self) -> Any:
        """What was last given to `keep`, or None."""
        return _read(self.folder / _LATEST)[0] if (self.folder / _LATEST).exists() else None

    def forget(self) -> None:
        """Drops the records of a run that has turned out to be in vain."""
        for record in list(self.folder.glob("step-*")):
            record.unlink()

    @contextmanager
    def temporary(self, remote: bool) -> Iterator[TemporaryFiles]:
        """Those of one pass. A worker that was given up for dead may wake in a later one, and must fail."""
        temporary = self._new_temporary() if remote else self._temporary
        try:
            yield temporary
        finally:
            if remote:
                _revoke(temporary.folder)

    def _new_temporary(self) -> TemporaryFiles:
        folder = self.folder / f"temporary-{os.urandom(8).hex()}"
        folder.mkdir()
        return TemporaryFiles(folder, self._synced)

    @staticmethod
    def revoke_temporary(folder: Path) -> None:
        """Shuts out the tasks of a killed run, which workers may still be running."""
        for temporary in list(folder.glob("temporary-*")):
            _revoke(temporary)

    @staticmethod
    def has_steps(folder: Path) -> bool:
        return any(folder.glob("step-*"))


def _revoke(temporary: Path) -> None:
    with suppress(FileNotFoundError):  # renaming stops every writer at once
        shutil.rmtree(temporary.rename(temporary.with_name(f"{temporary.name}~")), ignore_errors=True)


def _write(stream: IO[bytes], result: object, state: object) -> None:
    arrays: list[np.ndarray] = []

    def outline(value: Any) -> Any:
        kind = type(value).__name__
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return ["array", f"arr_{len(arrays) - 1}"]
        if isinstance(value, AcousticModel):
            return [kind, [outline(value.phones), outline(list(acoustic_arrays(value, "", False).items()))]]
        if kind in _RECORDED:
            return [kind, [outline(getattr(value, field.name)) for field in fields(value)]]
        return [kind, list(map(outline, value))] if isinstance(value, list | tuple) else value

    text = json.dumps([outline(result), state]).encode()
    np.savez(stream, *arrays, outline=np.frombuffer(text, np.uint8))


def _read(record: Path) -> tuple[Any, Any]:
    def filled(outline: Any) -> Any:
        if not isinstance(outline, list):
            return outline
        kind, inner = outline
        if kind == "array":
            return arrays[inner]
        members = list(map(filled, inner))
        if kind == "AcousticModel":
            return stored_acoustics(dict(members[1]), "", members[0])
        return (
            _RECORDED[kind](*members) if kind in _RECORDED else {"list": list, "tuple": tuple}[kind](members)
        )

    try:
        with record.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            outline, state = json.loads(arrays["outline"].tobytes())
            return filled(outline), state
    except (zipfile.BadZipFile, EOFError, KeyError, TypeError, ValueError):
        raise InputError(f"{record}: is damaged. Delete {record.parent} to start afresh.") from None
