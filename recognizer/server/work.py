"""The threads that recognize, and the bounded queue before them."""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from recognizer.parallel import core_count
from recognizer.progress import Reporter
from recognizer.server.errors import Refusal

T = TypeVar("T")


class Abandoned(Exception):
    """Nobody waits for the work any more."""


class Job(Reporter):
    """One request's work. `done` is the share of it so far."""

    def __init__(self) -> None:
        self.done, self.abandoned, self.warnings = 0.0, False, list[str]()

    def reach(self, share: float) -> None:
        """Also the place at which abandoned work stops."""
        if self.abandoned:
            raise Abandoned
        self.done = min(max(share, self.done), 1.0)

    def note(self, message: str) -> None:
        self.reach(0)

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def track(self, items: Iterable[T], label: str, total: int) -> Iterator[T]:
        before = self.done
        for count, item in enumerate(items, 1):
            self.reach(before + (1 - before) * count / total)
            yield item


class Workers:
    """It is used from the event loop alone."""

    def __init__(self, jobs: int | None, queue: int) -> None:
        self._pool = ThreadPoolExecutor(count := core_count(jobs), "segrec-server")
        self._room, self.admitted = count + queue, 0

    @contextmanager
    def place(self) -> Iterator[None]:
        """Taken before an upload is read, so that the queue bounds the disk and the memory too."""
        if self.admitted >= self._room:
            raise Refusal(429, "The server's queue is full. Try again shortly.", code="rate_limit_exceeded")
        self.admitted += 1
        try:
            yield
        finally:
            self.admitted -= 1

    def run(self, work: Callable[[], T]) -> "asyncio.Future[T]":
        return asyncio.get_running_loop().run_in_executor(self._pool, work)
