"""`segrec export`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from recognizer.cli import options
from recognizer.cli.console import console


@click.command()
@click.argument("model", type=options.PATH)
@options.lm
@options.grammar
@options.graph
@options.lexicon_override
@options.classes
@options.g2p
@click.option("--output", "-o", type=options.PATH, required=True, help="The folder to write.")
def command(model: Path, output: Path, **flags: Any) -> None:
    """Write L, G and R = C∘P∘L∘G as OpenFst files.

    Their symbol tables are written beside them.
    """
    from recognizer.graphs.export import export_fsts
    from recognizer.graphs.sources import GraphSource
    from recognizer.model.model import read_model

    loaded, source = read_model(model), GraphSource(**flags, static=True)
    if conflict := replace(source, lexicon=None, add_lexicon=None).conflict(loaded):
        raise click.UsageError(conflict)
    export_fsts(loaded, source, output, console)
    console.note(f"Wrote L.fst, L_disambig.fst, G.fst, R.fst and their symbol tables to {output}.")
