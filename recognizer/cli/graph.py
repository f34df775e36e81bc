"""`segrec graph`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from recognizer.cli import options
from recognizer.cli.console import console

if TYPE_CHECKING:
    from decoder.network import Graph
    from recognizer.model import Model


@click.command()
@click.argument("model", type=options.PATH)
@click.option("--lm", type=options.PATH, required=True, help="An n-gram model in ARPA format.")
@options.lexicon_override
@options.classes
@click.option("--output", "-o", type=options.PATH, required=True, help="The graph folder to write.")
def command(model: Path, lm: Path, lexicon: Path | None, classes: Path | None, output: Path) -> None:
    """Compile the search graph R = C∘P∘L∘G for MODEL."""
    from recognizer.graphs import GRAPH_FORMAT, save_graph
    from recognizer.model import Model

    GRAPH_FORMAT.check_target(output)
    graph = compile_files(Model.load(model), lm, lexicon, classes)
    save_graph(graph, output)
    console.note(f"Wrote {output}: {len(graph.words) - 1} words, {len(graph.search.arcs)} arcs.")


def compile_files(model: "Model", lm: Path, lexicon: Path | None, classes: Path | None) -> "Graph":
    from recognizer.graphs import build_graph
    from recognizer.language_models import read_arpa
    from recognizer.loaders import read_lexicon

    console.note(f"Compiling the graph for {lm}")
    return build_graph(model, read_arpa(lm, classes), read_lexicon(lexicon) if lexicon else None, console)
