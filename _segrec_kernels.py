"""Compiles the kernels of every package with numba, and keeps their machine code on disk.

It stands outside the packages because `acoustic`, `rules` and `lexicon` may not import each other.

numba's own cache misses a change to a function in another file, needs a folder that it can write even to
import a module, and loads the whole compiler before it reads a kernel. This one does none of that.
It leans on numba's internals. Where those differ, kernels are plain `njit`, and each run compiles its own.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from numba.core.errors import NumbaError

try:
    from numba.core import compiler, serialize
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.cpu import CPUTargetOptions
    from numba.core.runtime import rtsys

    _KNOWN = all(hasattr(CPUTargetOptions, name) for name in ("no_cfunc_wrapper", "no_cpython_wrapper"))
except ImportError:
    _KNOWN = False

_ROOT = Path(__file__).parent
_IMPORT = re.compile(rb"^from ((?:acoustic|rules|lexicon|decoder)[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_LONGEST_WAIT = 60  # seconds, since the other process may have been suspended
_KEPT_SECONDS = 30 * 86400  # for the kernels of other code, which another installation may be using


def jit(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Decorates as `numba.njit` does. The kernel releases the GIL, and is compiled once for each machine."""
    if function is None:
        return partial(jit, **options)
    if not _KNOWN:
        _warn()
        options.pop("no_cpython_wrapper", None)
        return numba.njit(function, nogil=True, **options)
    dispatcher = numba.njit(function, nogil=True, no_cfunc_wrapper=True, **options)
    if not numba.config.DISABLE_JIT:
        try:
            kept = _Cache(function, dispatcher)
            dispatcher._cache, dispatcher.compile = kept, kept.compile_once
        except AttributeError:
            _warn()
    return dispatcher


def helper(**options: Any) -> Any:
    """For kernels that only other kernels call. The code to unpack Python's arguments is slow to compile."""
    return jit(no_cpython_wrapper=True, **options)


@cache
def _warn() -> None:
    warnings.warn(
        f"segrec cannot keep its compiled kernels with numba {numba.__version__}, so each run starts slowly. "
        f'Upgrade segrec, or run pip install "numba<{numba.__version__}".',
        RuntimeWarning,
        stacklevel=1,
    )


class _Cache:
    """A file for each signature, processor and version of the code. It is read from any of `_folders`."""

    def __init__(self, function: Callable[..., Any], dispatcher: Any) -> None:
        self._dispatcher, self._plain, self._compile = dispatcher, dispatcher._cache, dispatcher.compile
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._digest = _digest(function.__module__)  # now, since an upgrade may replace the files later

    def __getattr__(self, name: str) -> Any:
        return getattr(self._plain, name)

    def compile_once(self, signature: Any) -> Any:
        try:
            with global_compiler_lock, contextlib.ExitStack() as self._locks:
                return self._compile(signature)
        except NumbaError:
            raise
        except Exception:  # if the fault is the kernel's own, it comes up again
            self._dispatcher._cache = self._plain
            compiled = self._compile(signature)
        _warn()
        return compiled

    def load_overload(self, signature: Any, context: Any) -> Any:
        """It waits for another process that is compiling it. Calls, and so locks, form no cycle."""
        name = self._file_name(signature, context)
        if (result := self._load(name, context)) is None:
            self._locks.enter_context(_turn(f"{self._name}.lock"))
        return result or self._load(name, context)

    def _load(self, name: str, context: Any) -> Any:
        for folder in _folders():
            with contextlib.suppress(OSError):
                data = (folder / name).read_bytes()
                if hashlib.sha256(data[32:]).digest() == data[:32]:
                    rtsys.initialize(context)
                    return compiler.CompileResult._rebuild(context, *pickle.loads(data[32:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses, which another process could not use
            return
        name, data = self._file_name(signature, result.target_context), serialize.dumps(result._reduce())
        for folder in _folders():
            with contextlib.suppress(OSError):
                _write(folder / name, hashlib.sha256(data).digest() + data)
                break
        with contextlib.suppress(OSError):
            for other in folder.glob(f"{self._name}-*"):
                if self._digest not in other.name and time.time() - other.stat().st_mtime > _KEPT_SECONDS:
                    other.unlink()

    def _file_name(self, signature: Any, context: Any) -> str:
        versions = sys.implementation.cache_tag, numba.__version__, sys.modules["numpy"].__version__
        key = repr((signature, context.codegen().magic_tuple(), versions, numba.config.BOUNDSCHECK))
        return f"{self._name}-{self._digest}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"


@contextlib.contextmanager
def _turn(name: str) -> Iterator[None]:
    """Where there are no locks, each process compiles for itself."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, ImportError):
            import fcntl

            (folder := next(_folders())).mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(open(folder / name, "ab"))
            for _ in range(20 * _LONGEST_WAIT):
                with contextlib.suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.05)
        yield


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    pending = path.with_name(f"{path.name}.{os.urandom(6).hex()}")
    try:
        pending.write_bytes(data)
        pending.replace(path)
    finally:
        pending.unlink(missing_ok=True)


def _folders() -> Iterator[Path]:
    """Where kernels may be, in order. If none can be written, each run compiles its own."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, "segrec")
    else:
        yield _ROOT / "decoder" / "__pycache__" / "kernels"
    shared = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.environ.get("SEGREC_CACHE") or os.path.isabs(shared):
        yield Path(os.environ.get("SEGREC_CACHE") or Path(shared, "segrec"), "kernels")
    if hasattr(os, "getuid"):
        try:
            (own := Path(tempfile.gettempdir(), f"segrec-kernels-{os.getuid()}")).mkdir(0o700, exist_ok=True)
            status = own.lstat()
        except OSError:
            return
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # nobody else can have put code there
            yield own


@cache
def _digest(module: str) -> str:
    """Of all the source that a kernel in `module` can call, or take a constant from."""
    sources, waiting = {__name__: _source(__name__)}, [module]
    while waiting:
        if (name := waiting.pop()) not in sources:
            sources[name] = _source(name)
            for imported, members in _IMPORT.findall(sources[name]):
                modules = (imported + b"." + member for member in re.findall(rb"\w+", members))
                waiting += [each.decode() for each in (imported, *modules)]
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:16]


@cache
def _source(module: str) -> bytes:
    """Empty unless the module has been imported. The imports at the top of a file always have been."""
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_bytes() if file else b""
