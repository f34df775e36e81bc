"""segrec prepare"""

from pathlib import Path

import click

from recognizer.cli.console import console
from recognizer.cli.options import PATH
from recognizer.corpus.prepare import prepare_an4, prepare_folder, prepare_librispeech

_source = click.argument("source", type=PATH)
_output = click.option(
    "--output", "-o", type=PATH, required=True, metavar="DATA", help="The folder to write."
)


@click.group("prepare")
def command() -> None:
    """Make a data folder from a corpus."""


@command.command()
@_source
@_output
@click.option("--part", type=click.Choice(["train", "test"]), help="Write only this part, as DATA itself.")
def an4(source: Path, output: Path, part: str | None) -> None:
    """CMU's AN4, as DATA/train and DATA/test. SOURCE holds etc and wav."""
    folders = {part: output} if part else {name: output / name for name in ("train", "test")}
    for name, folder in folders.items():
        prepare_an4(source, name, folder, console)


@command.command()
@_source
@_output
def librispeech(source: Path, output: Path) -> None:
    """One subset of LibriSpeech. SOURCE holds its speaker folders."""
    prepare_librispeech(source, output, console)


@command.command()
@_source
@_output
def folder(source: Path, output: Path) -> None:
    """Audio files with .txt or .lab transcripts beside them.

    Each subfolder of SOURCE is a speaker.
    """
    prepare_folder(source, output, console)
