"""`segrec lm`."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path

import click

from lexicon import grammar
from lexicon.grammar.arpa import format_arpa
from lexicon.grammar.classes import WordClasses
from lexicon.grammar.ngram import END, START, UNKNOWN, NgramModel
from recognizer.cli import options
from recognizer.cli.console import console
from recognizer.errors import InputError
from recognizer.language_models import (
    read_arpa,
    read_classes,
    read_sentences,
    read_vocabulary,
    sentence_lines,
    without_sentences,
    write_arpa,
)

_MAX_ORDER = 50  # far past any use; a slip such as --order 20000 should not run for hours
_SENTENCES_BETWEEN_NOTES = 250_000


def _finite(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 <= value < math.inf:
        raise click.BadParameter("give a number from 0 up, such as 1e-7.")
    return value


_verbatim = click.option(
    "--verbatim", is_flag=True, help="Split at spaces only. Keep punctuation and noise marks as words."
)


@click.group()
def command() -> None:
    """Train, mix, prune and measure n-gram language models."""


@command.command()
@click.argument("texts", metavar="TEXT...", nargs=-1, required=True, type=options.PATH)
@click.option("--order", type=click.IntRange(1, _MAX_ORDER), default=3, show_default=True, help="The n.")
@click.option("--vocab", type=options.PATH, help="The words to model: a word list, lexicon or ARPA file.")
@click.option("--vocab-size", type=click.IntRange(min=1), help="Keep this many of the most frequent words.")
@click.option("--classes", "class_file", type=options.PATH, help="Lines of `$class [weight] word...`.")
@click.option("--prune", "threshold", type=float, callback=_finite, help="Prune at this threshold.")
@click.option("--numerals", is_flag=True, help="Spell out numerals such as 1984 and $5, in English.")
@click.option(
    "--exclude", multiple=True, type=options.PATH, metavar="TEXT", help="Leave out this test set's sentences."
)
@click.option(
    "--model",
    type=options.PATH,
    help="Spell each word one way, and as this model's lexicon does if it has it.",
)
@_verbatim
@options.output
def train(
    texts: tuple[Path, ...],
    order: int,
    vocab: Path | None,
    vocab_size: int | None,
    class_file: Path | None,
    threshold: float | None,
    numerals: bool,
    exclude: tuple[Path, ...],
    model: Path | None,
    verbatim: bool,
    output: Path | None,
) -> None:
    """Estimate a Kneser-Ney model and write it as ARPA.

    TEXT has a sentence on each line, or is a data folder. An output named .gz or .xz is compressed.
    """
    vocabulary = read_vocabulary(vocab) if vocab else None
    classes = read_classes(class_file) if class_file else None
    spellings = _spellings(vocabulary or (), classes)
    seen: Counter[str] = Counter()
    if model:
        from recognizer.model.model import read_model
        from recognizer.words.spelled import word_counts

        known, lines = (
            read_model(model).lexicon.words,
            (line for path in texts for line in sentence_lines(path)),
        )
        spellings = (*spellings, *word_counts(lines, known))

    def read(paths: Iterable[Path]) -> Iterator[list[str]]:
        return (words for path in paths for words in read_sentences(path, spellings, verbatim, numerals))

    sentences = _counted(without_sentences(read(texts), read(exclude)) if exclude else read(texts), seen)
    lm = grammar.train_ngram(sentences, order, vocabulary, vocabulary_size=vocab_size, classes=classes)
    _report_coverage(lm, seen, vocab)
    _write(lm if threshold is None else grammar.prune_ngram(lm, threshold=threshold), output)


@command.command()
@click.argument("arpas", metavar="ARPA...", nargs=-1, required=True, type=options.PATH)
@click.option("--dev", type=options.PATH, metavar="TEXT", help="Held-out text to fit the weights on.")
@click.option("--weights", metavar="W,W...", help="One for each model, in place of --dev.")
@_verbatim
@options.output
def mix(
    arpas: tuple[Path, ...], dev: Path | None, weights: str | None, verbatim: bool, output: Path | None
) -> None:
    """Interpolate models into one, which has all their words.

    An ARPA may also be a model that carries one, such as `english`. TEXT has a sentence on each line, or is a
    data folder.
    """
    if (dev is None) == (weights is None):
        raise click.UsageError("Give either --dev or --weights.")
    shares = _weights(weights, len(arpas)) if weights is not None else []
    models = [_arpa_or_carried(arpa) for arpa in arpas]
    for arpa in (arpa for arpa, model in zip(arpas, models, strict=True) if model.classes):
        raise InputError(f"{arpa}: is a class model, and cannot be mixed. Train it without --classes.")
    held_out = (
        list(read_sentences(dev, (w for model in models for w in model.words), verbatim)) if dev else []
    )
    known = {word.casefold() for model in models for word in model.words}
    if dev and known.isdisjoint(word.casefold() for sentence in held_out for word in sentence):
        raise InputError(f"{dev}: has none of the models' words. Give a text in their language.")
    shares = shares or grammar.fit_mixture(models, held_out)
    for arpa, share in zip(arpas, shares, strict=True):
        console.note(f"{share / sum(shares):.4f} {arpa}")
    mixed = grammar.mix_ngrams(models, shares)
    if dev:
        found = grammar.measure_perplexity(mixed, held_out).perplexity_without_unknown
        console.note(f"perplexity {found:.2f} on {dev}, without unknown words")
    _write(mixed, output)


def _arpa_or_carried(path: Path) -> NgramModel:
    from recognizer.model.model import ENGLISH, read_model

    if not (path.is_dir() or (str(path) == ENGLISH and not path.exists())):
        return read_arpa(path)
    if (lm := read_model(path).lm) is None:
        raise InputError(f"{path}: the model carries no language model. Give an ARPA file.")
    return lm


def _weights(text: str, count: int) -> list[float]:
    try:
        weights = [float(weight) for weight in text.split(",")]
    except ValueError:
        weights = []
    if len(weights) != count or not all(0 < weight < 1e9 for weight in weights):
        raise click.BadParameter(
            f"give {count} positive numbers, with commas between.", param_hint="--weights"
        )
    return weights


@command.command()
@click.argument("arpa", type=options.PATH)
@click.option(
    "--threshold",
    type=float,
    callback=_finite,
    help="Drop each n-gram whose loss raises perplexity by less than this share, such as 1e-7.",
)
@click.option("--size", type=click.IntRange(min=1), help="Keep this many n-grams, all orders together.")
@options.output
def prune(arpa: Path, threshold: float | None, size: int | None, output: Path | None) -> None:
    """Shrink a model by dropping the n-grams that matter least."""
    if (threshold is None) == (size is None):
        raise click.UsageError("Give either --threshold or --size.")
    model = read_arpa(arpa)
    if size is not None and size < model.counts[0]:
        raise InputError(f"{arpa}: its {model.counts[0]} 1-grams all stay. Give a --size of at least that.")
    _write(grammar.prune_ngram(model, threshold=threshold, size=size), output)


@command.command()
@click.argument("arpa", type=options.PATH)
@click.argument("text", type=options.PATH)
@click.option("--classes", "class_file", type=options.PATH, help="Other members for the model's classes.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@_verbatim
def perplexity(arpa: Path, text: Path, class_file: Path | None, as_json: bool, verbatim: bool) -> None:
    """Measure a model on TEXT.

    TEXT has a sentence on each line, or is a data folder.
    """
    model = read_arpa(arpa, class_file)
    sentences = read_sentences(text, _spellings(model.words, model.classes), verbatim)
    result = grammar.measure_perplexity(model, sentences)
    if as_json:
        click.echo(json.dumps({k: v if math.isfinite(v) else None for k, v in asdict(result).items()}))
        return
    unknown = f"{result.unknown_words} unknown ({result.unknown_words / result.tokens:.1%})"
    without = f"{result.perplexity_without_unknown:.2f} without"
    click.echo(f"{result.sentences} sentences, {result.tokens} tokens, {unknown}")
    click.echo(f"perplexity {result.perplexity:.2f} with unknown words, {without}")


def _spellings(words: Iterable[str], classes: WordClasses | None) -> tuple[str, ...]:
    return (*words, *classes.names, *classes.words) if classes else tuple(words)


def _counted(sentences: Iterable[list[str]], seen: Counter[str]) -> Iterator[list[str]]:
    for number, sentence in enumerate(sentences, 1):
        seen.update(sentence)
        if number % _SENTENCES_BETWEEN_NOTES == 0:
            console.note(f"Read {number} sentences")
        yield sentence


def _report_coverage(model: NgramModel, seen: Counter[str], vocab: Path | None) -> None:
    known = {word.casefold() for word in _spellings(model.words, model.classes)} - {START, END, UNKNOWN}
    unknown = Counter({word: count for word, count in seen.items() if word.casefold() not in known})
    if vocab and len(unknown) == len(seen):
        raise InputError(f"{vocab}: has none of the text's words. Check that its first column holds words.")
    share = unknown.total() / seen.total()
    commonest = ", ".join(f"{word} ({count})" for word, count in unknown.most_common(5))
    report = console.warn if share > 0.5 else console.note
    report(f"{seen.total()} words" + (f", {share:.1%} of them {UNKNOWN}: {commonest}" if unknown else ""))


def _write(model: NgramModel, output: Path | None) -> None:
    if output is None or str(output) == "-":
        for block in format_arpa(model):
            click.echo(block, nl=False)
    else:
        write_arpa(model, output)
    console.note(", ".join(f"{count} {order}-grams" for order, count in enumerate(model.counts, 1)))
