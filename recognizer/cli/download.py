"""segrec download"""

from pathlib import Path

import click

from recognizer.cli.console import console
from recognizer.cli.options import PATH
from recognizer.corpus.download import RESOURCES, download


@click.command("download")
@click.argument("name", type=click.Choice(list(RESOURCES)))
@click.option("--output", "-o", type=PATH, required=True, metavar="FOLDER", help="Where to put it.")
@click.option("--url", help="Fetch it from here.  [default: under SEGREC_MIRROR, or from its publisher]")
@click.option(
    "--digest", metavar="HEX", help="Its SHA-256 or MD5.  [default: the publisher's, if it has one]"
)
def command(name: str, output: Path, url: str | None, digest: str | None) -> None:
    """Fetch a public corpus or language model. A download that was broken off resumes."""
    download(name, output, console, url, digest)
