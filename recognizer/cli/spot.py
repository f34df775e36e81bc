"""`segrec spot`."""

from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console, finish
from recognizer.cli.outputs import format_option


@click.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.option("--keywords", type=options.PATH, required=True, help="A word or phrase on each line.")
@click.option(
    "--threshold",
    type=click.FloatRange(0, 1),
    default=0.5,
    show_default=True,
    help="The least score of a hit.",
)
@click.option(
    "--background",
    type=click.Choice(["fillers", "ngram", "angie"]),
    default="ngram",
    show_default=True,
    help="The sub-lexical model of all other speech.",
)
@options.lexicon_override
@options.g2p
@options.scorer
@format_option("ctm", "text", "json", any_suffix=True)
@options.resume
@options.output
@options.jobs
@options.allow_pipes
def command(
    model: Path,
    data: Path,
    keywords: Path,
    lexicon: Path | None,
    add_lexicon: Path | None,
    form: str,
    resume: bool,
    output: Path | None,
    **flags: Any,
) -> None:
    """Find keywords in the audio of the data folder DATA.

    Each hit has its time and a score.
    """
    from recognizer.cli.writing import result_lines, result_writer
    from recognizer.recognition.spotting import read_keywords, spot_each
    from recognizer.words.lexicons import chosen_lexicon

    utterances, phrases, hits = api.read_data(data), read_keywords(keywords), 0
    with result_writer([each.id for each in utterances], form, result_lines(form), output, resume) as writer:
        loaded = api.Model.load(model, scorer=flags.pop("scorer"), reporter=console)
        words, rest = (
            chosen_lexicon(loaded, lexicon, add_lexicon),
            [u for u in utterances if u.id not in writer.done],
        )
        for key, outcome in spot_each(loaded, rest, phrases, words, reporter=console, **flags):
            writer.take([(key, outcome)])
            hits += len(getattr(outcome, "words", ()))
    finish(f"Found {hits} keywords in {writer.count} utterances", writer.skipped)
