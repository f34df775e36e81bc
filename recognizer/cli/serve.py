"""`segrec serve`."""

from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import announce_compiling, console
from recognizer.server.settings import ServerSettings

_DEFAULT = ServerSettings()
_PORT = click.IntRange(0, 65535)


@click.command(context_settings={"show_default": True})
@options.model
@options.grammar
@options.reject
@options.scorer
@options.preset
@click.option("--host", default=_DEFAULT.host, help="The address to listen on. 0.0.0.0 is every one.")
@click.option("--port", type=_PORT, default=_DEFAULT.port, help="For HTTP. 0 takes any that is free.")
@click.option("--wyoming", metavar="PORT", type=_PORT, help="Also serve Home Assistant on this port.")
@click.option("--api-key", envvar="SEGREC_API_KEY", show_envvar=True, help="What HTTP clients have to send.")
@click.option("--max-megabytes", type=options.POSITIVE, default=_DEFAULT.max_megabytes, help="Of an upload.")
@click.option("--max-minutes", type=options.POSITIVE, default=_DEFAULT.max_minutes, help="Of a recording.")
@click.option("--queue", type=click.IntRange(min=0), default=_DEFAULT.queue, help="Requests that may wait.")
@click.option(
    "--jobs", "-j", type=click.IntRange(min=1), help="Requests that run at once.  [default: the cores]"
)
def command(
    model: Path | None, grammar: Path | None, reject: bool, scorer: str | None, preset: str, **flags: Any
) -> None:
    """Serve a page, OpenAI's API and Home Assistant.

    Open the address that it prints in a browser, or give it with /v1 to a client of OpenAI's transcriptions.
    """
    from recognizer.languages.espeak import need_extra

    need_extra("starlette", "uvicorn", "python_multipart", "wyoming", extra="serve")
    from recognizer.server.running import Server

    if flags["api_key"] == "":
        raise click.UsageError("--api-key is empty. Give a key, or leave it out.")
    limits = {name: flags.pop(name) for name in ("max_megabytes", "max_minutes")}
    server = Server(options.override(ServerSettings(**flags), **limits), console)
    announce_compiling()
    recognizer = api.Recognizer.load(
        model, grammar=grammar, reject=reject, scorer=scorer, beams=preset, reporter=console
    )
    server.run(recognizer)
