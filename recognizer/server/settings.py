"""What a user may choose about the server."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ServerSettings:
    host: str = "127.0.0.1"
    port: int = 8000
    wyoming: int | None = None  # its port
    api_key: str | None = None
    max_megabytes: float = 500.0  # of a request
    max_minutes: float = 120.0  # of a recording or a stream
    queue: int = 16  # requests that may wait beyond those that are running
    jobs: int | None = None
