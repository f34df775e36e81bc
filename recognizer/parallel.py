"""The one way that segrec spreads work over cores or machines."""

import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ContextDecorator, contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

_AHEAD = 3  # tasks for each worker that may be started, or finished, before their results are wanted


class Workers(NamedTuple):
    """`start` sets one item going, and returns a function that waits for its result."""

    start: Callable[[Any], Callable[[], Any]]
    size: Callable[[], int]


class InCaller:
    """A callback that runs where it was made. A worker's calls of it come back with the task's result."""

    def __init__(self, function: Callable[..., object]) -> None:
        self.function = function

    def __call__(self, *arguments: Any) -> None:
        self.function(*arguments)


class _OneBlasThread(ContextDecorator):
    """Holds BLAS to one thread while any thread is within it. The last to leave restores the limits."""

    def __init__(self) -> None:
        self._lock, self._within, self._modules = threading.RLock(), 0, 0
        self._libraries: list[Any] = []
        self._before: dict[str, tuple[Any, int]] = {}

    def __enter__(self) -> None:
        with self._lock:
            if self._modules != len(sys.modules):  # an import may have loaded another, and looking is slow
                self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
                self._modules = len(sys.modules)
            for library in self._libraries:
                self._before.setdefault(library.filepath, (library, library.num_threads))
                library.set_num_threads(1)
            self._within += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._within -= 1
            while self._before and not self._within:
                library, threads = self._before.popitem()[1]
                library.set_num_threads(threads)


one_blas_thread = _OneBlasThread()

# While this is set, it supplies the workers for a function, in place of this machine's threads.
elsewhere: ContextVar[Callable[[Callable[[Any], Any]], AbstractContextManager[Workers]] | None]
elsewhere = ContextVar("elsewhere", default=None)


def parallel_map(function: Callable[[T], R], items: Iterable[T], jobs: int | None) -> Iterator[R]:
    """Yields `function(item)` in the order of `items`, from `jobs` threads (None: one for each core).

    Threads share one copy of the model and the graph, and the hot loops release the GIL. BLAS is held
    to one thread in each, so `jobs` is the number of busy cores and results do not depend on it.

    Within `cluster`, its workers take the place of the threads. They get a copy of `function` with all that
    it refers to, and may run an item twice, so its only effects may be its result and whole files.
    """
    remote = elsewhere.get()
    with one_blas_thread:
        if jobs == 1 and not remote:
            yield from map(function, items)
            return
        with remote(function) if remote else _threads(function, jobs) as workers:
            pending: deque[Callable[[], R]] = deque()
            for item in items:
                pending.append(workers.start(item))
                while len(pending) >= _AHEAD * workers.size():
                    yield pending.popleft()()
            while pending:
                yield pending.popleft()()


@contextmanager
def _threads(function: Callable[[Any], Any], jobs: int | None) -> Iterator[Workers]:
    """Daemon threads, for which Ctrl-C need not wait. joblib would run ahead of the caller without bound."""
    from multiprocessing.pool import ThreadPool

    with ThreadPool(count := core_count(jobs)) as pool:
        yield Workers(lambda item: pool.apply_async(function, (item,)).get, lambda: count)


def core_count(jobs: int | None) -> int:
    if jobs is not None:
        return jobs
    from joblib import cpu_count  # which knows the limits of containers

    return cpu_count()
