"""Listens until a signal comes, and then lets the running requests finish."""

import asyncio
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from recognizer.errors import InputError
from recognizer.files.signals import hand_over
from recognizer.progress import Reporter
from recognizer.recognition.recognizer import Recognizer
from recognizer.server.app import create_app
from recognizer.server.guard import is_loopback
from recognizer.server.service import Service
from recognizer.server.settings import ServerSettings
from recognizer.server.work import Workers
from recognizer.server.wyoming import Connection

_POLL = 0.05  # seconds


class _Http(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """uvicorn would raise the signal again when it ends, before the streams have finished."""
        yield


class Server:
    """The ports are taken at once, so that a busy one is named before any model is loaded."""

    def __init__(self, settings: ServerSettings, reporter: Reporter) -> None:
        self._settings, self._reporter, self._stopping = settings, reporter, threading.Event()
        self._http = _listen(settings.host, settings.port, "--port")
        self._wyoming = (
            None if settings.wyoming is None else _listen(settings.host, settings.wyoming, "--wyoming")
        )

    @property
    def url(self) -> str:
        return f"http://{_address(self._http)}"

    @property
    def wyoming_url(self) -> str | None:
        return f"tcp://{_address(self._wyoming)}" if self._wyoming else None

    def stop(self) -> None:
        self._stopping.set()

    def run(self, recognizer: Recognizer) -> None:
        """In the main thread, SIGTERM and Ctrl-C call `stop`, and a second one ends the process."""

        def on_signal(number: int, _frame: object) -> None:
            hand_over(number, signal.SIG_DFL)
            self.stop()

        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, on_signal)
        asyncio.run(self._serve(Service(recognizer, self._settings.max_minutes)))

    async def _serve(self, service: Service) -> None:
        settings, workers = self._settings, Workers(self._settings.jobs, self._settings.queue)
        app = create_app(service, workers, settings)
        http = _Http(uvicorn.Config(app, lifespan="off", ws="none", log_level="warning", proxy_headers=False))
        serving = asyncio.create_task(http.serve([self._http]))
        streams = self._wyoming and await asyncio.start_server(
            lambda *ends: Connection(service, workers, *ends).serve(), sock=self._wyoming
        )
        self._announce()
        while not (self._stopping.is_set() or serving.done()):
            await asyncio.sleep(_POLL)
        if workers.admitted:
            self._reporter.note(f"Finishing {workers.admitted} requests. Another signal ends them.")
        http.should_exit = True
        if streams:
            streams.close()
        await serving
        while workers.admitted:
            await asyncio.sleep(_POLL)

    def _announce(self) -> None:
        if not is_loopback(self._settings.host):
            if not self._settings.api_key:
                self._reporter.warn(
                    "anyone who can reach this machine can use the server. Give it an --api-key."
                )
            if self._wyoming:
                self._reporter.warn(
                    "the Wyoming protocol has no keys. Keep its port within your own network."
                )
        if self._wyoming:
            self._reporter.note(f"Wyoming is at {self.wyoming_url}")
        self._reporter.note(f"Listening on {self.url}")


def _listen(host: str, port: int, flag: str) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listening = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot listen on {host}:{port}: {cause}. Give another --host or {flag}.") from None
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


def _address(listening: socket.socket) -> str:
    host, port = listening.getsockname()[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
