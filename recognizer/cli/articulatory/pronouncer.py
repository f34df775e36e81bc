"""The commands that train an articulatory pronunciation model, and use it for lexical access."""

from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.articulatory.settings import FACTORS, LONGEST_FRAME, RATES, SHORTEST_FRAME, AccessSettings
from recognizer.cli import options
from recognizer.cli.articulatory import shared
from recognizer.cli.console import console, results

_DEFAULT = AccessSettings()


def _factors(context: click.Context, parameter: click.Parameter, value: str) -> tuple[str, ...]:
    names = FACTORS if value == "all" else tuple(value.replace(",", " ").split())
    if not names or not set(names) <= set(FACTORS):
        raise click.BadParameter(f"give all, or some of {','.join(FACTORS)}.")
    return names


@click.command()
@options.output
def features(output: Path | None) -> None:
    """Write the English phone-to-feature table.

    Change it, and give it to `train --features`.
    """
    from rules.articulatory.features import english_features

    with results(output) as stream:
        stream.write(english_features().text)


@click.command()
@click.argument("table", type=options.PATH)
@click.option("--lexicon", type=options.PATH, required=True, help="The words to choose among.")
@options.add_lexicon
@click.option("--features", type=options.PATH, help="A phone-to-feature table.  [default: English]")
@click.option("--dev", type=options.PATH, help="A table of other speakers, by which to choose the epoch.")
@click.option("--context", is_flag=True, help="Let substitutions depend on the surface of the frame before.")
@click.option(
    "--frame",
    type=click.FloatRange(SHORTEST_FRAME, LONGEST_FRAME),
    default=_DEFAULT.frame,
    callback=shared.finite,
    help="In seconds.",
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
    callback=shared.finite,
    help=f"[default: {', '.join(f'{rate} with {name}' for name, rate in RATES.items())}]",
)
@click.option(
    "--margin",
    type=click.FloatRange(min=0),
    default=_DEFAULT.margin,
    callback=shared.finite,
    help="Nats by which the right word must win.",
)
@shared.folder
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
    """Train a pronunciation model on the words of TABLE."""
    from recognizer.articulatory.files import ARTICULATORY_FORMAT, as_dictionary, save_articulatory
    from recognizer.articulatory.tables import read_features, read_known_tokens
    from recognizer.articulatory.training import train_articulatory
    from recognizer.words.lexicons import with_entries

    ARTICULATORY_FORMAT.check_target(output)
    phones = read_features(features)
    entries, added = api.read_lexicon(lexicon), settings.pop("add_lexicon")
    words = as_dictionary(with_entries(entries, api.read_lexicon(added)) if added else entries, phones)
    tokens = read_known_tokens(table, phones, words, console)
    development = read_known_tokens(dev, phones, words, console) if dev else []
    model = train_articulatory(words, phones, tokens, development, AccessSettings(**settings), jobs, console)
    save_articulatory(model, output)
    console.note(f"Wrote {output}.")


@click.command()
@shared.pronouncer
@click.argument("table", type=options.PATH, required=False)
@click.option("--phones", help='One surface form in place of TABLE, as in "dh 0.04 ax 0.05".')
@click.option("--n-best", type=shared.COUNT, default=5, help="The most words to list.")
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


@click.command()
@shared.pronouncer
@click.argument("table", type=options.PATH)
@click.option("--rules", default="english", help="For the baseline with rules: a file, english or none.")
@click.option("--against", type=options.PATH, multiple=True, help="Another model to compare.")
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

    model, others = load_articulatory(pronouncer), {str(path): load_articulatory(path) for path in against}
    tokens = read_known_tokens(table, model.features, model.words, console)
    with results(output) as stream:
        *rows, last = judge_systems(model, api.read_rules(rules), tokens, jobs, console).items()
        rows += [(name, judge(other, tokens, jobs, console)) for name, other in others.items()]
        stream.writelines(f"{line}\n" for line in report(dict([*rows, last])))


@click.command()
@shared.pronouncer
@click.option("--count", type=shared.COUNT, default=20, help="Arcs to list.")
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
