"""The folder in which a run of training keeps what it needs to resume."""

import contextlib
import fcntl
import json
import os
import shutil
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from lexicon.limits import VARIABLE
from recognizer.errors import InputError
from recognizer.files.atomic import atomic_text, sync
from recognizer.progress import Reporter
from recognizer.storage.digests import code_digest, digest
from recognizer.training.checkpoints import Checkpoints

_LOCK, _STATE, _INPUTS = "segrec-work.lock", "segrec-state", "inputs.json"
_LIBRARIES = ("av", "numba", "numpy", "scipy", "soundfile", "soxr")
_BOOT = Path("/proc/sys/kernel/random/boot_id")


class WorkFolder:
    """Locked while it is entered, and removed if the outermost `with` ends well.

    Only its own two entries are ever deleted. The lock dies with the process, however that ends.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(os.path.abspath(path))
        self._state, self._depth, self._lock = self.path / _STATE, 0, -1

    @classmethod
    def for_output(cls, output: Path, given: Path | None) -> "WorkFolder":
        """The `given` folder, or else OUTPUT.work."""
        if given and given.resolve().is_relative_to(output.resolve()):
            raise InputError(f"{given}: is within the output, which is replaced whole. Name another --work.")
        return cls(given or f"{os.path.abspath(output)}.work")

    def __enter__(self) -> "WorkFolder":
        if not self._depth:
            self._lock = self._acquire()
        self._depth += 1
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._depth -= 1
        if self._depth:
            return
        try:
            refused = isinstance(error, InputError) and not Checkpoints.has_steps(self._state)
            if error is None or refused or not self._state.exists():
                with contextlib.suppress(OSError):  # above all, the folder may hold something of the user's
                    self._clear()
                    (self.path / _LOCK).unlink()
                    self.path.rmdir()
        finally:
            os.close(self._lock)

    def checkpoints(self, inputs: Mapping[str, object], small: bool, reporter: Reporter) -> Checkpoints:
        """The checkpoints of the run that had just these `inputs`, or else new ones in place of any others.

        A `small` run would spend much of its time waiting for the disk. So its files are left to the
        system's cache, and believed only for as long as the system stays up.
        """
        code = (code_digest(), [version(library) for library in _LIBRARIES])
        boot = _BOOT.read_text() if small and _BOOT.exists() else None
        own = {"code": code, "limits": os.environ.get(VARIABLE, ""), "boot": boot}
        keys = {name: digest(value) for name, value in {**inputs, **own}.items()}
        try:
            old = dict(json.loads((self._state / _INPUTS).read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            old = {}
        if old == keys:
            reporter.note(f"Resuming from {self.path}")
        else:
            if old:
                changed = ", ".join(name for name in keys | old if keys.get(name) != old.get(name))
                reporter.warn(f"starting afresh, since these differ from the run in {self.path}: {changed}")
            self._clear()
            with atomic_text(self._state / _INPUTS) as stream:
                json.dump(keys, stream, indent=1)
        return Checkpoints(self._state, recorded=True, synced=boot is None)

    def _acquire(self) -> int:
        path, remedy = self.path, "Name another folder with --work."
        if path.exists() and not (path / _LOCK).is_file() and (not path.is_dir() or any(path.iterdir())):
            raise InputError(f"{path}: is neither empty nor a work folder of segrec's. {remedy}")
        with contextlib.ExitStack() as undo:
            try:
                path.mkdir(parents=True, exist_ok=True)
                lock = os.open(path / _LOCK, os.O_RDWR | os.O_CREAT, 0o666)
                undo.callback(os.close, lock)
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if not os.fstat(lock).st_nlink:  # its holder has just removed it
                    raise BlockingIOError
            except BlockingIOError:
                raise InputError(f"{path}: another run is using it. Let that end first. {remedy}") from None
            except OSError as error:
                raise InputError(f"{path}: cannot be a work folder: {error.strerror}. {remedy}") from None
            undo.pop_all()
        return lock

    def _clear(self) -> None:
        """The keys go first, so that what a kill leaves of the rest is never believed."""
        if self._state.exists():
            (self._state / _INPUTS).unlink(missing_ok=True)
            sync(self._state)
            Checkpoints.revoke_temporary(self._state)
            shutil.rmtree(self._state)
