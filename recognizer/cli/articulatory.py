"""`segrec articulatory`."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from decoder.settings import PRESETS
from recognizer.articulatory.settings import FACTORS, N_BEST, RATES, AccessSettings
from recognizer.cli import options
from recognizer.cli.console import console, finish, results
from recognizer.errors import InputError

if TYPE_CHECKING:
    from recognizer.articulatory.rescoring import Rivals
    from recognizer.corpus.data import Utterance
    from recognizer.speakers import Skipped
    from rules.articulatory import ArticulatoryModel

_COUNT = click.IntRange(min=1)
_DEFAULT = AccessSettings()
_pronouncer = click.argument("pronouncer", type=options.PATH)
_folder = click.option("--output", "-o", type=options.PATH, required=True, help="The folder to write.")


def _finite(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter("give a number.")
    return value


def _factors(context: click.Context, parameter: click.Parameter, value: str) -> tuple[str, ...]:
    names = FACTORS if value == "all" else tuple(value.replace(",", " ").split())
    if not names or not set(names) <= set(FACTORS):
        raise click.BadParameter(f"give all, or some of {','.join(FACTORS)}.")
    return names


def _decoding(function: Callable[..., None]) -> Callable[..., None]:
    """What `tune` and `rescore` share."""
    shared = (
        _pronouncer,
        click.argument("model", type=options.PATH),
        click.argument("data", type=options.PATH),
        click.option("--graph", type=options.PATH, required=True, help="A graph from `segrec graph`."),
        options.preset,
        click.option("--n-best", type=_COUNT, default=N_BEST, help="Hypotheses for each utterance."),
        options.jobs,
        options.allow_pipes,
    )
    for decorate in reversed(shared):
        function = decorate(function)
    return function


@click.group(context_settings={"show_default": True})
def command() -> None:
    """Model pronunciation by articulatory features.

    A TABLE has on each line a word, and then each of its surface phones and that phone's seconds.
    A PRONOUNCER is the folder that `train` writes.
    """


@command.command()
@click.argument("data", type=options.PATH)
@click.argument("kept", type=options.PATH)
@click.argument("held_out", type=options.PATH)
@click.option("--every", type=click.IntRange(min=2), default=5, help="Hold out one speaker in this many.")
def split(data: Path, kept: Path, held_out: Path, every: int) -> None:
    """Split the data folder DATA by speaker.

    Its speakers are shared between the new folders KEPT and HELD_OUT.
    """
    from recognizer.corpus.data import read_data, write_data

    if len({path.resolve() for path in (data, kept, held_out)}) < 3:
        raise InputError("DATA, KEPT and HELD_OUT would overwrite each other. Name three different folders.")
    utterances = read_data(data)
    speakers = sorted({utterance.speaker for utterance in utterances})
    held = set(speakers[1::every])
    if not held:
        raise InputError(f"{data}: has only one speaker. Name its speakers in utt2spk.")
    write_data((u for u in utterances if u.speaker not in held), kept)
    write_data((u for u in utterances if u.speaker in held), held_out)
    console.note(f"Kept {len(speakers) - len(held)} speakers, and held out {len(held)}.")


@command.command()
@click.argument("lexicon", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.option("--size", type=_COUNT, default=3300, help="Words to keep.")
@options.output
def dictionary(lexicon: Path, data: Path, size: int, output: Path | None) -> None:
    """Write LEXICON's entries for the commonest words of DATA.

    The commonest comes first.
    """
    from recognizer.articulatory.hearing import commonest_words
    from recognizer.corpus.data import read_data
    from recognizer.loaders import read_lexicon

    chosen = commonest_words(read_lexicon(lexicon), read_data(data, need_text=True), size)
    if not chosen.entries:
        raise InputError(f"{data}: none of its words is in {lexicon}. Check that they belong together.")
    with results(output) as stream:
        stream.write(chosen.text(pauses=False))


@command.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@options.output
@options.jobs
@options.allow_pipes
def prepare(model: Path, data: Path, output: Path | None, jobs: int | None, allow_pipes: bool) -> None:
    """Write a table of DATA's words and their surface phones.

    Those are the phones that the acoustic MODEL recognizes freely in each word.
    """
    from recognizer.articulatory.hearing import hear_words
    from recognizer.articulatory.tables import token_lines
    from recognizer.corpus.data import read_data
    from recognizer.model import Model

    loaded, utterances = Model.load(model), read_data(data, need_text=True)
    with results(output) as stream:
        tokens, skipped = hear_words(loaded, utterances, allow_pipes, jobs, console)
        stream.write("# Model-labelled: spans by forced alignment, phones by free recognition.\n")
        stream.writelines(token_lines(tokens))
    finish(f"Wrote {len(tokens)} words", skipped)


@command.command()
@options.output
def features(output: Path | None) -> None:
    """Write the English phone-to-feature table.

    Change it, and give it to `train --features`.
    """
    from rules.articulatory.features import english_features

    with results(output) as stream:
        stream.write(english_features().text)


@command.command()
@click.argument("table", type=options.PATH)
@click.option("--lexicon", type=options.PATH, required=True, help="The words to choose among.")
@click.option("--features", type=options.PATH, help="A phone-to-feature table.  [default: English]")
@click.option("--dev", type=options.PATH, help="A table of other speakers, by which to choose the epoch.")
@click.option("--context", is_flag=True, help="Let substitutions depend on the surface of the frame before.")
@click.option(
    "--frame", type=click.FloatRange(0.005, 1), default=_DEFAULT.frame, callback=_finite, help="In seconds."
)
@click.option("--rounds", type=click.IntRange(min=0), default=_DEFAULT.rounds, help="Of EM on the DBN.")
@click.option("--epochs", type=click.IntRange(min=0), default=_DEFAULT.epochs, help="Of the perceptron.")
@click.option(
    "--learn",
    default=",".join(_DEFAULT.learn),
    callback=_factors,
    help=f"The factors that it changes: all, or some of {', '.join(FACTORS)}.",
)
@click.option(
    "--arc-feature",
    type=click.Choice(list(RATES)),
    default=_DEFAULT.arc_feature,
    help="Shift each arc's cost, or scale it.",
)
@click.option(
    "--rate",
    type=click.FloatRange(min=0, min_open=True),
    callback=_finite,
    help=f"[default: {', '.join(f'{rate} with {name}' for name, rate in RATES.items())}]",
)
@click.option(
    "--margin",
    type=click.FloatRange(min=0),
    default=_DEFAULT.margin,
    callback=_finite,
    help="Nats by which the right word must win.",
)
@_folder
@options.jobs
def train(
    table: Path,
    lexicon: Path,
    features: Path | None,
    dev: Path | None,
    output: Path,
    jobs: int | None,
    **settings: Any,
) -> None:
    """Train a pronouncer on the words of TABLE."""
    from recognizer.articulatory.files import ARTICULATORY_FORMAT, as_dictionary, save_articulatory
    from recognizer.articulatory.tables import read_features, read_known_tokens
    from recognizer.articulatory.training import train_articulatory
    from recognizer.loaders import read_lexicon

    ARTICULATORY_FORMAT.check_target(output)
    phones = read_features(features)
    words = as_dictionary(read_lexicon(lexicon), phones)
    tokens = read_known_tokens(table, phones, words, console)
    development = read_known_tokens(dev, phones, words, console) if dev else []
    model = train_articulatory(words, phones, tokens, development, AccessSettings(**settings), jobs, console)
    save_articulatory(model, output)
    console.note(f"Wrote {output}.")


@command.command()
@_pronouncer
@click.argument("table", type=options.PATH, required=False)
@click.option("--phones", help='One surface form in place of TABLE, as in "dh 0.04 ax 0.05".')
@click.option("--n-best", type=_COUNT, default=5, help="The most words to list.")
@options.output
@options.jobs
def access(
    pronouncer: Path,
    table: Path | None,
    phones: str | None,
    n_best: int,
    output: Path | None,
    jobs: int | None,
) -> None:
    """Rank the dictionary's words for each line of TABLE.

    A line of output has the table's word, which may be any label, and then words and their costs, best first.
    """
    from recognizer.articulatory.evaluation import rank_all
    from recognizer.articulatory.files import load_articulatory
    from recognizer.articulatory.tables import Token, parse_surface, read_tokens

    fields = (phones or "").split()
    if bool(table) == bool(fields):
        raise click.UsageError("Give either TABLE or --phones.")
    model = load_articulatory(pronouncer)
    if table:
        tokens = read_tokens(table, model.features)
    else:
        tokens = [Token("", parse_surface(fields, model.features, "--phones"))]
    with results(output) as stream:
        for token, ranked in zip(tokens, rank_all(model, tokens, n_best, jobs, console), strict=True):
            columns = [token.word, *(f"{word} {cost:.2f}" for word, cost in ranked)]
            stream.write("\t".join(columns if table else columns[1:]) + "\n")


@command.command()
@_pronouncer
@click.argument("table", type=options.PATH)
@click.option("--rules", default="english", help="For the baseline with rules: a file, english or none.")
@click.option("--against", type=options.PATH, multiple=True, help="Another pronouncer to compare.")
@options.output
@options.jobs
def evaluate(
    pronouncer: Path,
    table: Path,
    rules: str,
    against: tuple[Path, ...],
    output: Path | None,
    jobs: int | None,
) -> None:
    """Compare error rates on TABLE with those of three baselines.

    The test of significance is McNemar's.
    """
    from recognizer.articulatory.evaluation import judge, judge_systems, report
    from recognizer.articulatory.files import load_articulatory
    from recognizer.articulatory.tables import read_known_tokens
    from recognizer.loaders import read_rules

    model, others = load_articulatory(pronouncer), {str(path): load_articulatory(path) for path in against}
    tokens = read_known_tokens(table, model.features, model.words, console)
    with results(output) as stream:
        *rows, last = judge_systems(model, read_rules(rules), tokens, jobs, console).items()
        rows += [(name, judge(other, tokens, jobs, console)) for name, other in others.items()]
        stream.writelines(f"{line}\n" for line in report(dict([*rows, last])))


@command.command()
@_pronouncer
@click.option("--count", type=_COUNT, default=20, help="Arcs to list.")
@click.option("--factors", default="all", callback=_factors, help=f"Or some of {', '.join(FACTORS)}.")
@options.output
def arcs(pronouncer: Path, count: int, factors: tuple[str, ...], output: Path | None) -> None:
    """List the arcs that the perceptron moved most.

    A line has the factor, the cost before, the cost after, and the meaning.
    """
    from recognizer.articulatory.files import load_articulatory
    from rules.articulatory.moved import moved_arcs

    moved = list(moved_arcs(load_articulatory(pronouncer), count, factors))
    with results(output) as stream:
        stream.writelines(f"{arc.factor}\t{arc.before:.2f}\t{arc.after:.2f}\t{arc.text}\n" for arc in moved)
    if not moved:
        console.note("Training moved no arc of these factors. See `train --learn` and `--epochs`.")


@command.command()
@_decoding
@_folder
def tune(pronouncer: Path, data: Path, output: Path, **decoding: Any) -> None:
    """Set PRONOUNCER's weight for `rescore`, by DMC.

    DATA should be from speakers that no training has heard.
    """
    from recognizer.articulatory.files import ARTICULATORY_FORMAT, load_articulatory, save_articulatory
    from recognizer.articulatory.rescoring import tune_combination
    from recognizer.corpus.data import read_data

    ARTICULATORY_FORMAT.check_target(output)
    loaded = load_articulatory(pronouncer)
    utterances = [u for u in read_data(data, need_text=True) if u.text is not None]
    rivals, skipped = _rivals(loaded, utterances, **decoding)
    if not rivals:
        raise InputError(f"{data}: no utterance could be used. Run `segrec validate` on it.")
    combination = tune_combination(rivals, {u.id: u.text or "" for u in utterances}, console)
    save_articulatory(replace(loaded, combination=combination), output)
    finish(f"Wrote {output}", skipped)


@command.command()
@_decoding
@click.option("--weight", type=click.FloatRange(min=0), callback=_finite, help="[default: that of `tune`]")
@click.option(
    "--word-penalty", type=float, callback=_finite, help="Added to MODEL's.  [default: that of `tune`]"
)
@options.output
def rescore(
    pronouncer: Path,
    data: Path,
    weight: float | None,
    word_penalty: float | None,
    output: Path | None,
    **decoding: Any,
) -> None:
    """Recognize DATA with the help of PRONOUNCER.

    The acoustic MODEL makes n-best lists, and PRONOUNCER helps choose from each.
    """
    from recognizer.articulatory.files import load_articulatory
    from recognizer.corpus.data import read_data
    from rules.articulatory.model import Combination

    loaded = load_articulatory(pronouncer)
    if loaded.combination is None and weight is None:
        raise InputError(
            f"{pronouncer}: has no weight yet. Run `segrec articulatory tune`, or give --weight."
        )
    tuned = loaded.combination or Combination(0.0, 0.0)
    combination = Combination(
        tuned.weight if weight is None else weight,
        tuned.word_penalty if word_penalty is None else word_penalty,
    )
    with results(output) as stream:
        rivals, skipped = _rivals(loaded, read_data(data), **decoding)
        stream.writelines(f"{key} {own.best(combination)}".rstrip() + "\n" for key, own in rivals.items())
    finish(f"Decoded {len(rivals)} utterances", skipped)


def _rivals(
    articulatory: "ArticulatoryModel",
    utterances: "list[Utterance]",
    model: Path,
    graph: Path,
    preset: str,
    n_best: int,
    jobs: int | None,
    allow_pipes: bool,
) -> "tuple[dict[str, Rivals], list[Skipped]]":
    from recognizer.articulatory.rescoring import list_rivals
    from recognizer.graph_files import load_graph
    from recognizer.model import Model

    loaded, network = Model.load(model), load_graph(graph)
    return list_rivals(
        articulatory, loaded, network, utterances, PRESETS[preset], n_best, allow_pipes, jobs, console
    )
