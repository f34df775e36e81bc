"""`segrec align`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import announce_compiling, console, finish
from recognizer.cli.outputs import format_option, keys_for, layout_options, result_writer, spare_inputs
from recognizer.errors import InputError
from recognizer.files.atomic import file_name
from recognizer.results.formats import DOCUMENTS
from recognizer.results.subtitles import Layout

if TYPE_CHECKING:
    from lexicon.dictionary import Lexicon


@click.command()
@click.argument("source", metavar="(DATA | AUDIO TEXTFILE)", type=options.PATH)
@click.argument("textfile", metavar="", type=options.PATH, required=False)
@options.model
@options.scorer
@options.lexicon_override
@options.g2p
@click.option("--refine/--no-refine", default=True, help="Place boundaries between landmarks.")
@click.option("--labels/--no-labels", default=True, help="Take `Anna:` at the start of a line for a speaker.")
@format_option("ctm", "phone-ctm", "json", "srt", "vtt", "textgrid")
@click.option(
    "--by-recording/--by-utterance",
    default=None,
    help="With segments, whose IDs and times to give.  [default: by recording for srt, vtt and textgrid]",
)
@layout_options
@options.output
@options.jobs
@options.allow_pipes
def command(
    source: Path,
    textfile: Path | None,
    model: Path | None,
    lexicon: Path | None,
    add_lexicon: Path | None,
    labels: bool,
    layout: Layout | None,
    form: str,
    by_recording: bool | None,
    output: Path | None,
    allow_pipes: bool,
    **flags: Any,
) -> None:
    """Time the words and phones of a transcript.

    AUDIO may be of any length. TEXTFILE holds all that is said in it, as plain text, SRT, WebVTT, a TextGrid,
    Whisper's JSON or a Word document. DATA is a Kaldi data folder, or a folder of such pairs of files.
    """
    from recognizer.alignment import segments
    from recognizer.corpus.tables import find_table
    from recognizer.files.transcripts.reading import SUFFIXES
    from recognizer.words.lexicons import chosen_lexicon

    if textfile is None and (source.is_file() or str(source) == "-"):
        raise click.UsageError(
            f"{source} is not a folder. Name its transcript too: segrec align AUDIO TEXTFILE"
        )
    if str(source) == str(textfile) == "-":
        raise click.UsageError("Only one of AUDIO and TEXTFILE can be standard input.")
    if textfile and source.suffix.lower() in SUFFIXES and textfile.suffix.lower() not in SUFFIXES:
        raise click.UsageError(f"The audio comes first: segrec align {textfile} {source}")
    spare_inputs(output, source, textfile, lexicon, add_lexicon)
    announce_compiling()
    loaded = api.Model.load(model, scorer=flags.pop("scorer"), reporter=console)
    words = chosen_lexicon(loaded, lexicon, add_lexicon)
    if textfile:
        transcript = _read(textfile, source, labels, loaded.language)
        with result_writer(form, output, False, layout) as write:
            alignment = api.align_recording(
                loaded, source, transcript, lexicon=words, reporter=console, **flags
            )
            write(keys_for([source])[0], alignment)
        return
    if source.is_dir() and not find_table(source, "wav.scp"):
        _align_folder(loaded, source, words, labels, form, output, layout, flags)
        return
    utterances = api.read_data(source, need_text=True)
    joining = form in DOCUMENTS if by_recording is None else by_recording
    names = segments.recording_names(source) if joining else {}
    with result_writer(form, output, len({names.get(u.id, u.id) for u in utterances}) > 1, layout) as write:
        found, skipped = api.align(
            loaded, utterances, words, allow_pipes=allow_pipes, reporter=console, **flags
        )
        joined = segments.by_recording(names, utterances, found, allow_pipes) if names else found
        for key, result in joined.items():
            write(key, result)
    finish(f"Aligned {len(found)} utterances", skipped)


def _read(path: Path, audio: object, labels: bool, language: str) -> "api.Transcript":
    transcript = api.read_transcript(path, labels, language=language)
    if not any(map(str.isalnum, transcript.spoken)):
        raise InputError(f"{path}: holds no words. Write down what is said in {audio}.")
    return transcript


def _align_folder(
    model: "api.Model",
    folder: Path,
    lexicon: "Lexicon | None",
    labels: bool,
    form: str,
    output: Path | None,
    layout: Layout | None,
    flags: dict[str, Any],
) -> None:
    from recognizer.alignment.aligner import align_transcripts
    from recognizer.corpus.prepare import paired_files
    from recognizer.features.speakers import Skipped, untranscribed

    files = paired_files(folder, console)
    if not any(path for _, path in files):
        raise InputError(
            f"{folder}: has no wav.scp, and no audio file with a transcript beside it. Add either."
        )
    pairs, unread = [], untranscribed([each for each, path in files if not path])
    for each, path in ((each, path) for each, path in files if path):
        spare_inputs(
            output and output / file_name(each.id, DOCUMENTS[form]) if form in DOCUMENTS else output, path
        )
        try:
            pairs.append((each, api.read_transcript(path, labels, language=model.language)))
        except InputError as error:
            unread.append(Skipped(each.id, str(error)))
    with result_writer(form, output, len(files) > 1, layout) as write:
        found, skipped = align_transcripts(
            model, pairs, lexicon, allow_pipes=False, reporter=console, **flags
        )
        for key, result in found.items():
            write(key, result)
    finish(f"Aligned {len(found)} utterances", [*skipped, *unread])
