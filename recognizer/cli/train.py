"""`segrec train`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import recognizer as api
from acoustic.settings import FrontEnd
from recognizer.cli import options
from recognizer.cli.console import console, finish
from recognizer.progress import some

if TYPE_CHECKING:
    from recognizer.training.preparation import Training

_COUNT = click.IntRange(min=1)


def _front_end(name: str, kind: click.ParamType, text: str) -> Callable[..., Any]:
    default = getattr(FrontEnd, name.replace("-", "_"))
    return click.option(f"--{name}", type=kind, default=default, show_default=True, help=text)


@click.command()
@click.argument("data", type=options.PATH)
@click.option(
    "--lexicon", type=options.PATH, help="The pronouncing dictionary.  [default: letters are phones]"
)
@options.add_lexicon
@click.option("--rules", help="A rule file, `english` or `none`.  [default: english for ARPAbet, else none]")
@click.option(
    "--language",
    metavar="CODE",
    help="Pronounce the words by espeak-ng, as for de or German. With --lexicon, `en` reads and writes "
    "English numerals, and `und` none.  [default: en with --lexicon, else und]",
)
@options.spelling
@click.option("--output", "-o", type=options.PATH, required=True, help="The model folder to write.")
@click.option(
    "--english-start/--flat-start",
    default=None,
    help="Take the first alignments from the English model.  [default: for a model from spelling]",
)
@options.perturb
@options.augment
@click.option(
    "--segment-models/--no-segment-models", default=True, help="Score segments as well as landmarks."
)
@click.option("--sat/--no-sat", "speaker_adaptive", default=True, help="Add models for `decode --adapt`.")
@click.option(
    "--mmi", is_flag=True, help="Finish with maximum mutual information training. For hours of speech."
)
@options.g2p
@click.option("--models", type=_COUNT, help="Tied boundary models.  [default: by corpus size]")
@click.option("--gaussians", type=_COUNT, help="Gaussians in all of them.  [default: by corpus size]")
@click.option(
    "--sample-rate",
    type=click.IntRange(8000, 48000),
    help="In Hz.  [default: 16000, or 8000 for narrow band]",
)
@click.option("--narrowband", is_flag=True, help="Band-limit to telephone speech, for `pack --narrowband`.")
@_front_end("landmark-rate", click.FloatRange(1, 200), "Peaks of spectral change kept in a second.")
@_front_end(
    "max-gap", click.FloatRange(FrontEnd.frame_step, 1), "The longest time between landmarks, in seconds."
)
@_front_end("max-segment", click.FloatRange(0.05, 5), "The longest segment, in seconds.")
@_front_end(
    "connectivity", click.IntRange(0, 1000), "The number of major landmarks that a segment may cross."
)
@options.seed
@options.work
@options.jobs
@options.allow_pipes
def command(
    data: Path, lexicon: Path | None, rules: str | None, output: Path, work: Path | None, **flags: Any
) -> None:
    """Train a model on the transcribed audio in the folder DATA.

    A run that was stopped resumes when the same command is given again.
    """
    from lexicon.g2p.training import reliable_g2p
    from recognizer.training.preparation import corpus_rate
    from recognizer.words.lexicons import read_entries, with_entries

    if (rate := flags.pop("sample_rate")) and rate % round(1 / FrontEnd.frame_step):
        raise click.BadParameter(
            "give a multiple of 200, so that frames are whole samples.", param_hint="--sample-rate"
        )
    utterances, narrowband = training_data(output, data), flags.pop("narrowband")
    rate = rate or corpus_rate(utterances, flags["allow_pipes"])
    front_end = options.take(FrontEnd, flags, sample_rate=rate)
    front_end = front_end.narrowed() if narrowband else front_end
    speeds = None if flags.pop("perturb") else ()
    settings = options.take(api.TrainingSettings, flags, front_end=front_end, speeds=speeds)
    words, rule_set = api.read_lexicon(lexicon) if lexicon else None, api.read_rules(rules) if rules else None
    if added := flags.pop("add_lexicon"):
        if not (words or settings.language or settings.spelling):
            raise click.UsageError("--add-lexicon goes with --lexicon, --language or --spelling.")
        entries = read_entries(added, lambda: reliable_g2p(words) if words else None)
        words = with_entries(words, entries) if words else entries
    run = partial(api.train, utterances, words, rule_set, settings, **flags)
    train_and_save(run, len(utterances), output, work)


def training_data(output: Path, *folders: Path) -> "list[api.Utterance]":
    """Reads transcribed data, once it is clear that the model can be written."""
    from recognizer.model.package import MODEL_FORMAT

    MODEL_FORMAT.check_target(output)
    return [
        utterance
        for folder in folders
        for utterance in api.read_data(folder, need_text=True, reporter=console)
    ]


def train_and_save(run: Callable[..., "Training"], utterances: int, output: Path, work: Path | None) -> None:
    """The work folder outlives `run`, so that nothing is lost if the model cannot be written."""
    from recognizer.training.work import WorkFolder

    with WorkFolder.for_output(output, work) as folder:
        training = run(reporter=console, work=folder)
        training.model.save(output)
    if unaligned := training.unaligned:
        console.warn(f"left out {len(unaligned)} that do not fit their text: {some(unaligned)}")
    used = utterances - len(training.skipped) - len(unaligned)
    finish(f"Wrote {output} from {used} utterances", training.skipped, listed=True)
