"""Carries a function and its items to another process, and back what would have come of them in this one."""

import io
import os
import pickle
import shlex
import threading
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from lexicon.limits import VARIABLE
from recognizer.errors import InputError
from recognizer.files.audio import AudioSource
from recognizer.parallel import InCaller
from recognizer.progress import Reporter
from recognizer.storage.digests import code_digest

_LOCK = type(threading.Lock())
_opening = threading.Lock()
_latest: dict[bytes, Callable[[Any], Any]] = {}  # Dask may take an idle worker's function, and return it
_task = threading.local()  # `calls` are those that the running task owes to its caller


class Serializer:
    """The caller's side of one function's tasks."""

    def __init__(self) -> None:
        self._callbacks: list[Callable[..., object]] = []

    def wrap(self, function: Callable[[Any], Any]) -> tuple[bytes, bytes, str, bytes]:
        """What makes a `SerializedFunction`."""
        return self.pack(function), code_digest(), os.environ.get(VARIABLE, ""), os.urandom(16)

    def pack(self, value: object) -> bytes:
        from cloudpickle import Pickler

        stand_in = self._stand_in

        class Packer(Pickler):
            def reducer_override(self, member: object) -> Any:
                return stand_in(member) or super().reducer_override(member)

        stream = io.BytesIO()
        Packer(stream, pickle.HIGHEST_PROTOCOL).dump(value)
        return stream.getvalue()

    def receive(self, reply: bytes) -> Any:
        result, error, calls = pickle.loads(reply)
        for number, arguments in calls:
            self._callbacks[number](*arguments)
        if error:
            raise error
        return result

    def _stand_in(self, member: object) -> tuple[Any, ...] | None:
        """How to make on a worker what cannot just be copied there."""
        if isinstance(member, Path) and not member.is_absolute():
            return Path, (str(member.absolute()),)
        if isinstance(member, AudioSource):
            return partial(AudioSource, **vars(_anchored(member))), ()
        if isinstance(member, InCaller):
            self._callbacks.append(member.function)
            return _Relay, (len(self._callbacks) - 1,)
        if isinstance(member, Reporter):
            return _RelayReporter, (InCaller(member.note), InCaller(member.warn))
        return (_new_lock, ()) if isinstance(member, _LOCK) else None


class SerializedFunction:
    """A packed function. A worker opens it once, for all of its threads and tasks."""

    def __init__(self, packed: bytes, code: bytes, limits: str, name: bytes) -> None:
        self._packed, self._code, self._limits, self._name = packed, code, limits, name
        self._function: Callable[[Any], Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return SerializedFunction, (self._packed, self._code, self._limits, self._name)

    def __sizeof__(self) -> int:
        return len(self._packed)  # by which Dask weighs moving it against waiting

    def open(self) -> Callable[[Any], Any]:
        with _opening:
            os.environ[VARIABLE] = self._limits
            if self._function is None:
                if self._code != code_digest():
                    raise InputError(
                        f"The worker on {os.uname().nodename} runs another segrec than this command does. "
                        "Install the same everywhere, and restart the workers."
                    )
                self._function = _unpacked(self._name, self._packed)
            return self._function


def _unpacked(name: bytes, packed: bytes) -> Callable[[Any], Any]:
    if name not in _latest:
        import scipy.linalg  # noqa: F401  (it has a BLAS of its own, which the limit must reach)

        threadpool_limits(limits=1)
        _latest.clear()
        _latest[name] = pickle.loads(packed)
    return _latest[name]


def run_task(serialized: SerializedFunction, item: bytes) -> bytes:
    """A task. Its own errors travel in the reply, where none can be taken for a fault of the cluster."""
    _task.calls, result, error = [], None, None
    try:
        result = serialized.open()(pickle.loads(item))
    except Exception as raised:
        error = raised
        error.add_note(f"On the worker:\n{traceback.format_exc()}")
    calls, _task.calls = _task.calls, []
    return pickle.dumps((result, error, calls), pickle.HIGHEST_PROTOCOL)


class _Relay:
    def __init__(self, number: int) -> None:
        self._number = number

    def __call__(self, *arguments: Any) -> None:
        _task.calls.append((self._number, arguments))


class _RelayReporter(Reporter):
    def __init__(self, note: _Relay, warn: _Relay) -> None:
        vars(self).update(note=note, warn=warn)


def _new_lock() -> object:
    return threading.Lock()


def _anchored(source: AudioSource) -> AudioSource:
    """The same audio, for a process with another working folder."""
    if str(source.path) == "-":
        return AudioSource(fault="standard input: cannot be read on a cluster. Save it to a file.")
    return replace(
        source,
        path=source.path and Path(source.path).absolute(),
        command=source.command and f"cd {shlex.quote(os.getcwd())} || exit; {source.command}",
    )
