"""Refusals, in the shape that OpenAI's clients expect."""

import logging

from starlette.responses import JSONResponse

from lexicon.errors import LexiconError
from recognizer.errors import InputError
from recognizer.files.audio import AudioError

_TYPES = {401: "authentication_error", 403: "permission_error", 429: "rate_limit_error", 500: "server_error"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}


class Refusal(Exception):
    """`param` is the field of the request that is at fault."""

    def __init__(self, status: int, message: str, param: str | None = None, code: str | None = None) -> None:
        super().__init__(message.encode(errors="replace").decode())
        self.status, self.param, self.code = status, param, code

    def body(self) -> dict[str, object]:
        kind = _TYPES.get(self.status, "invalid_request_error")
        return {"error": {"message": str(self), "type": kind, "param": self.param, "code": self.code}}

    def response(self) -> JSONResponse:
        return JSONResponse(self.body(), self.status, _HEADERS.get(self.status))


def as_refusal(error: Exception) -> Refusal:
    """What a client may be told. Any other fault goes to the log."""
    if isinstance(error, Refusal):
        return error
    if isinstance(error, InputError | LexiconError):
        return Refusal(400, str(error), "file" if isinstance(error, AudioError) else None)
    logging.getLogger("segrec").error("A request failed", exc_info=error)
    return Refusal(500, "The server failed on this request. Its log has the cause.")
