"""`segrec graph`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console

if TYPE_CHECKING:
    from decoder.decoding_graph import Graph
    from recognizer.graphs.sources import GraphSource


@click.command()
@click.argument("model", type=options.PATH)
@options.lm
@options.graph_making
@click.option("--output", "-o", type=options.PATH, required=True, help="The graph folder to write.")
def command(model: Path, output: Path, **source: Any) -> None:
    """Compile the search graph R = C∘P∘L∘G for MODEL."""
    from recognizer.model.model import read_model
    from recognizer.storage.graphs import GRAPH_FORMAT

    GRAPH_FORMAT.check_target(output)
    graph = open_graph(with_added_rules(read_model(model), source), **source)
    api.save_graph(graph, output)
    console.note(f"Wrote {output}: {len(graph.words) - 1} words, {len(graph.search.arcs)} arcs.")


def with_added_rules(model: "api.Model", flags: dict[str, Any]) -> "api.Model":
    """Takes --add-rules out of a command's `flags`."""
    if not (path := flags.pop("add_rules")):
        return model
    if flags.get("graph"):
        raise click.UsageError("--add-rules takes effect when a graph is built. Give it to `segrec graph`.")
    return api.with_rules(model, path, reporter=console)


def open_graph(model: "api.Model", cache: bool = False, **flags: Any) -> "Graph":
    return graph_source(model, **flags).open(model, console, cache)


def graph_source(model: "api.Model", **flags: Any) -> "GraphSource":
    """What a command's `flags` ask for. They have the names of its fields."""
    from recognizer.graphs.sources import GraphSource

    source = GraphSource(**flags)
    if conflict := source.conflict(model):
        raise click.UsageError(conflict)
    return source
