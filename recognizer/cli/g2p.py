"""`segrec g2p`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console, results
from recognizer.errors import InputError
from recognizer.files.text import read_lines
from recognizer.progress import some

if TYPE_CHECKING:
    from lexicon.g2p import G2P

_g2p = click.argument("g2p", type=options.PATH)
_lexicon = click.argument("lexicon", type=options.PATH)


@click.group("g2p")
def command() -> None:
    """Train and apply grapheme-to-phoneme (G2P) models."""


@command.command()
@_lexicon
@click.option("--output", "-o", type=options.PATH, required=True, metavar="G2P", help="The folder to write.")
@click.option("--order", type=click.IntRange(1, 12), help="Of the graphone n-gram.  [default: 7]")
@click.option("--size", type=click.IntRange(min=1), help="The most n-grams to keep.  [default: 500000]")
def train(lexicon: Path, output: Path, order: int | None, size: int | None) -> None:
    """Train a joint-sequence model on LEXICON."""
    from lexicon.g2p.training import ORDER, SIZE, train_g2p
    from recognizer.storage.g2p import G2P_FORMAT, save_g2p

    G2P_FORMAT.check_target(output)
    g2p = train_g2p(api.read_lexicon(lexicon), order=order or ORDER, size=size or SIZE)
    save_g2p(g2p, output)
    console.note(f"Wrote {output}, with {len(g2p.letters)} graphones.")


@command.command()
@_g2p
@click.argument("given", metavar="[WORD]...", nargs=-1)
@click.option("--words", type=options.PATH, help="A file of words, or with --reverse a pronunciation a line.")
@click.option("--reverse", is_flag=True, help='Spell pronunciations, such as "K AE T".')
@click.option(
    "--n-best", type=click.IntRange(1, 1000), default=1, show_default=True, help="Results for each."
)
@options.output
def apply(
    g2p: Path, given: tuple[str, ...], words: Path | None, reverse: bool, n_best: int, output: Path | None
) -> None:
    """Write lexicon lines for each WORD, the likeliest first. The exit status is 1 if one has none.

    G2P is a folder from `g2p train`, a model, or `english` for the bundled model.
    """
    if not given and not words:
        raise click.UsageError("Give words, or --words FILE. The file - is standard input.")
    model, lines = _open(g2p), [*given, *(read_lines(words) if words else ())]
    items = [" ".join(line.split()) for line in lines] if reverse else " ".join(lines).split()
    failed = []
    with results(output) as stream:
        for item in filter(None, dict.fromkeys(items)):
            if reverse:
                entries = [f"{word}\t{item}\n" for word in model.spell(item.split(), n_best)]
            else:
                entries = [f"{item}\t{' '.join(sounds)}\n" for sounds in model.pronounce(item, n_best)]
            stream.writelines(entries)
            if not entries:
                failed.append(item)
    if failed:
        console.warn(
            f"no result for {len(failed)}: {some(failed)}. "
            f"Use only {'phonemes' if reverse else 'letters'} of the lexicon that {g2p} was trained on."
        )
        click.get_current_context().exit(1)


@command.command()
@_g2p
@_lexicon
def evaluate(g2p: Path, lexicon: Path) -> None:
    """Measure the errors on LEXICON, in both directions. Its words should be new to G2P."""
    from lexicon.g2p.evaluation import evaluate_g2p

    model, entries = _open(g2p), api.read_lexicon(lexicon)
    click.echo(f"pronouncing: {evaluate_g2p(model, entries)}")
    click.echo(f"spelling: {evaluate_g2p(model, entries, reverse=True)}")


def _open(path: Path) -> "G2P":
    from recognizer.model.model import ENGLISH, read_model
    from recognizer.storage.g2p import load_g2p

    if (path / "g2p.json").exists() or not (str(path) == ENGLISH or (path / "model.json").exists()):
        return load_g2p(path)
    if not (g2p := read_model(path).g2p):
        raise InputError(
            f"{path}: its lexicon is too small for a G2P of its own. Run `segrec g2p train` on it."
        )
    return g2p
