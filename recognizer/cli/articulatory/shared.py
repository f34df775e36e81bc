"""The arguments and options that the articulatory commands share."""

import math

import click

from recognizer.cli import options

COUNT = click.IntRange(min=1)
pronouncer = click.argument("pronouncer", metavar="ARTICULATORY_MODEL", type=options.PATH)
folder = click.option("--output", "-o", type=options.PATH, required=True, help="The folder to write.")


def finite(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter("give a number.")
    return value
