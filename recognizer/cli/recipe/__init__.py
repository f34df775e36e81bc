"""`segrec recipe`."""

from functools import partial
from pathlib import Path

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console

ENCODER = "openai/whisper-base"


@click.command()
@click.argument("corpus", type=options.PATH)
@click.option(
    "--from",
    "start",
    metavar="MODEL",
    type=options.PATH,
    help="Adapt this model, such as `english`, in place of training a new one.",
)
@click.option(
    "--text", "texts", multiple=True, type=options.PATH, help="More of the language, a sentence on each line."
)
@click.option("--lexicon", type=options.PATH, help="A pronouncing dictionary.  [default: letters are phones]")
@options.language
@options.spelling
@options.tier
@options.hold_out
@click.option(
    "--encoder",
    metavar="NAME_OR_FOLDER",
    help=f"The pretrained model to build on, or `none` to stop at the mixtures.  [default: {ENCODER}]",
)
@click.option("--output", "-o", type=options.PATH, required=True, help="The model folder to write.")
@click.option(
    "--work", type=options.PATH, help="Keep each stage's files here.  [default: OUTPUT.work, removed]"
)
@options.jobs_and_scheduler
@options.allow_pipes
def command(
    corpus: Path,
    start: Path | None,
    texts: tuple[Path, ...],
    lexicon: Path | None,
    language: str | None,
    spelling: Path | None,
    tiers: tuple[str, ...],
    tested: tuple[str, ...],
    encoder: str | None,
    output: Path,
    work: Path | None,
    jobs: int | None,
    scheduler: str | None,
    allow_pipes: bool,
) -> None:
    """Learn a language, or adapt a model to a corpus.

    CORPUS is a data folder, or anything that `segrec prepare folder` takes. The model that results is ready
    for `transcribe` and `align`. A run that was stopped resumes when the same command is given again.
    """
    from recognizer.cli.recipe.adaptation import Adaptation
    from recognizer.cli.recipe.new_language import NewLanguage
    from recognizer.cli.recipe.stages import recipe_stages, repeated
    from recognizer.language_models import sentence_lines
    from recognizer.model.package import MODEL_FORMAT
    from recognizer.progress import Silent
    from recognizer.training.preparation import audio_digests

    given = {"--lexicon": lexicon, "--language": language, "--spelling": spelling, "--encoder": encoder}
    if start and (flags := [flag for flag, value in given.items() if value]):
        raise click.UsageError(f"{flags[0]} is for a new model. Leave it out, or leave out --from.")
    MODEL_FORMAT.check_target(output)
    # Everything is read once now, so that no mistake shows only after minutes of training.
    for text in texts:
        sum(1 for _ in sentence_lines(text))
    new = partial(NewLanguage.checked, texts, lexicon, language, spelling, encoder)
    recipe = Adaptation.checked(start, texts, output) if start else new()
    utterances = api.read_data(corpus, need_text=True, tiers=tiers, reporter=Silent())
    contents = utterances, audio_digests(utterances, allow_pipes, jobs, Silent())
    shared = {"--jobs": jobs, "--scheduler": scheduler, "--allow-pipes": allow_pipes}
    with recipe_stages(output, work, shared) as stages:
        chosen = [*repeated("--tier", tiers), *repeated("--hold-out", tested)]
        stages.run("Prepare", "prepare", "split", corpus, *chosen, "-o", stages.data, inputs=contents)
        stages.run("Validate", "validate", stages.data / "all", advisory=True)
        summary = recipe.run(stages, bool(tested), output)
    click.echo(summary)
    if not tested:
        console.note(recipe.remark)
    console.note(f"Wrote {output}. Use it with `segrec transcribe --model {output}`, or with `segrec align`.")
