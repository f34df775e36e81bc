"""Fetches a model's files from Hugging Face, and gives up within seconds on a hub that does not serve.

huggingface_hub retries for minutes, and then names only a class of its own. So the hub is first asked once,
with a deadline, and each download begins only when the file's first bytes have come.
"""

import contextlib
import math
import os
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import TypeVar

from recognizer.errors import InputError

T = TypeVar("T")

CONFIG = "config.json"  # which every model has
_PATIENCE, _PATIENCE_VARIABLE = 6.0, "SEGREC_HUB_TIMEOUT"  # seconds
_NEWEST = "main"
_NOT_SERVED = (HTTPStatus.BAD_REQUEST, HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND)
_FIRST_BYTES = 1 << 16
_IMPOSTOR = "something else answered in its place, such as a proxy"


class UnavailableError(InputError):
    """A pretrained model's files are not to be had. The remedy depends on the caller, who adds it."""


class HubModel:
    """The files of `repository` at `revision`, or its newest if there is none or the hub lacks that one.

    `commit` is the one that they belong to. Files that are in Hugging Face's cache need no connection.
    """

    def __init__(self, repository: str, revision: str | None = None) -> None:
        self._repository, self._revision = repository, revision or _NEWEST
        self._asked, self._fault = False, ""
        self.commit = revision

    def find(self, name: str) -> Path | None:
        """The file on disk, or None if the model has none of this name."""
        from huggingface_hub import hf_hub_download

        if self._revision != _NEWEST and (path := self._cached(name, self._revision)):
            return path
        if not self._asked:
            self._asked = True
            self._ask()
        try:
            if not self._fault:
                if path := self._cached(name, self.commit):
                    return path
                self._await_first_bytes(name)
                return Path(hf_hub_download(self._repository, name, revision=self._revision))
        except Exception as error:  # the hub's own, its HTTP client's and the disk's have no common base
            if _status(error) == HTTPStatus.NOT_FOUND:
                return None
            self._fault = _in_words(error)
        if path := self._cached(name, _NEWEST):  # the caller's digest tells if it will do
            return path
        raise UnavailableError(f"{self._repository}: cannot be fetched from Hugging Face: {self._fault}.")

    def _ask(self) -> None:
        """Learns whether the hub answers, and which revision it serves."""
        from huggingface_hub import get_hf_file_metadata, hf_hub_url

        patience = _patience()
        try:
            url = hf_hub_url(self._repository, CONFIG, revision=self._revision)
            self.commit = _within(patience, partial(get_hf_file_metadata, url, timeout=patience)).commit_hash
            self._fault = "" if self.commit else _IMPOSTOR
        except Exception as error:
            if _status(error) in _NOT_SERVED and self._revision != _NEWEST:
                self._revision = _NEWEST
                return self._ask()
            self._fault = _in_words(error)

    def _await_first_bytes(self, name: str) -> None:
        """Large files come from another host, which a filter may block though the hub itself answers."""
        from huggingface_hub import constants, get_session, hf_hub_url
        from huggingface_hub.utils import build_hf_headers

        url = hf_hub_url(self._repository, name, revision=self._revision)
        headers = build_hf_headers() | {"Range": f"bytes=0-{_FIRST_BYTES - 1}"}
        patience = max(_patience(), constants.HF_HUB_DOWNLOAD_TIMEOUT)
        with get_session().stream(
            "GET", url, headers=headers, timeout=patience, follow_redirects=True
        ) as got:
            next(got.raise_for_status().iter_bytes(_FIRST_BYTES), None)

    def _cached(self, name: str, revision: str | None) -> Path | None:
        from huggingface_hub import try_to_load_from_cache

        with contextlib.suppress(OSError, ValueError):
            if isinstance(path := try_to_load_from_cache(self._repository, name, revision=revision), str):
                return Path(path)
        return None


def _patience() -> float:
    given = os.environ.get(_PATIENCE_VARIABLE) or _PATIENCE
    with contextlib.suppress(ValueError):
        if 0 < (seconds := float(given)) < math.inf:
            return seconds
    raise InputError(f'{_PATIENCE_VARIABLE}: cannot read "{given}". Give a number of seconds, such as 30.')


def _within(seconds: float, call: Callable[[], T]) -> T:
    """A socket's own timeout covers neither the look-up of a name nor an answer that trickles."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result(seconds)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__


def _status(error: Exception) -> int | None:
    responses = (getattr(cause, "response", None) for cause in _causes(error))
    return next((response.status_code for response in responses if response is not None), None)


def _in_words(error: Exception) -> str:
    from huggingface_hub.errors import OfflineModeIsEnabled

    if status := _status(error):
        phrase = {known.value: known.phrase for known in HTTPStatus}.get(status, "")
        meaning = ", so the model is not there or not open to you" * (status in _NOT_SERVED)
        return f"it answered {status} {phrase}".strip() + meaning
    for cause in _causes(error):
        if isinstance(cause, OfflineModeIsEnabled):
            return "HF_HUB_OFFLINE is set"
        if isinstance(cause, TimeoutError):
            return f"it did not answer in time ({_PATIENCE_VARIABLE} sets how many seconds to wait)"
        if isinstance(cause, socket.gaierror):
            return "its address cannot be looked up"
        if isinstance(cause, ssl.SSLError):
            return "the secure connection failed, as it does behind some proxies"
        if isinstance(cause, OSError) and cause.strerror:
            return cause.strerror.lower()
    return " ".join(str(error).split()).rstrip(".") or "the connection broke"
