"""segrec validate"""

from pathlib import Path

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console
from recognizer.corpus.validate import validate_data


@click.command("validate")
@click.argument("data", type=options.PATH)
@click.option("--lexicon", type=options.PATH, help="Also list the words that this lexicon lacks.")
@options.allow_pipes
@options.jobs
def command(data: Path, lexicon: Path | None, allow_pipes: bool, jobs: int | None) -> None:
    """List every problem in a data folder and its audio.

    The exit status is 1 if there are errors, and 0 if there are only warnings.
    """
    vocabulary = None
    if lexicon:
        vocabulary = api.read_lexicon(lexicon).words
    found = validate_data(data, console, vocabulary, allow_pipes, jobs)
    for problem in sorted(found.problems, key=lambda problem: problem.severity != "warning"):
        click.echo(f"{'warning' if problem.severity == 'warning' else 'error'}: {problem.message}")
    click.echo(
        f"{data}: {found.utterances} utterances, {found.speakers} speakers, {found.seconds / 60:.1f} min "
        f"of audio; {found.errors} errors, {len(found.problems) - found.errors} warnings"
    )
    if found.errors:
        raise click.exceptions.Exit(1)
