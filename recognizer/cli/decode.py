"""`segrec decode`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import recognizer as api
from decoder.settings import PRESETS
from recognizer.cli import options
from recognizer.cli.console import announce_compiling, console, finish
from recognizer.cli.graph import open_graph, with_added_rules
from recognizer.cli.outputs import check_written, format_option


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
@format_option("text", "n-best", "ctm", "phone-ctm", "json", any_suffix=True)
@click.option("--by-recording", is_flag=True, help="With segments, give the IDs and times of the recordings.")
@click.option("--n-best", type=click.IntRange(min=1), help="Alternatives for the formats n-best and json.")
@click.option("--lattices", type=options.PATH, help="A folder in which to write each utterance's lattice.")
@click.option("--lattice-format", type=click.Choice(["fst", "slf"]), default="fst", help="OpenFst or HTK.")
@options.output
@options.resume
@options.jobs
@options.allow_pipes
def command(
    model: Path,
    data: Path,
    adapt: bool,
    preset: str,
    reject: bool,
    written: bool,
    form: str,
    resume: bool,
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
    from recognizer.alignment.segments import ctm_names, recording_names, recording_of, results_by_recording
    from recognizer.cli.writing import result_lines, result_writer
    from recognizer.features.speakers import gathered
    from recognizer.recognition.hypothesis import Setup
    from recognizer.recognition.passes import needs_lattices

    announce_compiling()
    chosen = click.get_current_context().get_parameter_source("form") != click.core.ParameterSource.DEFAULT
    form = "n-best" if n_best and form == "text" and not chosen else form
    if by_recording and (n_best or form == "n-best"):
        raise click.UsageError("An n-best list is an utterance's. Leave out --by-recording.")
    loaded = api.Model.load(model, scorer=source.pop("scorer"), reporter=console)
    loaded = with_added_rules(loaded, source)
    check_written(loaded, written)
    utterances = api.read_data(data)
    names, files = (recording_names(data), ctm_names(data)) if by_recording else ({}, {})
    owners = {
        each.id: recording_of(each, names, files)[0] if by_recording else each.id for each in utterances
    }
    keys = sorted(set(owners.values())) if by_recording else list(owners)
    with result_writer(keys, form, result_lines(form), output, resume) as writer:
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
        rest = {each.id: each for each in utterances if owners[each.id] not in writer.done}

        def join(name: str, found: dict[str, api.Result]) -> api.Result:
            return results_by_recording(names, files, [rest[key] for key in sorted(found)], found)[name]

        outcomes = recognizer._decode_each(list(rest.values()), write, jobs, allow_pipes, console)
        writer.take(gathered(outcomes, owners, join) if by_recording else outcomes)
    finish(f"Decoded {len(rest) - len(writer.skipped)} utterances", writer.skipped)
