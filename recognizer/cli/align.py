"""`segrec align`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import announce_compiling, console, finish
from recognizer.cli.outputs import format_option, keys_for, layout_options, names_for, spare_inputs
from recognizer.errors import InputError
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
@click.option("--cue-per-line", is_flag=True, help="Make a subtitle of each line of the transcript.")
@layout_options
@options.track
@options.output
@options.resume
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
    layout: Layout,
    track: int | None,
    resume: bool,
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
    from recognizer.cli.writing import result_lines, result_writer
    from recognizer.corpus.layouts import listing_reader
    from recognizer.corpus.tables import find_table
    from recognizer.features.speakers import gathered
    from recognizer.files.audio import AudioSource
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
        (key,), audio = keys_for([source]), AudioSource(source, track=track)
        lines = result_lines(form, layout, {key: source})
        with result_writer(
            [key], form, lines, output, resume, names_for([source]), {key: textfile}
        ) as writer:
            if not writer.done:
                writer.write(
                    key, align_text(loaded, audio, transcript, None, words, reporter=console, **flags)
                )
        return
    if source.is_dir() and not (listed or find_table(source, "wav.scp")):
        _align_folder(loaded, source, words, read, form, output, layout, track, resume, flags)
        return
    utterances = [_on_track(each, track) for each in api.read_data(source, need_text=True, reporter=console)]
    joining = form in DOCUMENTS if by_recording is None else by_recording
    names = segments.recording_names(source) if joining else {}
    owners = {each.id: names.get(each.id, each.id) for each in utterances}
    recordings = {owners[each.id]: each.audio.path for each in utterances if names or not each.audio.start}
    keys = sorted(set(owners.values())) if names else list(owners)
    with result_writer(keys, form, result_lines(form, layout, recordings), output, resume) as writer:
        rest = {each.id: each for each in utterances if owners[each.id] not in writer.done}

        def join(_: str, found: dict[str, api.Alignment]) -> api.Alignment:
            return segments.joined([rest[key] for key in sorted(found)], found, allow_pipes)

        outcomes = align_utterances(
            loaded, list(rest.values()), words, allow_pipes=allow_pipes, reporter=console, **flags
        )
        writer.take(gathered(outcomes, owners, join) if names else outcomes)
    finish(f"Aligned {len(rest) - len(writer.skipped)} utterances", writer.skipped)


def _on_track(utterance: "api.Utterance", track: int | None) -> "api.Utterance":
    return replace(utterance, audio=replace(utterance.audio, track=track))


def _align_folder(
    model: "api.Model",
    folder: Path,
    words: "Words",
    read: Callable[[Path], "api.Transcript"],
    form: str,
    output: Path | None,
    layout: Layout,
    track: int | None,
    resume: bool,
    flags: dict[str, Any],
) -> None:
    from recognizer.alignment.aligner import align_transcripts
    from recognizer.cli.writing import result_lines, result_writer
    from recognizer.corpus.folders import paired_files
    from recognizer.features.speakers import Skipped
    from recognizer.files.transcripts.tiers import report_tiers

    files = paired_files(folder, console)
    if not any(path for _, path in files):
        raise InputError(
            f"{folder}: has no wav.scp, and no audio file with a transcript beside it. Add either."
        )
    texts, recordings = (
        {each.id: path for each, path in files},
        {each.id: Path(each.audio.path or "") for each, _ in files},
    )
    spare_inputs(output, *texts.values())
    lines, names, pairs = result_lines(form, layout, recordings), names_for(list(recordings.values())), []
    with result_writer(list(texts), form, lines, output, resume, names, texts) as writer:
        for each, path in ((each, path) for each, path in files if each.id not in writer.done):
            try:
                if not path:
                    raise InputError("it has no transcript.")
                pairs.append((_on_track(each, track), read(path)))
            except InputError as error:
                writer.skip(Skipped(each.id, str(error)))
        report_tiers((transcript for _, transcript in pairs), folder, console)
        writer.take(align_transcripts(model, pairs, words, flags["refine"], flags["jobs"], False, console))
    finish(f"Aligned {writer.count} utterances", writer.skipped)
