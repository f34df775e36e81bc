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
    from lexicon.fst.paths import input_strings
    from rules.compiler import realize

    spoken, labels = realize(read_rules(rules), " ".join(phonemes).split(), pauses=(PAUSE, PAUSE.upper()))
    symbols = list(labels)
    for string in input_strings(spoken):
        click.echo(" ".join(symbols[label] for label in string))
