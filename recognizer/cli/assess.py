"""`segrec assess`."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import announce_compiling, console, finish, results
from recognizer.cli.outputs import format_option, keys_for, names_for, spare_inputs
from recognizer.errors import InputError
from recognizer.model.scorers import ENCODER, NETWORK

if TYPE_CHECKING:
    import numpy as np

    from recognizer.cli.writing import Writer


@click.command()
@click.argument("source", metavar="(DATA | AUDIO TEXT)", type=options.PATH)
@click.argument("text", metavar="", required=False)
@click.option("--scorer", type=click.Choice([NETWORK, ENCODER]), help="[default: the encoder, if it can run]")
@click.option("--scale", type=options.PATH, help="An assessment model's folder.  [default: the bundled one]")
@format_option("text", "json", "textgrid", "html")
@options.output
@options.resume
@options.jobs
@options.allow_pipes
def command(
    source: Path, text: str | None, form: str, output: Path | None, resume: bool, **flags: Any
) -> None:
    """Score a learner's pronunciation of English.

    TEXT is the sentence that is read in AUDIO, or a file that holds it. DATA is a Kaldi data folder, or a
    folder of such pairs of files. Scores run from 0 to 10. They are for practice, and not for examinations.
    """
    from recognizer.assessment.assess import assess_each, read_clip
    from recognizer.corpus.prepare import read_folder
    from recognizer.corpus.tables import find_table
    from recognizer.results.player import RATE

    if text is None and (source.is_file() or str(source) == "-"):
        raise click.UsageError(f"{source} is not a folder. Give its text too: segrec assess AUDIO TEXT")
    spare_inputs(output, source, Path(text) if text and os.path.isfile(text) else None)
    announce_compiling()
    if text is not None:
        transcript, samples = _transcript(text, source), read_clip(source, None, RATE)
        with _writer(
            keys := keys_for([source]), lambda _: samples, form, output, resume, names_for([source])
        ) as writer:
            if not writer.done:
                given = {name: flags[name] for name in ("scorer", "scale")}
                writer.write(keys[0], api.assess(samples, transcript, RATE, reporter=console, **given))
        return
    plain = source.is_dir() and not find_table(source, "wav.scp")
    utterances = read_folder(source, console) if plain else api.read_data(source, need_text=True)
    if not utterances:
        raise InputError(f"{source}: holds no recordings. Add a wav.scp, or audio files with their texts.")
    audio = {each.id: each.audio for each in utterances}
    files = [Path(each.path or "") for each in audio.values()]
    names = names_for(files) if plain and len(set(files)) == len(files) else []

    def clip(key: str) -> "np.ndarray":
        return read_clip(audio[key], None, RATE, flags["allow_pipes"])

    with _writer(list(audio), clip, form, output, resume, names) as writer:
        if rest := [each for each in utterances if each.id not in writer.done]:
            writer.take(assess_each(rest, reporter=console, **flags))
    finish(f"Assessed {writer.count} utterances", writer.skipped)


def _transcript(text: str, audio: Path) -> "api.Transcript":
    """One word that ends as a transcript's name does is a file, even if there is none."""
    from recognizer.files.transcripts.plain import parse_transcript
    from recognizer.files.transcripts.reading import OTHER_SUFFIXES, SUFFIXES

    if audio.suffix.lower() in SUFFIXES:
        raise click.UsageError(f"The audio comes first: segrec assess {text} {audio}")
    if text == str(audio) == "-":
        raise click.UsageError("Only one of AUDIO and TEXT can be standard input.")
    named = text == "-" or text.lower().endswith((*SUFFIXES, *OTHER_SUFFIXES))
    is_file = named or (os.path.exists(text) and not os.path.isdir(text))
    transcript = api.read_transcript(text, labels=False) if is_file else parse_transcript(text, labels=False)
    if not any(map(str.isalnum, transcript.spoken)):
        raise InputError(f"{text if is_file else 'TEXT'}: holds no words. Give what is read in {audio}.")
    return transcript


@contextmanager
def _writer(
    keys: Sequence[str],
    samples: Callable[[str], "np.ndarray"],
    form: str,
    output: Path | None,
    resume: bool,
    names: Sequence[Path],
) -> Iterator["Writer"]:
    from recognizer.assessment import formats
    from recognizer.assessment.page import assessment_page
    from recognizer.cli.writing import Kept, result_writer

    def lines(key: str, assessment: "api.Assessment") -> Iterator[str]:
        writers = {"text": formats.text_lines, "json": formats.json_lines, "textgrid": formats.textgrid_lines}
        return (f"{line}\n" for line in writers[form](key, assessment))

    if form != "html":
        with result_writer(keys, form, lines, output, resume, names) as writer:
            yield writer
        return
    if resume:
        raise click.UsageError("A page is written whole, and so --resume needs another format.")
    yield (kept := Kept())
    with results(output) as stream:
        stream.writelines(assessment_page((key, own, samples(key)) for key, own in kept.results.items()))
