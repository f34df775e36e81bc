"""segrec validate"""

import warnings
from pathlib import Path

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console
from recognizer.corpus.validate import validate_data
from recognizer.errors import InputWarning
from recognizer.progress import Silent


@click.command("validate")
@click.argument("data", type=options.PATH)
@click.option("--lexicon", type=options.PATH, help="Also list the words that this lexicon lacks.")
@options.add_lexicon
@click.option(
    "--model", type=options.PATH, help="Also align with this model, and rank the utterances by mismatch."
)
@options.tier
@options.scorer
@options.allow_pipes
@options.jobs
def command(
    data: Path,
    lexicon: Path | None,
    add_lexicon: Path | None,
    model: Path | None,
    tiers: tuple[str, ...],
    scorer: str | None,
    allow_pipes: bool,
    jobs: int | None,
) -> None:
    """List every problem in a data folder and its audio.

    The exit status is 1 if there are errors, and 0 if there are only warnings.
    """
    from recognizer.corpus.tables import Problem
    from recognizer.words.lexicons import chosen_lexicon

    if scorer and not model:
        raise click.UsageError("--scorer goes with --model. The bundled one is `english`.")
    loaded = api.Model.load(model, scorer=scorer, reporter=console) if model else None
    with warnings.catch_warnings(record=True, category=InputWarning, action="always") as doubts:
        words = chosen_lexicon(loaded, lexicon, add_lexicon) if loaded else None
        given = [words] if loaded else [api.read_lexicon(path) for path in (lexicon, add_lexicon) if path]
    vocabulary = tuple(word for each in given if each for word in each.words) or None
    found = validate_data(data, console, vocabulary, allow_pipes, jobs, tiers)
    found.problems.extend(Problem("warning", str(each.message)) for each in doubts)
    for problem in sorted(found.problems, key=lambda problem: problem.severity != "warning"):
        click.echo(f"{'warning' if problem.severity == 'warning' else 'error'}: {problem.message}")
    if loaded and not any(problem.severity == "fatal" for problem in found.problems):
        from recognizer.alignment.ranking import rank_mismatches

        utterances = [
            each for each in api.read_data(data, True, tiers=tiers, reporter=Silent()) if not each.audio.fault
        ]
        aligned, _ = api.align(
            loaded, utterances, words, refine=False, jobs=jobs, allow_pipes=allow_pipes, reporter=console
        )
        for errors, key, where in rank_mismatches(utterances, aligned):
            click.echo(f"mismatch: {key} {errors:.2f} {where}".rstrip())
    click.echo(
        f"{data}: {found.utterances} utterances, {found.speakers} speakers, {found.seconds / 60:.1f} min "
        f"of audio; {found.errors} errors, {len(found.problems) - found.errors} warnings"
    )
    if found.errors:
        raise click.exceptions.Exit(1)
