"""Options that several commands share, declared once."""

import math
from collections.abc import Callable
from dataclasses import fields, replace
from functools import reduce, wraps
from inspect import signature
from pathlib import Path
from typing import Any, TypeVar

import click

from decoder.settings import PRESETS, UNKNOWN_MODELS, Weights
from recognizer.model.scorers import SCORERS

T = TypeVar("T")

PATH = click.Path(path_type=Path)
POSITIVE = click.FloatRange(min=0, min_open=True)


def override(settings: Any, **values: float | None) -> Any:
    """The settings, with those of `values` that were given."""
    given = {name: value for name, value in values.items() if value is not None}
    for name in (name for name, value in given.items() if math.isnan(value)):
        raise click.BadParameter("give a number.", param_hint=f"--{name.replace('_', '-')}")
    return replace(settings, **given)


def take(kind: Callable[..., T], flags: dict[str, Any], **others: Any) -> T:
    """Settings from those of a command's `flags` that name its fields, which are removed."""
    return kind(**{name: flags.pop(name) for name in signature(kind).parameters if name in flags}, **others)


def together(*decorators: Callable[..., Any]) -> Callable[..., Any]:
    """One decorator for several arguments and options, which keep their order."""
    return lambda command: reduce(lambda inner, decorate: decorate(inner), reversed(decorators), command)


def weights(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a command the argument `weights`, with a value or None for each field of `Weights`."""

    @click.option("--lm-weight", type=POSITIVE, help="[default: the model's]")
    @click.option("--segment-weight", type=click.FloatRange(min=0), help="[default: the model's]")
    @click.option("--word-penalty", type=float, help="[default: the model's]")
    @click.option("--phone-penalty", type=float, help="[default: the model's]")
    @wraps(command)
    def run(*arguments: Any, **keywords: Any) -> Any:
        given = {field.name: keywords.pop(field.name) for field in fields(Weights)}
        return command(*arguments, weights=given, **keywords)

    return run


jobs_and_scheduler = together(
    click.option(
        "--jobs", "-j", type=click.IntRange(min=1), help="Cores to use, BLAS included.  [default: all]"
    ),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, whose workers replace the cores."),
)


def jobs(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a command the argument `jobs`, and runs it within the cluster of any --scheduler."""

    @jobs_and_scheduler
    @wraps(command)
    def run(*arguments: Any, scheduler: str | None = None, **keywords: Any) -> Any:
        if scheduler is None:
            return command(*arguments, **keywords)
        from recognizer.cli.console import console
        from recognizer.cluster import cluster

        with cluster(scheduler, console):
            return command(*arguments, **keywords)

    return run


work = click.option(
    "--work", type=PATH, help="Where features and the state for resuming wait.  [default: OUTPUT.work]"
)
allow_pipes = click.option(
    "--allow-pipes", is_flag=True, help="Run the shell commands in wav.scp that segrec cannot replace."
)
output = click.option("--output", "-o", type=PATH, help="Where to write.  [default: standard output]")
add_lexicon = click.option(
    "--add-lexicon", type=PATH, help="A dictionary whose entries join the lexicon. Phones may be left out."
)
add_rules = click.option("--add-rules", type=PATH, help="Phonological rules to put above the model's own.")
lexicon_override = together(
    click.option("--lexicon", type=PATH, help="A dictionary to use in place of the model's."), add_lexicon
)
classes = click.option("--classes", type=PATH, help="New members for the language model's word classes.")
on_the_fly = click.option(
    "--on-the-fly", is_flag=True, help="Compose G during the search: for a large LM, or to swap it."
)
rescore = click.option(
    "--rescore", type=PATH, help="A larger ARPA model, for a second pass over the lattices."
)
unknown = click.option(
    "--unknown",
    type=click.Choice(UNKNOWN_MODELS),
    help="The sub-lexical model. All but lexicon write <unk> for words outside the LM.  [default: lexicon]",
)
unknown_weight = click.option(
    "--unknown-weight",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    help="More finds more unknown words, and more false ones.  [default: 0.05, or that of --graph]",
)
grammar = click.option("--grammar", type=PATH, help="A JSGF or trained grammar, or a phrase on each line.")
g2p = click.option(
    "--g2p/--no-g2p", default=True, help="Pronounce out-of-vocabulary words by grapheme-to-phoneme (G2P)."
)
model = click.option("--model", type=PATH, help="A model folder.  [default: the bundled English model]")
graph = click.option("--graph", type=PATH, help="A graph from `segrec graph`.")
lm = click.option("--lm", type=PATH, help="An n-gram model in ARPA format.  [default: the model's own]")
adapt = click.option(
    "--adapt", is_flag=True, help="Adapt the features to each speaker (fMLLR), with a second pass."
)
reject = click.option("--reject", is_flag=True, help="Give no words for speech outside the grammar.")
written = click.option(
    "--written", is_flag=True, help="Give text and JSON the letter case, punctuation and digits of subtitles."
)
preset = click.option(
    "--preset", type=click.Choice(list(PRESETS)), default="default", help="Speed against accuracy."
)
perturb = click.option(
    "--perturb/--no-perturb", default=True, help="Add speed-perturbed copies of the corpus."
)
augment = click.option(
    "--augment", is_flag=True, help="Augment the data with other rooms, noises, microphones and bandwidths."
)
language = click.option(
    "--language",
    metavar="CODE",
    help="Pronounce the words by espeak-ng. Give de, deu, pt-BR, German or the like.",
)
spelling = click.option("--spelling", type=PATH, help="A table of letters and digraphs, with their sounds.")
hold_out = click.option(
    "--hold-out",
    "tested",
    metavar="SPEAKER",
    multiple=True,
    help="A speaker to test on, and never to train on.",
)
tier = click.option(
    "--tier",
    "tiers",
    metavar="NAME",
    multiple=True,
    help="A tier that holds speech, in TextGrids or ELAN files. It may be repeated, and * matches anything.",
)
track = click.option(
    "--track",
    metavar="N",
    type=click.IntRange(min=1),
    callback=lambda _context, _option, number: number and number - 1,
    help="Which of a file's audio tracks to read, from 1.  [default: the main one]",
)
resume = click.option("--resume", is_flag=True, help="Skip what the output has from an earlier run.")
seed = click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True)
scorer = click.option(
    "--scorer",
    type=click.Choice(list(SCORERS)),
    help="What scores the landmarks.  [default: the best that the model has and can run]",
)
graph_making = together(
    grammar, g2p, lexicon_override, add_rules, classes, on_the_fly, rescore, unknown, unknown_weight
)
