"""`segrec pack`."""

from dataclasses import replace
from pathlib import Path

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console
from recognizer.model.scorers import SCORERS


@click.command()
@click.argument("model", type=options.PATH)
@click.option("--lm", type=options.PATH, help="An ARPA model to carry, for when no other is given.")
@click.option(
    "--new-words",
    metavar="WEIGHT",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    help="Let it spell words that its language model lacks. More gives more of them. Try 0.15.",
)
@click.option(
    "--narrowband", type=options.PATH, help="A model from `train --narrowband`, for telephone audio."
)
@click.option(
    "--written-text",
    "texts",
    multiple=True,
    type=options.PATH,
    help="Text with letter case and punctuation, from which to learn the written form.",
)
@click.option(
    "--decoder",
    metavar="LANGUAGE",
    help="Let the decoder of its Whisper encoder rescore under --preset accurate. Give a code such as en.",
)
@click.option("--decoder-weight", type=click.FloatRange(0.01, 100), default=2.0, show_default=True)
@click.option(
    "--scorer", type=click.Choice(list(SCORERS)), help="Whose weights to set.  [default: the best one's]"
)
@options.weights
@click.option("--output", "-o", type=options.PATH, required=True, help="The model folder to write.")
def command(
    model: Path,
    lm: Path | None,
    new_words: float | None,
    narrowband: Path | None,
    texts: tuple[Path, ...],
    decoder: str | None,
    decoder_weight: float,
    scorer: str | None,
    weights: dict[str, float | None],
    output: Path,
) -> None:
    """Write a small copy of MODEL, with a language model inside."""
    from recognizer.graphs.packed import with_graph
    from recognizer.graphs.packing import with_decoder, with_new_words, with_written_form
    from recognizer.model.model import read_model
    from recognizer.model.package import MODEL_FORMAT

    MODEL_FORMAT.check_target(output)
    loaded = read_model(model, scorer)
    loaded = replace(loaded, weights=options.override(loaded.weights, **weights))
    if narrowband:
        loaded = loaded.with_narrowband(read_model(narrowband))
    if decoder:
        loaded = with_decoder(loaded, decoder, decoder_weight)
    if texts:
        loaded = with_written_form(loaded, texts)
    if lm:
        loaded = api.with_lm(loaded, api.read_arpa(lm), reporter=console)
    if new_words:
        loaded = with_new_words(loaded, new_words)
    (with_graph(loaded) if loaded.has_lm and not loaded.package.new_words else loaded).save(
        output, compact=True
    )
    console.note(f"Wrote {output}: {sum(file.stat().st_size for file in output.iterdir()) / 1e6:.1f} MB.")
