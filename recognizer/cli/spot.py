"""`segrec spot`."""

from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console, finish, results
from recognizer.results.formats import format_results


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
@click.option(
    "--format", "form", type=click.Choice(["ctm", "text", "json"]), default="ctm", show_default=True
)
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
    output: Path | None,
    **flags: Any,
) -> None:
    """Find keywords in the audio of the data folder DATA.

    Each hit has its time and a score.
    """
    from recognizer.recognition.spotting import read_keywords
    from recognizer.words.lexicons import chosen_lexicon

    with results(output) as stream:
        loaded = api.Model.load(model, scorer=flags.pop("scorer"), reporter=console)
        utterances, phrases = api.read_data(data), read_keywords(keywords)
        words = chosen_lexicon(loaded, lexicon, add_lexicon)
        found, skipped = api.spot(loaded, utterances, phrases, words, reporter=console, **flags)
        stream.writelines(format_results(found, form))
    finish(f"Found {sum(len(r.words) for r in found.values())} keywords in {len(found)} utterances", skipped)
