"""`segrec articulatory`."""

import click

from recognizer.cli.articulatory import pronouncer, rescoring, task


@click.group(
    commands=[
        *(task.split, task.dictionary, task.prepare),
        *(pronouncer.features, pronouncer.train, pronouncer.access, pronouncer.evaluate, pronouncer.arcs),
        *(rescoring.tune, rescoring.rescore),
    ],
    context_settings={"show_default": True},
)
def command() -> None:
    """Model pronunciation by articulatory features.

    A TABLE has on each line a word, and then each of its surface phones and that phone's seconds.
    An ARTICULATORY_MODEL is the folder that `train` writes.
    """
