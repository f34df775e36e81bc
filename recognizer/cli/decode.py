"""`segrec decode`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from decoder.settings import PRESETS
from recognizer.cli import options
from recognizer.cli.console import console, finish, results
from recognizer.cli.graph import graph_from_files
from recognizer.formats import FORMATS, format_results

_POSITIVE = click.FloatRange(min=0, min_open=True)


@click.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.option("--graph", type=options.PATH, help="A graph from `segrec graph`.")
@click.option(
    "--lm", type=options.PATH, help="An n-gram model in ARPA format, to compile or to swap into --graph."
)
@options.grammar
@options.g2p
@options.lexicon_override
@options.classes
@options.on_the_fly
@options.rescore
@options.unknown
@options.unknown_weight
@click.option("--adapt", is_flag=True, help="Adapt to each speaker by fMLLR, with a second pass.")
@click.option("--preset", type=click.Choice(list(PRESETS)), default="default", help="Speed against accuracy.")
@click.option("--beam", type=_POSITIVE, help="In nats.  [default: the preset's]")
@click.option("--max-tokens", type=click.IntRange(min=1), help="[default: the preset's]")
@click.option("--lattice-beam", type=click.FloatRange(min=0), help="In nats.  [default: the preset's]")
@click.option("--lm-weight", type=_POSITIVE, help="[default: the model's]")
@click.option("--segment-weight", type=click.FloatRange(min=0), help="[default: the model's]")
@click.option("--word-penalty", type=float, help="[default: the model's]")
@click.option("--phone-penalty", type=float, help="[default: the model's]")
@click.option(
    "--format", "form", type=click.Choice(list(FORMATS)), help="[default: text, or n-best with --n-best]"
)
@click.option("--n-best", type=click.IntRange(min=1), help="Alternatives for the formats n-best and json.")
@click.option("--lattices", type=options.PATH, help="A folder in which to write each utterance's lattice.")
@click.option("--lattice-format", type=click.Choice(["fst", "slf"]), default="fst", help="OpenFst or HTK.")
@options.output
@options.jobs
@options.allow_pipes
def command(
    model: Path,
    data: Path,
    graph: Path | None,
    lm: Path | None,
    grammar: Path | None,
    g2p: bool,
    lexicon: Path | None,
    classes: Path | None,
    on_the_fly: bool,
    rescore: Path | None,
    unknown: str | None,
    unknown_weight: float | None,
    adapt: bool,
    preset: str,
    beam: float | None,
    max_tokens: int | None,
    lattice_beam: float | None,
    form: str | None,
    n_best: int | None,
    lattices: Path | None,
    lattice_format: str,
    output: Path | None,
    jobs: int | None,
    allow_pipes: bool,
    **weights: float | None,
) -> None:
    """Recognize the audio of the data folder DATA."""
    from recognizer.corpus.data import read_data
    from recognizer.model import Model
    from recognizer.recognizer import Recognizer

    form = form or ("n-best" if n_best else "text")
    loaded, utterances = Model.load(model), read_data(data)
    with results(output) as stream:
        network = graph_from_files(
            loaded, graph, lm, lexicon, classes, on_the_fly, rescore, grammar, g2p, unknown, unknown_weight
        )
        if form in ("text", "phone-ctm") and not lattices and not network.second_pass:
            lattice_beam = 0.0  # nothing would read the lattice
        recognizer = Recognizer(
            replace(loaded, weights=_override(loaded.weights, **weights)),
            network,
            beams=_override(PRESETS[preset], beam=beam, max_tokens=max_tokens, lattice_beam=lattice_beam),
            adapt=adapt,
            n_best=n_best or (10 if form == "n-best" else 0),
            describe=form == "json",
        )
        found, skipped = recognizer.decode(
            utterances,
            on_lattice=(lambda key, lattice: lattice.write(lattices, key, lattice_format))
            if lattices
            else None,
            jobs=jobs,
            allow_pipes=allow_pipes,
            reporter=console,
        )
        stream.writelines(format_results(found, form))
    finish(f"Decoded {len(found)} utterances", skipped)


def _override(settings: Any, **values: float | None) -> Any:
    given = {name: value for name, value in values.items() if value is not None}
    for name in (name for name, value in given.items() if math.isnan(value)):
        raise click.BadParameter("give a number.", param_hint=f"--{name.replace('_', '-')}")
    return replace(settings, **given)
