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
@click.option("--lm", type=options.PATH, help="An n-gram model in ARPA format.")
@options.grammar
@options.g2p
@options.lexicon_override
@options.classes
@options.on_the_fly
@options.rescore
@options.unknown
@options.unknown_weight
@click.option("--output", "-o", type=options.PATH, required=True, help="The graph folder to write.")
def command(
    model: Path,
    lm: Path | None,
    grammar: Path | None,
    g2p: bool,
    lexicon: Path | None,
    classes: Path | None,
    on_the_fly: bool,
    rescore: Path | None,
    unknown: str | None,
    unknown_weight: float | None,
    output: Path,
) -> None:
    """Compile the search graph R = C∘P∘L∘G for MODEL."""
    from recognizer.graph_files import GRAPH_FORMAT, save_graph
    from recognizer.model import Model

    if not (lm or grammar):
        raise click.UsageError("Give --lm or --grammar.")
    GRAPH_FORMAT.check_target(output)
    graph = graph_from_files(
        Model.load(model),
        None,
        lm,
        lexicon,
        classes,
        on_the_fly,
        rescore,
        grammar,
        g2p,
        unknown,
        unknown_weight,
    )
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
    grammar: Path | None = None,
    g2p: bool = True,
    unknown: str | None = None,
    unknown_weight: float | None = None,
) -> "Graph":
    """Loads the graph in `folder` and gives it `lm` if there is one, or else compiles `lm` or `grammar`."""
    from recognizer.graph_files import load_graph
    from recognizer.graphs import build_graph, swap_lm, with_second_pass, with_unknown_weight
    from recognizer.language_models import read_arpa
    from recognizer.loaders import read_grammar, read_lexicon

    if grammar and (folder or lm or classes or rescore):
        raise click.UsageError("--grammar goes with none of --graph, --lm, --classes and --rescore.")
    if folder:
        if lexicon or classes or on_the_fly or unknown:
            raise click.UsageError(
                "--lexicon, --classes, --unknown and --on-the-fly take effect when a graph is built."
            )
        graph = swap_lm(load_graph(folder), read_arpa(lm), reporter=console) if lm else load_graph(folder)
        graph = graph if unknown_weight is None else with_unknown_weight(graph, unknown_weight)
    elif path := lm or grammar:
        console.note(f"Compiling the graph for {path}")
        language = read_grammar(path) if grammar else read_arpa(path, classes)
        words = read_lexicon(lexicon) if lexicon else None
        graph = build_graph(
            model,
            language,
            words,
            on_the_fly=on_the_fly,
            g2p=g2p,
            unknown=unknown or "lexicon",
            unknown_weight=unknown_weight,
            reporter=console,
        )
    else:
        raise click.UsageError("Give --graph, --lm or --grammar.")
    return with_second_pass(graph, read_arpa(rescore), reporter=console) if rescore else graph
