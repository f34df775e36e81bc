"""`segrec train`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from acoustic.settings import FrontEnd
from recognizer.cli import options
from recognizer.cli.console import console, finish
from recognizer.progress import some
from recognizer.training.settings import TrainingSettings

if TYPE_CHECKING:
    from recognizer.training.preparation import Training

_COUNT = click.IntRange(min=1)


@click.command()
@click.argument("data", type=options.PATH)
@click.option("--lexicon", type=options.PATH, required=True, help="The pronouncing dictionary.")
@click.option("--rules", help="A rule file, `english` or `none`.  [default: english for ARPAbet, else none]")
@click.option("--output", "-o", type=options.PATH, required=True, help="The model folder to write.")
@click.option("--perturb/--no-perturb", default=True, help="Add slower and faster copies of the corpus.")
@click.option(
    "--augment", is_flag=True, help="Give the copies other rooms, noises, microphones and bandwidths too."
)
@click.option(
    "--segment-models/--no-segment-models", default=True, help="Score segments as well as landmarks."
)
@click.option(
    "--sat/--no-sat", default=True, help="Also train speaker-adaptive models, for `decode --adapt`."
)
@click.option("--mmi", is_flag=True, help="Finish with discriminative training. It pays on hours of speech.")
@options.g2p
@click.option("--models", type=_COUNT, help="Tied boundary models.  [default: by corpus size]")
@click.option("--gaussians", type=_COUNT, help="Gaussians in all of them.  [default: by corpus size]")
@click.option(
    "--sample-rate",
    type=click.IntRange(8000, 48000),
    help="In Hz.  [default: 16000, or 8000 for narrow band]",
)
@click.option("--narrowband", is_flag=True, help="Hear only the telephone band, for `pack --narrowband`.")
@click.option(
    "--landmark-rate",
    type=click.FloatRange(1, 200),
    default=FrontEnd.landmark_rate,
    show_default=True,
    help="Peaks of spectral change kept in a second.",
)
@click.option(
    "--max-gap",
    type=click.FloatRange(FrontEnd.frame_step, 1),
    default=FrontEnd.max_gap,
    show_default=True,
    help="The longest time between landmarks, in seconds.",
)
@click.option(
    "--max-segment",
    type=click.FloatRange(0.05, 5),
    default=FrontEnd.max_segment,
    show_default=True,
    help="The longest segment, in seconds.",
)
@click.option(
    "--connectivity",
    type=click.IntRange(0, 1000),
    default=FrontEnd.connectivity,
    show_default=True,
    help="The number of major landmarks that a segment may cross.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True)
@options.work
@options.jobs
@options.allow_pipes
def command(
    data: Path,
    lexicon: Path,
    rules: str | None,
    output: Path,
    perturb: bool,
    augment: bool,
    segment_models: bool,
    sat: bool,
    mmi: bool,
    g2p: bool,
    models: int | None,
    gaussians: int | None,
    sample_rate: int | None,
    narrowband: bool,
    landmark_rate: float,
    max_gap: float,
    max_segment: float,
    connectivity: int,
    seed: int,
    work: Path | None,
    jobs: int | None,
    allow_pipes: bool,
) -> None:
    """Train a model on the transcribed audio in the folder DATA.

    A run that was stopped resumes when the same command is given again.
    """
    from recognizer.corpus.data import read_data
    from recognizer.files.loaders import read_lexicon, read_rules
    from recognizer.model.model import MODEL_FORMAT
    from recognizer.training.preparation import corpus_rate
    from recognizer.training.train import train

    if sample_rate and sample_rate % round(1 / FrontEnd.frame_step):
        raise click.BadParameter(
            "give a multiple of 200, so that frames are whole samples.", param_hint="--sample-rate"
        )
    MODEL_FORMAT.check_target(output)
    utterances = read_data(data, need_text=True)
    front_end = FrontEnd(
        sample_rate=sample_rate or corpus_rate(utterances, allow_pipes),
        landmark_rate=landmark_rate,
        max_gap=max_gap,
        max_segment=max_segment,
        connectivity=connectivity,
    )
    settings = TrainingSettings(
        front_end=front_end.narrowed() if narrowband else front_end,
        models=models,
        gaussians=gaussians,
        segment_models=segment_models,
        speaker_adaptive=sat,
        mmi=mmi,
        g2p=g2p,
        augment=augment,
        seed=seed,
    )
    run = partial(
        train,
        utterances,
        read_lexicon(lexicon),
        read_rules(rules) if rules else None,
        settings if perturb else replace(settings, speeds=()),
        jobs=jobs,
        allow_pipes=allow_pipes,
    )
    train_and_save(run, len(utterances), output, work)


def train_and_save(run: Callable[..., "Training"], utterances: int, output: Path, work: Path | None) -> None:
    """The work folder outlives `run`, so that nothing is lost if the model cannot be written."""
    from recognizer.training.work import WorkFolder

    with WorkFolder.for_output(output, work) as folder:
        training = run(reporter=console, work=folder)
        training.model.save(output)
    if unaligned := training.unaligned:
        console.warn(f"left out {len(unaligned)} that do not fit their text: {some(unaligned)}")
    used = utterances - len(training.skipped) - len(unaligned)
    finish(f"Wrote {output} from {used} utterances", training.skipped, listed=True)
