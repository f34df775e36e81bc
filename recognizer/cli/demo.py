"""`segrec demo`."""

import tempfile
from contextlib import nullcontext
from pathlib import Path

import click

from recognizer.cli import options
from recognizer.cli.console import console

_EXAMPLES = 3


@click.command()
@click.option("--output", "-o", type=options.PATH, help="A folder in which to keep the corpus and the model.")
@options.jobs
def command(output: Path | None, jobs: int | None) -> None:
    """Train, decode and score on a little synthetic speech."""
    from lexicon.grammar.kneser_ney import train_ngram
    from recognizer.corpus.data import read_data
    from recognizer.demo.corpus import synthesize_corpus
    from recognizer.errors import InputError
    from recognizer.files.loaders import read_lexicon
    from recognizer.files.text import read_lines
    from recognizer.graphs.build import build_graph
    from recognizer.language_models import write_arpa
    from recognizer.recognition.recognizer import Recognizer
    from recognizer.scoring.report import wer_line
    from recognizer.scoring.score import score
    from recognizer.training.train import train

    if output and output.is_dir() and any(output.iterdir()):
        raise InputError(f"{output}: is not empty. Name a new folder.")
    with nullcontext(str(output)) if output else tempfile.TemporaryDirectory(prefix="segrec-") as name:
        folder = Path(name)
        console.note("Speaking weather queries with espeak-ng. The first run also compiles the search.")
        corpus = synthesize_corpus(folder, console)
        model = train(
            read_data(corpus.train), read_lexicon(corpus.lexicon), jobs=jobs, reporter=console
        ).model
        lm = train_ngram((line.split() for line in read_lines(corpus.sentences)), order=2)
        model.save(folder / "model")
        write_arpa(lm, folder / "bigram.arpa")
        test = read_data(corpus.test)
        found, _ = Recognizer(model, build_graph(model, lm)).decode(test, jobs=jobs, reporter=console)

    for utterance in test[:: len(test) // _EXAMPLES + 1]:
        click.echo(f"spoken: {utterance.text}\n heard: {found[utterance.id].text}")
    scored = score({u.id: u.text or "" for u in test}, {key: result.text for key, result in found.items()})
    click.echo(wer_line(scored.total))
    voices = len({utterance.speaker for utterance in test})
    click.echo(
        f"This is synthetic speech, in {voices} voices that training never heard. Real speech is harder."
    )
