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
@options.on_the_fly
@options.rescore
@click.option("--output", "-o", type=options.PATH, required=True, help="The graph folder to write.")
def command(
    model: Path,
    lm: Path,
    lexicon: Path | None,
    classes: Path | None,
    on_the_fly: bool,
    rescore: Path | None,
    output: Path,
) -> None:
    """Compile the search graph R = C∘P∘L∘G for MODEL."""
    from recognizer.graphs import GRAPH_FORMAT, save_graph
    from recognizer.model import Model

    GRAPH_FORMAT.check_target(output)
    graph = graph_from_files(Model.load(model), None, lm, lexicon, classes, on_the_fly, rescore)
    save_graph(graph, output)
    console.note(f"Wrote {output}: {len(graph.words) - 1} words, {len(graph.search.arcs)} arcs.")


def graph_from_files(
    model: "Model",
    folder: Path | None,
    lm: Path | None,
    lexicon: Path | None,
    classes: Path | None,
    on_the_fly: bool,
    rescore: Path | None,
) -> "Graph":
    """Loads the graph in `folder` and gives it `lm` if there is one, or else compiles a graph for `lm`."""
    from recognizer.graphs import build_graph, load_graph, swap_lm, with_second_pass
    from recognizer.language_models import read_arpa
    from recognizer.loaders import read_lexicon

    if folder:
        if lexicon or classes or on_the_fly:
            raise click.UsageError("--lexicon, --classes and --on-the-fly take effect when a graph is built.")
        graph = swap_lm(load_graph(folder), read_arpa(lm), reporter=console) if lm else load_graph(folder)
    elif lm:
        console.note(f"Compiling the graph for {lm}")
        words = read_lexicon(lexicon) if lexicon else None
        graph = build_graph(model, read_arpa(lm, classes), words, on_the_fly=on_the_fly, reporter=console)
    else:
        raise click.UsageError("Give --graph or --lm.")
    return with_second_pass(graph, read_arpa(rescore), reporter=console) if rescore else graph
