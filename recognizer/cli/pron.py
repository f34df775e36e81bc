"""`segrec pron`."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console, finish, results
from recognizer.cli.graph import with_added_rules
from recognizer.cli.outputs import spare_inputs
from recognizer.cli.train import train_and_save, training_data
from recognizer.pronunciation.settings import METHODS, TARGETS, PronunciationSettings

_DEFAULT = PronunciationSettings()


@click.group(context_settings={"show_default": True})
def command() -> None:
    """Learn an accent's rules and weights, and read them."""


@command.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    show_default="auto, or em with --target or --rounds",
    help="Discover rules and keep what helps; or only weight by expectation-maximization (EM), "
    "or by discriminative model combination (DMC).",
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
    "--lm",
    type=options.PATH,
    help="Auto and DMC: an ARPA model to decode with, in place of DATA's bigram.",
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
@click.option(
    "--growth", type=click.FloatRange(1, 20), default=_DEFAULT.growth, help="Auto: how many times R may grow."
)
@options.add_rules
@options.g2p
@click.option("--output", "-o", type=options.PATH, required=True, help="The model folder to write.")
@options.work
@options.scorer
@options.jobs
@options.allow_pipes
def train(model: Path, data: Path, lm: Path | None, output: Path, work: Path | None, **flags: Any) -> None:
    """Learn the pronunciations of the speech in DATA. Rebuild MODEL's graphs afterwards."""
    source = click.get_current_context().get_parameter_source
    for_em = [name for name in ("target", "rounds") if source(name) != click.core.ParameterSource.DEFAULT]
    if for_em and flags["method"] == "auto":
        raise click.UsageError(f"--{for_em[0]} is for --method em and dmc. Leave it out.")
    flags["method"] = flags["method"] or ("em" if for_em else "auto")
    utterances, settings = training_data(output, data), options.take(PronunciationSettings, flags)
    loaded = api.Model.load(model, scorer=flags.pop("scorer"), reporter=console)
    loaded = with_added_rules(loaded, flags)
    language = api.read_arpa(lm) if lm else None
    run = partial(api.train_pronunciations, loaded, utterances, settings, lm=language, **flags)
    train_and_save(run, len(utterances), output, work)


@command.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH, required=False)
@click.option(
    "--groups",
    type=options.PATH,
    show_default="DATA's utt2accent, spk2age or the like",
    help="A table of speakers or utterances, with the values to compare.",
)
@click.option("--csv", type=options.PATH, help="Write a row for each place where a rule gives a choice.")
@click.option("--json", "as_json", is_flag=True, help="Write the rates as JSON, in place of the page.")
@options.add_rules
@options.lexicon_override
@options.language
@options.spelling
@options.g2p
@options.tier
@options.output
@options.scorer
@options.jobs
@options.allow_pipes
def report(
    model: Path,
    data: Path | None,
    groups: Path | None,
    csv: Path | None,
    as_json: bool,
    tiers: tuple[str, ...],
    output: Path | None,
    scorer: str | None,
    jobs: int | None,
    allow_pipes: bool,
    **words: Any,
) -> None:
    """Show MODEL's rules, and their rates in DATA, as a page.

    The rates are corrected for the aligner's own errors, which controls in the same speech measure.
    For another language than the model's, give --language, --spelling, or a --lexicon in IPA.
    """
    from recognizer.model.model import read_model
    from recognizer.pronunciation.clips import example_clips
    from recognizer.pronunciation.groups import read_values, usual_table
    from recognizer.pronunciation.report import rule_report
    from recognizer.pronunciation.survey import Survey, survey
    from recognizer.pronunciation.tables import rates_json, write_csv
    from recognizer.words.foreign import Words
    from rules.writing import heading

    given = {"groups": groups, "csv": csv, "json": as_json, "tier": tiers, **words, "g2p": None}
    if not data and (flags := [f"--{name.replace('_', '-')}" for name, value in given.items() if value]):
        raise click.UsageError(f"Options such as {flags[0]} need speech. Name a data folder after MODEL.")
    if csv and str(csv) == str(output or "-"):
        raise click.UsageError("--csv and -o name one file. Give each its own.")
    for each in (output, csv):
        spare_inputs(each, groups, *words.values())
    if not data:
        with results(output) as page:
            loaded = read_model(model)
            page.writelines(rule_report(model.name, loaded, Survey(loaded.rules, 0, [], {}), {}, {}, ""))
        return
    utterances = api.read_data(data, need_text=True, tiers=tiers, reporter=console)
    groups = groups or usual_table(data)
    values, loaded = (
        read_values(groups, utterances) if groups else {},
        api.Model.load(model, scorer=scorer, reporter=console),
    )
    with results(output) as page, results(csv) if csv else nullcontext() as rows:
        found, skipped = survey(loaded, utterances, Words.read(loaded, **words), allow_pipes, jobs, console)
        if as_json:
            page.write(rates_json(found))
        else:
            clips = example_clips(found, allow_pipes, jobs)
            page.writelines(
                rule_report(model.name, loaded, found, clips, values, groups.name if groups else "")
            )
        if rows:
            write_csv(rows, found, values)
    for number, rule in enumerate(found.rules.rules[: found.added]):
        if (
            verdict := found.rates[number].verdict
            if number in found.rates
            else "No rate. It offers no choice."
        ):
            console.warn(f"{words['add_rules']}:{rule.line}: {heading(rule)}: {verdict}")
    finish(
        f"Found {sum(1 for _ in found.tokens())} places in {len(found.found)} utterances",
        skipped,
        listed=True,
    )


@command.command()
@click.argument("model", type=options.PATH)
@click.option("--format", "form", type=click.Choice(["rules", "lexiconp", "mfa", "forms"]), required=True)
@options.output
def export(model: Path, form: str, output: Path | None) -> None:
    """Write out the pronunciation weights of MODEL.

    They come as its rules, its lexicon for Kaldi or MFA, or the word-dependent costs of surface forms.
    """
    from decoder.pronunciations import format_corrections
    from recognizer.model.model import read_model

    loaded = read_model(model)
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
        lines = list(propose_rules(surface, loaded.rules, min_count, min_share))
        words.writelines(f"{line}\n" for line in entries)
        rules.writelines(f"{line}\n" for line in lines)
    finish(f"Proposed {len(entries)} pronunciations and {len(lines)} rules in {output}", skipped, listed=True)
