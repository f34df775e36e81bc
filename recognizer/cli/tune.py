"""`segrec tune`."""

from pathlib import Path

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console, finish
from recognizer.cli.graph import open_graph
from recognizer.cli.train import training_data


@click.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@options.lm
@options.graph
@options.scorer
@click.option("--output", "-o", type=options.PATH, required=True, help="The model folder to write.")
@options.jobs
@options.allow_pipes
def command(
    model: Path,
    data: Path,
    lm: Path | None,
    graph: Path | None,
    scorer: str | None,
    output: Path,
    jobs: int | None,
    allow_pipes: bool,
) -> None:
    """Choose the search's weights and penalties on DATA.

    DATA is decoded once. Give speakers whom MODEL has not heard, and on whom you will report nothing.
    """
    utterances, loaded = training_data(output, data), api.Model.load(model, scorer=scorer, reporter=console)
    searched = open_graph(loaded, lm=lm, graph=graph, on_the_fly=bool(lm and not graph))
    tuned, skipped = api.tune(
        loaded, utterances, searched, jobs=jobs, allow_pipes=allow_pipes, reporter=console
    )
    tuned.save(output)
    finish(f"Wrote {output}", skipped)
