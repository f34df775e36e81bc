"""The HTTP endpoints."""

import asyncio
import io
import json
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from functools import partial
from importlib import resources
from typing import Any, TypeVar

import soundfile
from starlette.datastructures import FormData, UploadFile
from starlette.formparsers import MultiPartException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from recognizer.errors import InputError
from recognizer.languages.espeak import language_names
from recognizer.results.formats import DOCUMENTS, format_results
from recognizer.results.types import Result
from recognizer.server import shapes
from recognizer.server.documents import as_document, from_document
from recognizer.server.errors import Refusal, as_refusal
from recognizer.server.guard import Guard
from recognizer.server.service import Service, Upload
from recognizer.server.settings import ServerSettings
from recognizer.server.work import Job, Workers

T = TypeVar("T")

_PAGE = {
    "/": ("index.html", "text/html"),
    "/page.js": ("page.js", "text/javascript"),
    "/page.css": ("page.css", "text/css"),
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; frame-ancestors 'none'"
)
_PAGE_RATE = 16000
_LONGEST_FIELD = 20_000_000  # bytes
_BETWEEN_REPORTS = 0.3  # seconds


def create_app(service: Service, workers: Workers, settings: ServerSettings) -> ASGIApp:
    own = _Endpoints(service, workers, settings)
    routes: dict[tuple[str, str], Callable[[Request], Awaitable[ASGIApp]]] = {
        **{("GET", path): own.page for path in _PAGE},
        ("GET", "/v1/models"): own.models,
        ("POST", "/v1/audio/transcriptions"): own.transcriptions,
        ("POST", "/v1/audio/alignments"): own.alignments,
        ("GET", "/page/about"): own.about,
        ("POST", "/page/sound"): own.sound,
        ("POST", "/page/document"): own.document,
        ("POST", "/page/export"): own.export,
    }

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        request, path = Request(scope, receive), scope["path"]
        if not (endpoint := routes.get((request.method.replace("HEAD", "GET"), path))):
            status = 405 if any(path == known for _, known in routes) else 404
            raise Refusal(status, f"There is no {request.method} {path}.", code="unknown_url")
        if request.method != "POST":
            return await (await endpoint(request))(scope, receive, send)
        with workers.place():
            try:
                await (await endpoint(request))(scope, receive, send)
            finally:
                await request.close()

    return Guard(app, settings, frozenset(_PAGE))


