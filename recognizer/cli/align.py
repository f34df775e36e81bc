"""`segrec align`."""

from collections.abc import Callable
from dataclasses import replace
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
    from recognizer.words.foreign import Words


@click.command()
@click.argument("source", metavar="(DATA | AUDIO TEXTFILE)", type=options.PATH)
@click.argument("textfile", metavar="", type=options.PATH, required=False)
@options.model
@options.scorer
@options.lexicon_override
@options.language
@options.spelling
@options.add_rules
@options.g2p
@click.option("--refine/--no-refine", default=True, help="Place boundaries between landmarks.")
@click.option("--labels/--no-labels", default=True, help="Take `Anna:` at the start of a line for a speaker.")
@options.tier
@click.option("--keep-tiers", is_flag=True, help="Repeat the input's own tiers in a TextGrid or ELAN output.")
@format_option("ctm", "phone-ctm", "json", "srt", "vtt", "textgrid", "eaf", "transcript")
@click.option(
    "--by-recording/--by-utterance",
    default=None,
    help="With segments, whose IDs and times to give.  [default: by recording in files of their own]",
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
    language: str | None,
    spelling: Path | None,
    add_rules: Path | None,
    labels: bool,
    tiers: tuple[str, ...],
    keep_tiers: bool,
    layout: Layout | None,
    form: str,
    by_recording: bool | None,
    output: Path | None,
    allow_pipes: bool,
    **flags: Any,
) -> None:
    """Time the words and phones of a transcript.

    AUDIO may be of any length. TEXTFILE holds all that is said in it, as plain text, SRT, WebVTT, a TextGrid,
    an ELAN file, Whisper's JSON or a Word document. DATA is a Kaldi data folder, a folder of such pairs of
    files, or another corpus that `segrec prepare folder` takes.

    For another language than the model's, give --language, --spelling, or a --lexicon in IPA.
    """
    from recognizer.alignment import segments
    from recognizer.alignment.aligner import align_text, align_utterances
    from recognizer.corpus.layouts import listing_reader
    from recognizer.corpus.tables import find_table
    from recognizer.files.transcripts.reading import SUFFIXES
    from recognizer.files.transcripts.tiers import report_tiers
    from recognizer.words.foreign import Words

    listed = textfile is None and listing_reader(source)
    if textfile is None and not listed and (source.is_file() or str(source) == "-"):
        raise click.UsageError(
            f"{source} is not a folder. Name its transcript too: segrec align AUDIO TEXTFILE"
        )
    if str(source) == str(textfile) == "-":
        raise click.UsageError("Only one of AUDIO and TEXTFILE can be standard input.")
    if textfile and source.suffix.lower() in SUFFIXES and textfile.suffix.lower() not in SUFFIXES:
        raise click.UsageError(f"The audio comes first: segrec align {textfile} {source}")
    if keep_tiers and form not in ("textgrid", "eaf"):
        raise click.UsageError("--keep-tiers needs an output with tiers. Give --format textgrid or eaf.")
    spare_inputs(output, source, textfile, lexicon, add_lexicon, spelling, add_rules)
    announce_compiling()
    loaded = api.Model.load(model, scorer=flags.pop("scorer"), reporter=console)
    words = Words.read(loaded, lexicon, add_lexicon, language, spelling, flags.pop("g2p"), add_rules)

    def read(path: Path) -> "api.Transcript":
        transcript = api.read_transcript(path, labels, language=words.language, tiers=tiers)
        return replace(transcript, keep_tiers=keep_tiers)

    if textfile:
        report_tiers([transcript := read(textfile)], textfile, console)
        if not any(map(str.isalnum, transcript.spoken)):
            raise InputError(f"{textfile}: holds no words. Write down what is said in {source}.")
        with result_writer(form, output, False, layout) as write:
            alignment = align_text(loaded, source, transcript, None, words, reporter=console, **flags)
            write(keys_for([source])[0], alignment, source)
        return
    if source.is_dir() and not (listed or find_table(source, "wav.scp")):
        _align_folder(loaded, source, words, read, form, output, layout, flags)
        return
    utterances = api.read_data(source, need_text=True, reporter=console)
    joining = form in DOCUMENTS if by_recording is None else by_recording
    names = segments.recording_names(source) if joining else {}
    with result_writer(form, output, len({names.get(u.id, u.id) for u in utterances}) > 1, layout) as write:
        found, skipped = align_utterances(
            loaded, utterances, words, allow_pipes=allow_pipes, reporter=console, **flags
        )
        joined = segments.by_recording(names, utterances, found, allow_pipes) if names else found
        whole = (each for each in utterances if names or not each.audio.start)
        recordings = {names.get(each.id, each.id): each.audio.path for each in whole}
        for key, result in joined.items():
            write(key, result, recordings.get(key))
    finish(f"Aligned {len(found)} utterances", skipped)


def _align_folder(
    model: "api.Model",
    folder: Path,
    words: "Words",
    read: Callable[[Path], "api.Transcript"],
    form: str,
    output: Path | None,
    layout: Layout | None,
    flags: dict[str, Any],
) -> None:
    from recognizer.alignment.aligner import align_transcripts
    from recognizer.corpus.folders import paired_files
    from recognizer.features.speakers import Skipped, untranscribed
    from recognizer.files.transcripts.tiers import report_tiers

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
            pairs.append((each, read(path)))
        except InputError as error:
            unread.append(Skipped(each.id, str(error)))
    report_tiers((transcript for _, transcript in pairs), folder, console)
    with result_writer(form, output, len(files) > 1, layout) as write:
        found, skipped = align_transcripts(
            model, pairs, words, flags["refine"], flags["jobs"], False, console
        )
        for each in (each for each, _ in pairs if each.id in found):
            write(each.id, found[each.id], each.audio.path)
    finish(f"Aligned {len(found)} utterances", [*skipped, *unread])
