"""`segrec adapt`."""

from functools import partial
from pathlib import Path

import click

from recognizer.cli import options
from recognizer.cli.train import train_and_save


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
def command(
    model: Path,
    data: Path,
    prior: float,
    g2p: bool,
    output: Path,
    work: Path | None,
    jobs: int | None,
    allow_pipes: bool,
) -> None:
    """Adapt MODEL to the transcribed speech in DATA, by MAP.

    Its graphs stay valid. The MODEL `english` is the bundled one.
    """
    from recognizer.corpus.data import read_data
    from recognizer.model.model import MODEL_FORMAT, Model
    from recognizer.training.map import adapt

    MODEL_FORMAT.check_target(output)
    loaded, utterances = Model.load(model), read_data(data, need_text=True)
    run = partial(adapt, loaded, utterances, prior=prior, g2p=g2p, jobs=jobs, allow_pipes=allow_pipes)
    train_and_save(run, len(utterances), output, work)
