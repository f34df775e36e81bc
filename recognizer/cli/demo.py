"""`segrec demo`."""

import tempfile
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console

_EXAMPLES = 3
_EPOCHS = 12


@click.command()
@click.option("--output", "-o", type=options.PATH, help="A folder in which to keep the corpus and the model.")
@options.jobs
def command(output: Path | None, jobs: int | None) -> None:
    """Train, decode and score on a little synthetic speech."""
    from lexicon.grammar.kneser_ney import train_ngram
    from recognizer.demo.corpus import synthesize_corpus
    from recognizer.errors import InputError
    from recognizer.files.text import read_lines
    from recognizer.language_models import write_arpa
    from recognizer.scoring.report import wer_line

    if output and output.is_dir() and any(output.iterdir()):
        raise InputError(f"{output}: is not empty. Name a new folder.")
    with nullcontext(str(output)) if output else tempfile.TemporaryDirectory(prefix="segrec-") as name:
        folder = Path(name)
        console.note("Speaking weather queries with espeak-ng. The first run also compiles the search.")
        corpus = synthesize_corpus(folder, console)
        training = api.read_data(corpus.train)
        model = api.train(training, api.read_lexicon(corpus.lexicon), jobs=jobs, reporter=console).model
        if find_spec("torch"):
            console.note("Adding a network, since PyTorch is installed.")
            settings = api.NetworkSettings(speeds=(), epochs=_EPOCHS)
            model = api.train_network(model, training, settings, jobs=jobs, reporter=console).model
        lm = train_ngram((line.split() for line in read_lines(corpus.sentences)), order=2)
        model.save(folder / "model")
        write_arpa(lm, folder / "bigram.arpa")
        test, graph = api.read_data(corpus.test), api.build_graph(model, lm)
        found = {
            name: api.Recognizer(model.with_scorer(name), graph).decode(test, jobs=jobs, reporter=console)[0]
            for name in model.scorers
        }

    for utterance in test[:: len(test) // _EXAMPLES + 1]:
        click.echo(f" reference: {utterance.text}\nhypothesis: {found[model.scorer][utterance.id].text}")
    for name, results in found.items():
        scored = api.score({u.id: u.text or "" for u in test}, {key: r.text for key, r in results.items()})
        click.echo(wer_line(scored.total) + f" with --scorer {name}" * (len(found) > 1))
    voices = len({utterance.speaker for utterance in test})
    click.echo(
        f"This is synthetic speech, in {voices} voices that are not in training. Real speech is harder."
    )
