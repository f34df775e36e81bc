"""`segrec align`."""

from pathlib import Path

import click

from recognizer.cli import options
from recognizer.cli.console import console, finish, results
from recognizer.formats import format_results


@click.command()
@click.argument("data", type=options.PATH)
@click.option("--model", type=options.PATH, required=True, help="A model from `segrec train`.")
@options.lexicon_override
@options.g2p
@click.option(
    "--format", "form", type=click.Choice(["ctm", "phone-ctm", "json"]), default="ctm", show_default=True
)
@options.output
@options.jobs
@options.allow_pipes
def command(
    data: Path,
    model: Path,
    lexicon: Path | None,
    g2p: bool,
    form: str,
    output: Path | None,
    jobs: int | None,
    allow_pipes: bool,
) -> None:
    """Find the times of the words and phones in the transcripts of the data folder DATA."""
    from recognizer.aligner import align
    from recognizer.corpus.data import read_data
    from recognizer.loaders import read_lexicon
    from recognizer.model import Model

    with results(output) as stream:
        found, skipped = align(
            Model.load(model),
            read_data(data, need_text=True),
            read_lexicon(lexicon) if lexicon else None,
            g2p=g2p,
            jobs=jobs,
            allow_pipes=allow_pipes,
            reporter=console,
        )
        stream.writelines(format_results(found, form))
    finish(f"Aligned {len(found)} utterances", skipped)
