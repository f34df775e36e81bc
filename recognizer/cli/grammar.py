"""`segrec grammar`."""

import json
from pathlib import Path

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console, results
from recognizer.errors import InputError
from recognizer.progress import some


@click.group()
def command() -> None:
    """Parse with a JSGF grammar, or train its weights."""


@command.command()
@click.argument("grammar", type=options.PATH)
@click.argument("sentence", nargs=-1, required=True)
@click.option("--json", "as_json", is_flag=True, help="Print an object with parse, tags and cost.")
def parse(grammar: Path, sentence: tuple[str, ...], as_json: bool) -> None:
    """Print the best bracketed parse of SENTENCE, and below it its tags."""
    from lexicon.grammar.chart import best_parse
    from lexicon.normalization import Normalizer

    rtn = api.read_grammar(grammar)
    spell = Normalizer(Normalizer(()).words(" ".join(rtn.words))[::-1]).words
    words = spell(" ".join(sentence))
    if not (found := best_parse(rtn := rtn.respelled(spell), words)):
        missing = [word for word in words if word not in rtn.words]
        cause = f"It lacks {some(missing)}" if missing else "It has the words, but not in this sequence"
        raise InputError(f'{grammar}: does not accept "{" ".join(words)}". {cause}.')
    if as_json:
        fields = {"parse": found.text, "tags": found.tags, "cost": round(found.cost, 4)}
        click.echo(json.dumps(fields, ensure_ascii=False))
    else:
        click.echo(f"{found.text}\n{' '.join(found.tags)}".rstrip())


@command.command()
@click.argument("grammar", type=options.PATH)
@click.argument("text", type=options.PATH)
@click.option("--iterations", type=click.IntRange(min=1), default=30, show_default=True, help="At most.")
@options.output
def train(grammar: Path, text: Path, iterations: int, output: Path | None) -> None:
    """Learn GRAMMAR's weights from the sentences of TEXT.

    The method is inside-outside. --grammar reads the result.
    """
    from lexicon.grammar.inside_outside import Parses
    from lexicon.grammar.rtn_text import format_rtn
    from recognizer.language_models import read_sentences

    rtn = api.read_grammar(grammar)
    with results(output) as stream:
        parses = Parses(rtn, read_sentences(text, rtn.words))
        if parses.rejected:
            examples = some([f'"{" ".join(words)}"' for words in parses.rejected])
            console.warn(f"The grammar rejects {len(parses.rejected)} distinct sentences: {examples}")
        trained = parses.train(iterations)
        before, after = (parses.counts([arc.cost for arc in each.arcs])[1] for each in (rtn, trained))
        stream.write(format_rtn(trained))
    console.note(f"The log likelihood went from {before:.1f} to {after:.1f}.")