class _Endpoints:
    def __init__(self, service: Service, workers: Workers, settings: ServerSettings) -> None:
        self._service, self._workers, self._settings = service, workers, settings

    async def page(self, request: Request) -> Response:
        name, kind = _PAGE[request.scope["path"]]
        headers = {
            "Content-Security-Policy": _POLICY,
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-cache",
        }
        return Response(resources.files(__package__).joinpath(name).read_bytes(), 200, headers, kind)

    async def models(self, _: Request) -> Response:
        model = {"id": "segrec", "object": "model", "created": 0, "owned_by": "segrec"}
        return JSONResponse({"object": "list", "data": [model]})

    async def transcriptions(self, request: Request) -> Response:
        form = await _form(request)
        kind, upload = _choice(form, "response_format", shapes.FORMATS), _upload(form, "file")
        if _field(form, "stream").lower() == "true":
            raise Refusal(400, "Results are not streamed over HTTP. Leave out stream.", "stream")
        levels = [*form.getlist("timestamp_granularities[]"), *form.getlist("timestamp_granularities")]
        if not all(level in ("word", "segment") for level in levels):
            raise Refusal(400, "Give word, segment or both.", "timestamp_granularities")
        work = partial(self._service.transcribe, upload, _field(form, "language"), _field(form, "prompt"))
        language, wanted = self._service.language, list(map(str, levels))
        return await self._done(request, lambda job: shapes.response(work(job), kind, language, wanted))

    async def alignments(self, request: Request) -> Response:
        form = await _form(request)
        kind, language = _choice(form, "response_format", shapes.ALIGNMENT_FORMATS), _field(form, "language")
        work = partial(self._service.align, _upload(form, "file"), _text(form), language, _labels(form))
        language = language or self._service.language
        return await self._done(request, lambda job: shapes.response(work(job), kind, language, ["word"]))

    async def about(self, _: Request) -> Response:
        languages: dict[str, str] = {}
        with suppress(InputError):  # the extra is not installed
            languages = await asyncio.to_thread(language_names)
        limits = {"megabytes": self._settings.max_megabytes, "minutes": self._settings.max_minutes}
        return JSONResponse({"language": self._service.language, "languages": languages, **limits})

    async def sound(self, request: Request) -> Response:
        """Bare samples, which the page can play and cut exactly whatever the file's format."""
        upload = _upload(await _form(request), "file")

        def samples(job: Job) -> bytes:
            with soundfile.SoundFile(
                data := io.BytesIO(), "w", _PAGE_RATE, 1, "PCM_16", "LITTLE", "RAW"
            ) as sound:
                for block in self._service.blocks(upload, _PAGE_RATE, job):
                    sound.write(block.clip(-1, 1))
            return data.getvalue()

        return Response(await self._done(request, samples), media_type="application/octet-stream")

    async def document(self, request: Request) -> Response:
        """Lines of JSON, which tell the progress until the last has the document or an error."""
        form, service = await _form(request), self._service
        upload, language = _upload(form, "file"), _field(form, "language")
        work: Callable[[Job], Result] = partial(service.transcribe, upload, language, _field(form, "prompt"))
        if "text" in form:
            work = partial(service.align, upload, _text(form), language, _labels(form))

        async def lines() -> AsyncIterator[str]:
            async with self._started(lambda job: as_document(work(job))) as (job, running):
                while not (await asyncio.wait([running], timeout=_BETWEEN_REPORTS))[0]:
                    yield json.dumps({"progress": job.done}) + "\n"
                try:
                    yield json.dumps({"document": running.result(), "warnings": job.warnings}) + "\n"
                except Exception as error:
                    yield json.dumps(as_refusal(error).body()) + "\n"

        return StreamingResponse(lines(), media_type="application/x-ndjson")

    async def export(self, request: Request) -> Response:
        form = await _form(request)
        kind, upload = _choice(form, "format", list(DOCUMENTS)), _upload(form, "document")

        def text(_: Job) -> str:
            try:
                document = json.load(upload.file)
            except (ValueError, RecursionError):
                document = None
            return "".join(format_results({"audio": from_document(document)}, kind))

        return PlainTextResponse(await self._done(request, text))

    @asynccontextmanager
    async def _started(self, work: Callable[[Job], T]) -> AsyncIterator[tuple[Job, "asyncio.Future[T]"]]:
        running = self._workers.run(partial(work, job := Job()))
        try:
            yield job, running
        finally:
            job.abandoned = True
            running.cancel()

    async def _done(self, request: Request, work: Callable[[Job], T]) -> T:
        """The work stops if the client leaves."""
        async with self._started(work) as (_, running):
            left: asyncio.Future[Any] = asyncio.ensure_future(request.receive())
            await asyncio.wait([running, left], return_when=asyncio.FIRST_COMPLETED)
            left.cancel()
            if not running.done():
                raise ClientDisconnect
            return running.result()


async def _form(request: Request) -> FormData:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise Refusal(400, "Send the request as multipart/form-data.")
    try:
        return await request.form(max_files=4, max_fields=50, max_part_size=_LONGEST_FIELD)
    except (MultiPartException, ValueError) as error:
        raise Refusal(400, f"The form cannot be read: {getattr(error, 'message', error)}") from None


def _field(form: FormData, name: str) -> str:
    if not isinstance(value := form.get(name, ""), str):
        raise Refusal(400, f"{name} is a text field, and no file.", name)
    return value.strip()


def _choice(form: FormData, name: str, choices: Sequence[str]) -> str:
    if (value := _field(form, name) or choices[0]) not in choices:
        raise Refusal(400, f"{name} must be one of {', '.join(choices)}.", name)
    return value


def _upload(form: FormData, name: str) -> Upload:
    if not isinstance(value := form.get(name), UploadFile):
        raise Refusal(400, f"Upload a file as the field {name}. No path or URL is opened.", name)
    shown = "".join(filter(str.isprintable, value.filename or ""))[-200:]
    return Upload(shown if shown.strip("-") else "The upload", value.file)


def _labels(form: FormData) -> bool:
    """Whether `Anna:` at the start of a line names a speaker."""
    return _field(form, "labels").lower() != "false"


def _text(form: FormData) -> Upload:
    """A transcript is a text field or a file."""
    if isinstance(value := form.get("text"), str):
        return Upload("The text", io.BytesIO(value.encode(errors="replace")))
    if value is None:
        raise Refusal(400, "Give what is said as the field text.", "text")
    return _upload(form, "text")
