"""`segrec network`."""

import ctypes
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.train import train_and_save, training_data
from recognizer.errors import InputError


@click.group()
def command() -> None:
    """Train neural networks that score the landmarks."""


@command.command()
@click.argument("model", type=options.PATH)
@click.argument("data", metavar="DATA...", nargs=-1, required=True, type=options.PATH)
@click.option(
    "--encoder",
    metavar="NAME_OR_FOLDER",
    help="A pretrained Whisper or wav2vec 2.0 model to build on, such as openai/whisper-base.",
)
@click.option("--output", "-o", type=options.PATH, required=True, help="The model folder to write.")
@options.perturb
@click.option(
    "--speed",
    "speeds",
    type=click.FloatRange(0.5, 2),
    multiple=True,
    help="Add a copy at this speed. It may be repeated.  [default: 0.9 and 1.1, or none with an encoder]",
)
@options.augment
@click.option(
    "--noise", type=options.PATH, metavar="FOLDER", help="Add copies with these recordings of noise."
)
@click.option(
    "--epochs",
    type=click.IntRange(min=1),
    help="Times the corpus's own length to train for.  [default: by its size]",
)
@click.option("--warm-start", is_flag=True, help="Train MODEL's own network on, in place of a new one.")
@click.option("--distill", is_flag=True, help="Also learn the posteriors of MODEL's scorer `encoder`.")
@options.g2p
@options.seed
@options.work
@options.jobs
@options.allow_pipes
def train(model: Path, data: tuple[Path, ...], output: Path, work: Path | None, **flags: Any) -> None:
    """Add the scorer `network`, or `encoder`, to MODEL.

    It learns from the transcribed audio in the DATA folders, and MODEL's graphs stay valid.
    A run that was stopped resumes when the same command is given again.
    """
    from recognizer.model.model import read_model

    utterances, perturb = training_data(output, *data), flags.pop("perturb")
    speeds = flags.pop("speeds") or (None if perturb else ())
    for key in (key for key, count in Counter(u.id for u in utterances).items() if count > 1):
        raise InputError(f'{", ".join(map(str, data))}: two of these have the ID "{key}". Rename it in one.')
    settings = options.take(api.NetworkSettings, flags, speeds=speeds)
    run = partial(api.train_network, read_model(model), utterances, settings, **flags)
    _keep_freed_memory()
    train_and_save(run, len(utterances), output, work)


def _keep_freed_memory() -> None:
    """glibc would return each step's arrays to the system, and spend a quarter of the time on faults."""
    trim_threshold, mmap_threshold = -1, -3  # of malloc.h
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(trim_threshold, 512 << 20)
        mallopt(mmap_threshold, 32 << 20)
