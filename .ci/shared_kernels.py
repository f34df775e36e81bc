"""One cache of numba's kernels for every process of the checks, in the checkout or installed from a wheel.

numba's own cache lies beside each source file, and lets two processes compile the same kernel at once.
This one is found by the digest of all the packages that hold kernels, so it may also outlast a run.
"""

import fcntl
import hashlib
import os
from pathlib import Path

from numba.core import caching, dispatcher

_PACKAGES = ("acoustic", "rules", "lexicon", "decoder")
_SOURCES = sorted(path for name in _PACKAGES for path in (Path(__file__).parents[1] / name).rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:16]
_FOLDER = Path(os.environ["SEGREC_CI_KERNELS"], _DIGEST)


class Locator(caching.InTreeCacheLocator):
    def __init__(self, py_func, py_file):
        super().__init__(py_func, py_file)
        self._cache_path = str(_FOLDER / py_func.__module__)

    def get_source_stamp(self):
        return hashlib.sha256(Path(self._py_file).read_bytes()).digest()


def _compile_once(self, signature, compile=dispatcher.Dispatcher.compile):
    """A second process waits, and then finds the kernel in the cache. Calls, and so locks, form no cycle."""
    if self.py_func.__module__.split(".")[0] not in _PACKAGES or not self.stats.cache_path:
        return compile(self, signature)
    lock = Path(self.stats.cache_path, f"{self.py_func.__qualname__}.lock")
    with dispatcher.global_compiler_lock, lock.open("w") as stream:
        fcntl.flock(stream, fcntl.LOCK_EX)
        return compile(self, signature)


dispatcher.Dispatcher.compile = _compile_once
