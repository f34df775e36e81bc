"""`segrec rules`."""

import click

from lexicon.dictionary import PAUSE
from recognizer.files.loaders import read_rules


@click.group()
def command() -> None:
    """Work with phonological rules."""


@command.command()
@click.argument("rules")
@click.argument("phonemes", nargs=-1, required=True)
def apply(rules: str, phonemes: tuple[str, ...]) -> None:
    """Print each realization of PHONEMES on a line.

    RULES is a file, `english` or `none`. Among the phonemes, `#` is a word boundary and `sil` a pause.
    """
    from rules.compiler import apply_rules

    spoken = apply_rules(read_rules(rules), " ".join(phonemes).split(), pauses=(PAUSE, PAUSE.upper()))
    for realization in spoken.paths(input_token_type=spoken.input_symbols()).istrings():
        click.echo(realization)
