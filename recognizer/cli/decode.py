"""`segrec decode`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import recognizer as api
from decoder.settings import PRESETS
from recognizer.cli import options
from recognizer.cli.console import announce_compiling, console, finish, results
from recognizer.cli.graph import open_graph, with_added_rules
from recognizer.cli.outputs import check_written
from recognizer.results.formats import format_results


@click.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@options.graph
@click.option(
    "--lm", type=options.PATH, help="An n-gram model in ARPA format, to compile or to swap into --graph."
)
@options.graph_making
@options.scorer
@options.adapt
@options.preset
@options.reject
@options.written
@click.option("--beam", type=options.POSITIVE, help="In nats.  [default: the preset's]")
@click.option("--max-tokens", type=click.IntRange(min=1), help="[default: the preset's]")
@click.option("--lattice-beam", type=click.FloatRange(min=0), help="In nats.  [default: the preset's]")
@options.weights
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "n-best", "ctm", "phone-ctm", "json"]),
    help="[default: text, or n-best with --n-best]",
)
@click.option("--by-recording", is_flag=True, help="With segments, give the IDs and times of the recordings.")
@click.option("--n-best", type=click.IntRange(min=1), help="Alternatives for the formats n-best and json.")
@click.option("--lattices", type=options.PATH, help="A folder in which to write each utterance's lattice.")
@click.option("--lattice-format", type=click.Choice(["fst", "slf"]), default="fst", help="OpenFst or HTK.")
@options.output
@options.jobs
@options.allow_pipes
def command(
    model: Path,
    data: Path,
    adapt: bool,
    preset: str,
    reject: bool,
    written: bool,
    form: str | None,
    by_recording: bool,
    n_best: int | None,
    lattices: Path | None,
    lattice_format: str,
    output: Path | None,
    jobs: int | None,
    allow_pipes: bool,
    weights: dict[str, float | None],
    **source: Any,
) -> None:
    """Recognize the audio of the data folder DATA. The MODEL `english` is the bundled one."""
    from recognizer.alignment.segments import ctm_names, recording_names, results_by_recording
    from recognizer.recognition.hypothesis import Setup
    from recognizer.recognition.passes import needs_lattices

    announce_compiling()
    form = form or ("n-best" if n_best else "text")
    if by_recording and (n_best or form == "n-best"):
        raise click.UsageError("An n-best list is an utterance's. Leave out --by-recording.")
    loaded = api.Model.load(model, scorer=source.pop("scorer"), reporter=console)
    loaded = with_added_rules(loaded, source)
    check_written(loaded, written)
    utterances = api.read_data(data)
    names, files = (recording_names(data), ctm_names(data)) if by_recording else ({}, {})
    with results(output) as stream:
        widths = {name: source.pop(name) for name in ("beam", "max_tokens", "lattice_beam")}
        network = open_graph(loaded, **source)
        needed = needs_lattices(Setup(loaded, network, PRESETS[preset], reject=reject))
        if form in ("text", "phone-ctm") and not lattices and not needed:
            widths["lattice_beam"] = 0.0  # nothing would read the lattice
        recognizer = api.Recognizer(
            replace(loaded, weights=options.override(loaded.weights, **weights)),
            network,
            beams=options.override(PRESETS[preset], **widths),
            adapt=adapt,
            n_best=n_best or (10 if form == "n-best" else 0),
            describe=form == "json",
            reject=reject,
            written=written,
            reporter=console,
        )
        write = (lambda key, lattice: lattice.write(lattices, key, lattice_format)) if lattices else None
        found, skipped = recognizer.decode(
            utterances, on_lattice=write, jobs=jobs, allow_pipes=allow_pipes, reporter=console
        )
        shown = results_by_recording(names, files, utterances, found) if by_recording else found
        stream.writelines(format_results(shown, form))
    finish(f"Decoded {len(found)} utterances", skipped)
