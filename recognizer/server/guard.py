"""What every HTTP request has to pass: where it comes from, its key, and its size."""

import asyncio
import hmac
import ipaddress
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from recognizer.server.errors import Refusal, as_refusal
from recognizer.server.settings import ServerSettings

STALLED = 60.0  # seconds without a byte, after which a client loses its place
_LINGER = 5.0  # seconds for which the rest of a refused upload is read, so that its sender sees the answer


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


class Guard:
    """The `open_paths` hold nothing of a user's, and need no key."""

    def __init__(self, app: ASGIApp, settings: ServerSettings, open_paths: frozenset[str]) -> None:
        self._app, self._settings, self._open_paths = app, settings, open_paths
        self._most = round(settings.max_megabytes * 1e6)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        size, uploading, answered = 0, True, False

        async def counted() -> Message:
            nonlocal size, uploading
            try:
                message = await asyncio.wait_for(receive(), STALLED if uploading else None)
            except TimeoutError:
                raise Refusal(408, f"Nothing came for {STALLED:.0f} s. Send the request again.") from None
            size, uploading = size + len(message.get("body", b"")), message.get("more_body", False)
            self._check_size(size)
            return message

        async def watched(message: Message) -> None:
            nonlocal answered
            answered = True
            await send(message)

        try:
            self._check(scope, Headers(scope=scope))
            await self._app(scope, counted, watched)
        except ClientDisconnect:
            pass
        except Exception as error:
            refusal = as_refusal(error)
            with suppress(TimeoutError):
                async with asyncio.timeout(_LINGER):
                    while uploading:
                        uploading = (await receive()).get("more_body", False)
            if not answered:
                await refusal.response()(scope, receive, send)

    def _check(self, scope: Scope, headers: Headers) -> None:
        host, origin, key = headers.get("host", ""), headers.get("origin"), self._settings.api_key
        if not (key or _cannot_be_rebound(host, self._settings.host)):
            raise Refusal(
                403, "Without an API key the server answers only to its address. Use that, or give it a key."
            )
        if scope["path"] in self._open_paths:
            return
        elsewhere = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if elsewhere or (origin is not None and origin.partition("://")[2].lower() != host.lower()):
            raise Refusal(403, "Requests from other sites' pages are refused.")
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if key and not (
            scheme.lower() == "bearer" and hmac.compare_digest(given.encode("latin-1"), key.encode())
        ):
            raise Refusal(401, "The API key is missing or wrong.", code="invalid_api_key")
        if (length := headers.get("content-length", "")).isdecimal():
            self._check_size(int(length))

    def _check_size(self, size: int) -> None:
        if size > self._most:
            raise Refusal(
                413,
                f"The upload is over {self._settings.max_megabytes:g} MB, which --max-megabytes sets.",
                "file",
            )


def _cannot_be_rebound(host: str, listening: str) -> bool:
    """Another site can point a name of its own at this machine, and its pages then count as the server's."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        if is_loopback(name) or name == listening.lower():
            return True
        if not is_loopback(listening) and name and ("." not in name or name.endswith(".local")):
            return True  # no public domain is named so
        return bool(ipaddress.ip_address(name))
    except ValueError:
        return False
