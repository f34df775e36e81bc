"""`segrec pron`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console, finish, results
from recognizer.cli.train import train_and_save, training_data
from recognizer.pronunciation.settings import METHODS, TARGETS, PronunciationSettings

_DEFAULT = PronunciationSettings()


@click.group(context_settings={"show_default": True})
def command() -> None:
    """Learn pronunciation weights, and read what was learned."""


@command.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=_DEFAULT.method,
    help="Expectation-maximization (EM), or discriminative model combination (DMC).",
)
@click.option(
    "--target",
    type=click.Choice(TARGETS),
    default=_DEFAULT.target,
    help="What EM weights: the rules, the lexicon, both, or both word by word.",
)
@click.option("--rounds", type=click.IntRange(min=1), default=_DEFAULT.rounds, help="Of aligning and EM.")
@click.option("--pauses/--no-pauses", default=True, help="With L, learn how often a pause follows each word.")
@click.option(
    "--lm", type=options.PATH, help="DMC: the ARPA model to decode with, in place of DATA's own bigram."
)
@click.option(
    "--n-best", type=click.IntRange(min=1), default=_DEFAULT.n_best, help="DMC: paths for each utterance."
)
@click.option(
    "--sum",
    "summed",
    is_flag=True,
    help="DMC: sum over a word sequence's variants, and not only take the best.",
)
@click.option(
    "--threshold",
    type=click.FloatRange(0, 1),
    default=_DEFAULT.threshold,
    help="DMC: drop a variant under this share of its word's best.",
)
@click.option("--output", "-o", type=options.PATH, required=True, help="The model folder to write.")
@options.work
@options.scorer
@options.jobs
@options.allow_pipes
def train(model: Path, data: Path, lm: Path | None, output: Path, work: Path | None, **flags: Any) -> None:
    """Weight MODEL's rules and lexicon by the speech in DATA. Rebuild its graphs afterwards."""
    utterances, settings = training_data(output, data), options.take(PronunciationSettings, flags)
    loaded = api.Model.load(model, scorer=flags.pop("scorer"), reporter=console)
    language = api.read_arpa(lm) if lm else None
    run = partial(api.train_pronunciations, loaded, utterances, settings, lm=language, **flags)
    train_and_save(run, len(utterances), output, work)


@command.command()
@click.argument("model", type=options.PATH)
@click.option("--format", "form", type=click.Choice(["rules", "lexiconp", "mfa", "forms"]), required=True)
@options.output
def export(model: Path, form: str, output: Path | None) -> None:
    """Write out the pronunciation weights of MODEL.

    They come as its rules, its lexicon for Kaldi or MFA, or the word-dependent costs of surface forms.
    """
    from decoder.pronunciations import format_corrections

    loaded = api.Model.load(model, scorer="gmm")
    with results(output) as stream:
        if form in ("lexiconp", "mfa"):
            stream.write(loaded.lexicon.text(pauses=form == "mfa"))
        else:
            stream.write(loaded.rules_text if form == "rules" else format_corrections(loaded.corrections))


@command.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.option(
    "--output", "-o", type=options.PATH, required=True, help="A folder for proposed.dict and proposed.rules."
)
@click.option("--min-count", type=click.IntRange(min=1), default=5, help="How often a difference must recur.")
@click.option(
    "--min-share", type=click.FloatRange(0, 1), default=0.25, help="And in what share of its chances."
)
@options.scorer
@options.jobs
@options.allow_pipes
def propose(model: Path, data: Path, output: Path, min_count: int, min_share: float, **flags: Any) -> None:
    """Propose new pronunciations and rules.

    They come from the phonemes that MODEL recognizes in DATA.
    """
    from recognizer.pronunciation.proposals import propose_pronunciations, propose_rules, recognize_corpus

    loaded = api.Model.load(model, scorer=flags.pop("scorer"), reporter=console)
    utterances = api.read_data(data, need_text=True)
    with results(output / "proposed.dict") as words, results(output / "proposed.rules") as rules:
        surface, skipped = recognize_corpus(loaded, utterances, reporter=console, **flags)
        entries = list(propose_pronunciations(surface, loaded.lexicon, min_count, min_share))
        lines = list(propose_rules(surface, loaded.lexicon, loaded.rules, min_count, min_share))
        words.writelines(f"{line}\n" for line in entries)
        rules.writelines(f"{line}\n" for line in lines)
    finish(f"Proposed {len(entries)} pronunciations and {len(lines)} rules in {output}", skipped, listed=True)
