"""`segrec adapt`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.train import train_and_save, training_data


@click.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.option(
    "--prior",
    type=click.FloatRange(min=0, min_open=True),
    default=10.0,
    show_default=True,
    help="The number of examples that each old Gaussian counts as.",
)
@click.option("--output", "-o", type=options.PATH, required=True, help="The model folder to write.")
@options.g2p
@options.work
@options.jobs
@options.allow_pipes
def command(model: Path, data: Path, output: Path, work: Path | None, **flags: Any) -> None:
    """Adapt MODEL to the transcribed speech in DATA.

    Mixtures are adapted by MAP, and networks are fine-tuned.
    Its graphs stay valid. The MODEL `english` is the bundled one.
    """
    from recognizer.model.model import read_model

    utterances, loaded = training_data(output, data), read_model(model)
    train_and_save(partial(api.adapt, loaded, utterances, **flags), len(utterances), output, work)
