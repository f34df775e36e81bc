"""Connects to a Dask scheduler, and submits tasks to it."""

import logging
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from recognizer.cluster.serialization import SerializedFunction, Serializer, run_task
from recognizer.errors import InputError
from recognizer.parallel import Workers, elsewhere
from recognizer.progress import Reporter

_SECONDS_BETWEEN_COUNTS = 2.0


@contextmanager
def cluster(address: str, reporter: Reporter | None = None) -> Iterator[None]:
    """Within this, the thread's work on a corpus runs on the workers of the Dask scheduler at `address`.

    `jobs` then has no effect. The workers must have the same segrec, and see the same files.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs Dask. Install segrec with its extra `cluster`.") from None
    remedy = "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
    if not address:  # Dask would start a cluster of its own
        raise InputError(f"The scheduler's address is empty. {remedy}")
    try:
        client = Client(address, set_as_default=False, name="segrec")
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{address}: no Dask scheduler answers ({error}). {remedy}") from None
    log = logging.getLogger("distributed.client")  # what it would say of a lost scheduler is said here
    level, token = log.level, elsewhere.set(_Cluster(client, address, reporter or Reporter()).workers)
    log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        elsewhere.reset(token)
        client.close()
        log.setLevel(level)


class _Cluster:
    def __init__(self, client: Any, address: str, reporter: Reporter) -> None:
        self._client, self._address, self._reporter = client, address, reporter
        self._threads, self._counted = -1, -_SECONDS_BETWEEN_COUNTS

    @contextmanager
    def workers(self, function: Callable[[Any], Any]) -> Iterator[Workers]:
        serializer, name = Serializer(), uuid.uuid4().hex
        # Data that is scattered dies with its workers. The result of a task can always be made again.
        serialized = self._submit(f"function-{name}", SerializedFunction, *serializer.wrap(function))
        running: dict[str, Any] = {}

        def start(item: Any) -> Callable[[], Any]:
            key = f"segrec-{uuid.uuid4().hex}"
            running[key] = self._submit(key, run_task, serialized, serializer.pack(item))

            def result() -> Any:
                with self._explaining():
                    reply = running[key].result()
                running.pop(key).release()
                return serializer.receive(reply)

            return result

        try:
            yield Workers(start, self._count)
        finally:
            for future in (*running.values(), serialized):
                future.release()

    def _submit(self, key: str, *call: Any) -> Any:
        with self._explaining(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(*call, key=key)

    def _count(self) -> int:
        """Workers come and go, and those of a batch queue may be long in coming."""
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
            with self._explaining():
                threads = sum(self._client.nthreads().values())
            if self._threads and not threads:
                self._reporter.note(f"Waiting for workers to join {self._address}")
            self._threads, self._counted = threads, time.monotonic()
        return max(self._threads, 1)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise InputError(
                f"{self._address}: one task has killed several workers in turn. "
                "Read their logs; most often they need more memory."
            ) from None
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise InputError(
                f"{self._address}: the scheduler is gone, or dropped the work. Read its log, check that "
                "it has segrec installed, and run the command again."
            ) from None
