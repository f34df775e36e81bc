"""`segrec decode`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from decoder.settings import PRESETS
from recognizer.cli import options
from recognizer.cli.console import console, finish, results
from recognizer.cli.graph import compile_files
from recognizer.formats import FORMATS

_POSITIVE = click.FloatRange(min=0, min_open=True)


@click.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.option("--graph", type=options.PATH, help="A graph from `segrec graph`.")
@click.option("--lm", type=options.PATH, help="An n-gram model in ARPA format, to compile now.")
@options.lexicon_override
@options.classes
@click.option("--preset", type=click.Choice(list(PRESETS)), default="default", help="Speed against accuracy.")
@click.option("--beam", type=_POSITIVE, help="In nats.  [default: the preset's]")
@click.option("--max-tokens", type=click.IntRange(min=1), help="[default: the preset's]")
@click.option("--lm-weight", type=_POSITIVE, help="[default: the model's]")
@click.option("--segment-weight", type=click.FloatRange(min=0), help="[default: the model's]")
@click.option("--word-penalty", type=float, help="[default: the model's]")
@click.option("--phone-penalty", type=float, help="[default: the model's]")
@click.option("--format", "form", type=click.Choice(list(FORMATS)), default="text", show_default=True)
@options.output
@options.jobs
@options.allow_pipes
def command(
    model: Path,
    data: Path,
    graph: Path | None,
    lm: Path | None,
    lexicon: Path | None,
    classes: Path | None,
    preset: str,
    beam: float | None,
    max_tokens: int | None,
    form: str,
    output: Path | None,
    jobs: int | None,
    allow_pipes: bool,
    **weights: float | None,
) -> None:
    """Recognize the audio of the data folder DATA."""
    from recognizer.corpus.data import read_data
    from recognizer.graphs import load_graph
    from recognizer.model import Model
    from recognizer.recognizer import Recognizer

    if (graph is None) == (lm is None):
        raise click.UsageError("Give either --graph or --lm.")
    if graph and (lexicon or classes):
        raise click.UsageError(
            "A graph has its words built in. Give --lexicon or --classes to `segrec graph`."
        )
    loaded, utterances = Model.load(model), read_data(data)
    with results(output) as stream:
        recognizer = Recognizer(
            replace(loaded, weights=_override(loaded.weights, **weights)),
            compile_files(loaded, lm, lexicon, classes) if lm else load_graph(graph or ""),
            _override(PRESETS[preset], beam=beam, max_tokens=max_tokens),
        )
        found, skipped = recognizer.decode(utterances, jobs=jobs, allow_pipes=allow_pipes, reporter=console)
        for key, result in found.items():
            stream.writelines(f"{line}\n" for line in FORMATS[form](key, result))
    finish(f"Decoded {len(found)} utterances", skipped)


def _override(settings: Any, **values: float | None) -> Any:
    return replace(settings, **{name: value for name, value in values.items() if value is not None})
