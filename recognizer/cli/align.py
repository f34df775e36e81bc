"""`segrec align`."""

from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import announce_compiling, console, finish
from recognizer.cli.outputs import format_option, keys_for, result_writer, spare_inputs
from recognizer.errors import InputError
from recognizer.results.formats import DOCUMENTS

_TEXT_SUFFIXES = (".txt", ".lab")


@click.command()
@click.argument("source", metavar="(DATA | AUDIO TEXTFILE)", type=options.PATH)
@click.argument("textfile", metavar="", type=options.PATH, required=False)
@options.model
@options.scorer
@options.lexicon_override
@options.g2p
@click.option("--refine/--no-refine", default=True, help="Place boundaries between landmarks.")
@format_option("ctm", "phone-ctm", "json", "srt", "vtt", "textgrid")
@click.option(
    "--by-recording/--by-utterance",
    default=None,
    help="With segments, whose IDs and times to give.  [default: by recording for srt, vtt and textgrid]",
)
@options.output
@options.jobs
@options.allow_pipes
def command(
    source: Path,
    textfile: Path | None,
    model: Path | None,
    lexicon: Path | None,
    form: str,
    by_recording: bool | None,
    output: Path | None,
    allow_pipes: bool,
    **flags: Any,
) -> None:
    """Time the words and phones of a transcript.

    AUDIO may be of any length, and TEXTFILE holds all that is said in it.
    DATA is a Kaldi data folder, or a folder of audio files that each have a .lab or .txt file beside them.
    """
    from recognizer.alignment import segments
    from recognizer.files.text import read_text

    if textfile is None and (source.is_file() or str(source) == "-"):
        raise click.UsageError(
            f"{source} is not a folder. Name its transcript too: segrec align AUDIO TEXTFILE"
        )
    if str(source) == str(textfile) == "-":
        raise click.UsageError("Only one of AUDIO and TEXTFILE can be standard input.")
    if textfile and source.suffix.lower() in _TEXT_SUFFIXES and textfile.suffix.lower() not in _TEXT_SUFFIXES:
        raise click.UsageError(f"The audio comes first: segrec align {textfile} {source}")
    spare_inputs(output, source, textfile, lexicon)
    announce_compiling()
    loaded = api.Model.load(model, scorer=flags.pop("scorer"), reporter=console)
    words = api.read_lexicon(lexicon) if lexicon else None
    if textfile:
        text = read_text(textfile)
        if not any(map(str.isalnum, text)):
            raise InputError(f"{textfile}: holds no words. Write down what is said in {source}.")
        with result_writer(form, output, many=False) as write:
            alignment = api.align_recording(loaded, source, text, lexicon=words, reporter=console, **flags)
            write(keys_for([source])[0], alignment)
        return
    utterances = _read_corpus(source)
    joining = form in DOCUMENTS if by_recording is None else by_recording
    names = segments.recording_names(source) if joining else {}
    with result_writer(form, output, many=len({names.get(u.id, u.id) for u in utterances}) > 1) as write:
        found, skipped = api.align(
            loaded, utterances, words, allow_pipes=allow_pipes, reporter=console, **flags
        )
        joined = segments.by_recording(names, utterances, found, allow_pipes) if names else found
        for key, result in joined.items():
            write(key, result)
    finish(f"Aligned {len(found)} utterances", skipped)


def _read_corpus(folder: Path) -> "list[api.Utterance]":
    from recognizer.corpus.prepare import read_folder
    from recognizer.corpus.tables import find_table

    if not folder.is_dir() or find_table(folder, "wav.scp"):
        return api.read_data(folder, need_text=True)
    utterances = read_folder(folder, console)
    if all(utterance.text is None for utterance in utterances):
        raise InputError(
            f"{folder}: has no wav.scp, and no audio file with a .lab or .txt file beside it. Add either."
        )
    return utterances
