"""`segrec fst`."""

from pathlib import Path
from typing import Any

import click

from recognizer.cli import options
from recognizer.cli.console import console
from recognizer.files.atomic import atomic_binary
from recognizer.progress import some


@click.group(context_settings={"show_default": True})
def command() -> None:
    """Train the weights of OpenFst files."""


@command.command()
@click.argument("fst", type=options.PATH)
@click.argument("examples", type=options.PATH)
@click.option(
    "--before", type=options.PATH, help="An FST that stands before it in a cascade, and reads the inputs."
)
@click.option("--after", type=options.PATH, help="One that stands after it, and writes the outputs.")
@click.option("--iterations", type=click.IntRange(min=0), default=30)
@click.option("--floor", type=click.FloatRange(min=0), default=0.01, help="The least count of an arc.")
@click.option(
    "--conditional", "semiring", type=click.Choice(["tropical", "log"]), help="Write P(input | output)."
)
@click.option(
    "--max-states", type=click.IntRange(min=1), default=100_000, help="The cap on its determinization."
)
@click.option("--output", "-o", type=options.PATH, required=True, help="The FST to write.")
def train(
    fst: Path, examples: Path, semiring: str | None, max_states: int, output: Path, **flags: Any
) -> None:
    """Train FST by EM. Each line of EXAMPLES is an input and, after a tab, perhaps an output."""
    from lexicon.em import conditional, through_cascade, train_fst
    from recognizer.files.fst import read_examples, read_fst

    middle = read_fst(fst)
    upper, lower = (read_fst(path) if path else None for path in map(flags.pop, ("before", "after")))
    inputs = (middle if upper is None else upper).input_symbols()
    outputs = (middle if lower is None else lower).output_symbols()
    given = dict(read_examples(examples, inputs, outputs))
    inner = (through_cascade(example, upper, lower) for example in given.values())
    trained = train_fst(middle, inner, **flags)
    if rejected := trained.counts.rejected:
        lines = list(given)
        console.warn(
            f"{examples}: no path fits the examples on lines {some([str(lines[k]) for k in rejected])}"
        )
    result = conditional(trained.fst, semiring, max_states) if semiring else trained.fst
    with atomic_binary(output) as stream:
        stream.write(result.write_to_string())
    first, last = trained.log_likelihoods[0], trained.log_likelihoods[-1]
    console.note(f"Wrote {output}. The log likelihood went from {first:.2f} to {last:.2f}.")
