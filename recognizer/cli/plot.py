"""`segrec plot`."""

from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import announce_compiling, console
from recognizer.cli.graph import open_graph


@click.command()
@click.argument("audio", type=options.PATH)
@options.model
@options.scorer
@options.grammar
@options.lm
@options.graph
@options.preset
@click.option(
    "--text", metavar="WORDS", help="Align these words, all that AUDIO says, instead of recognizing."
)
@click.option("--text-file", type=options.PATH, help="The same, with the words in a file.")
@click.option("--start", type=float, metavar="SECONDS", help="Where the picture begins.")
@click.option("--end", type=float, metavar="SECONDS", help="Where it ends.  [default: 10 s after --start]")
@click.option("--output", "-o", type=options.PATH, required=True, help="The picture to write: .png or .svg.")
def command(
    audio: Path,
    model: Path | None,
    scorer: str | None,
    preset: str,
    text: str | None,
    text_file: Path | None,
    start: float | None,
    end: float | None,
    output: Path,
    **source: Any,
) -> None:
    """Draw how AUDIO is recognized or aligned.

    The picture has the spectrogram, landmarks, segment graph, phones and words.
    """
    from recognizer.plotting.pictures import check_request, plot

    if (text is not None) + (text_file is not None) + any(source.values()) > 1:
        raise click.UsageError("Give only one of --text, --text-file, and --grammar, --lm or --graph.")
    if text and text.lower().endswith((".txt", ".lab")):
        raise click.UsageError("--text takes the words themselves. Name a file with --text-file.")
    check_request(output, start, end)
    announce_compiling()
    loaded = api.Model.load(model, scorer=scorer, reporter=console)
    text = api.read_transcript(text_file, language=loaded.language).spoken if text_file else text
    system: api.Model | api.Recognizer = loaded
    if text is None:
        system = api.Recognizer(
            loaded, open_graph(loaded, cache=True, **source), beams=preset, describe=False
        )
    plot(system, audio, output, text=text, start=start, end=end, reporter=console)
    console.note(f"Wrote {output}.")
