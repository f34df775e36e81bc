"""`segrec transcribe`."""

import sys
import threading
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import announce_compiling, console, finish
from recognizer.cli.graph import graph_source, with_added_rules
from recognizer.cli.outputs import (
    check_written,
    format_option,
    keys_for,
    layout_options,
    names_for,
    spare_inputs,
)
from recognizer.results.formats import DOCUMENTS, FOR_READERS
from recognizer.results.subtitles import Layout

if TYPE_CHECKING:
    from collections.abc import Callable


_WITH_CONFIDENCES = ("json", "ctm")


@click.command()
@click.argument("audio", nargs=-1, type=options.PATH)
@options.model
@options.scorer
@options.grammar
@options.lm
@options.graph
@options.lexicon_override
@options.add_rules
@options.g2p
@click.option(
    "--words",
    type=options.PATH,
    help="Names and terms to favour, one on each line. A tab and how it sounds may follow.",
)
@click.option(
    "--decoder",
    metavar="NAME_OR_FOLDER",
    help="The Whisper that checks the draft and writes any word, or `none`.  [default: the model's own]",
)
@options.adapt
@options.preset
@options.reject
@options.written
@layout_options
@format_option("text", "json", "ctm", "phone-ctm", "srt", "vtt", "textgrid", "eaf", "transcript")
@click.option(
    "--n-best", type=click.IntRange(min=0), default=5, show_default=True, help="For the format json."
)
@click.option("--channels", is_flag=True, help="Take each channel as a speaker, and merge them by time.")
@click.option("--speakers", metavar="RTTM", type=options.PATH, help="The turns that a diarizer found.")
@click.option("--stream", is_flag=True, help="Recognize the audio as it arrives, an utterance to a line.")
@click.option(
    "--rate", type=click.IntRange(min=1000), help="Of a stream of bare 16-bit mono samples.  [default: 16000]"
)
@click.option(
    "--pause",
    type=click.FloatRange(0.1, 10),
    default=0.6,
    show_default=True,
    help="The seconds of quiet that end an utterance of a stream.",
)
@options.track
@options.output
@options.resume
@options.jobs
def command(
    audio: tuple[Path, ...],
    model: Path | None,
    scorer: str | None,
    words: Path | None,
    decoder: str | None,
    adapt: bool,
    preset: str,
    reject: bool,
    written: bool,
    layout: Layout,
    track: int | None,
    resume: bool,
    form: str,
    n_best: int,
    channels: bool,
    speakers: Path | None,
    stream: bool,
    rate: int | None,
    pause: float,
    output: Path | None,
    jobs: int | None,
    **source: Any,
) -> None:
    """Write down what is said in AUDIO files of any length.

    With no file, or with -, read standard input. WAV, FLAC, MP3, Ogg, m4a, videos and more are read.
    """
    from recognizer.cli.writing import result_lines, result_writer
    from recognizer.features.speakers import Skipped
    from recognizer.files.audio import AudioSource
    from recognizer.files.rttm import read_rttm, turns_for
    from recognizer.recognition.checking.choosing import NONE
    from recognizer.recognition.recognizer import open_recognizer
    from recognizer.results.speakers import with_speakers

    if not audio and sys.stdin.isatty():
        raise click.UsageError("Name an audio file, or pipe audio in.")
    audio = audio or (Path("-"),)
    if stream and (len(audio) > 1 or adapt or channels or speakers or resume):
        raise click.UsageError(
            "--stream takes one source of audio, and no --adapt, --channels, --speakers or --resume."
        )
    if channels and speakers:
        raise click.UsageError("--channels and --speakers both say who speaks. Give one of them.")
    if rate and not stream:
        raise click.UsageError("--rate goes with --stream. A file gives its own rate.")
    spare_inputs(output, *audio, words, speakers, *source.values())
    listed = read_rttm(speakers) if speakers else {}
    turns = {file: turns_for(listed, file, len(audio) == 1, speakers) for file in audio if speakers}
    announce_compiling()
    loaded = api.Model.load(model, scorer=scorer, reporter=console)
    loaded = with_added_rules(loaded, source)
    check_written(loaded, written and decoder in (None, NONE))
    files = dict(zip(keys_for(audio), audio, strict=True))
    plain = ("named-turns" if len(audio) > 1 else "turns") if channels or speakers else "words"
    shape = plain if form == "text" else form
    lines = result_lines(shape, layout, files)
    with result_writer(list(files), shape, lines, output, resume, names_for(audio)) as writer:
        recognizer = open_recognizer(
            api.Recognizer,
            loaded,
            graph_source(loaded, **source, on_the_fly=bool(words and source["lm"] and not source["graph"])),
            preset,
            decoder,
            console,
            confidences=form in _WITH_CONFIDENCES,
            words=words,
            adapt=adapt,
            n_best=n_best * (form == "json"),
            describe=form == "json",
            reject=reject,
            written=written or form in FOR_READERS,
        )
        if stream:
            _stream(recognizer, audio[0], rate, track, pause, form, partial(writer.write, next(iter(files))))
            return
        rest = {key: file for key, file in files.items() if key not in writer.done}
        sources = [AudioSource(file, track=track) for file in rest.values()]
        outcomes = recognizer.transcribe_files(sources, channels=channels, jobs=jobs, reporter=console)
        for (key, file), outcome in zip(rest.items(), outcomes, strict=True):
            if isinstance(outcome, api.Result):
                writer.write(key, with_speakers(outcome, turns[file]) if speakers else outcome)
                if recognizer.has_grammar and not outcome.complete:
                    console.warn(f"{key}: no sentence of the grammar fits all that is said")
            elif len(audio) == 1:
                raise outcome
            else:
                if form == "text":
                    writer.write(key, api.Result())  # so that line n is still that of file n
                writer.skip(Skipped(key, str(outcome)))
    if writer.skipped:
        finish(f"Transcribed {len(audio) - len(writer.skipped)} of {len(audio)} files", writer.skipped)


def _stream(
    recognizer: "api.Recognizer",
    audio: Path,
    rate: int | None,
    track: int | None,
    pause: float,
    form: str,
    write: "Callable[[api.Result], None]",
) -> None:
    """Writes each utterance as it ends. JSON also gets the partial results, and a terminal shows them."""
    from recognizer.files.live import live_audio
    from recognizer.recognition.transcription import join_results

    kept: list[api.Result] = []
    rate, chunks = live_audio(audio, rate, track)
    shown, samples, writing = "", 0, threading.Lock()
    with console.status_line() as show:

        def emit(result: api.Result) -> None:
            with writing:
                show("")
                (kept.append if form in DOCUMENTS else write)(result)

        stream = recognizer.stream(rate, pause=pause, on_final=emit)
        for chunk in chunks:
            samples += len(chunk)
            stream.feed(chunk)
            if stream.partial.text != shown and (shown := stream.partial.text):
                with writing:
                    show(shown)
                    if form == "json":
                        write(stream.partial)
        stream.finish()
    if form in DOCUMENTS:
        write(join_results(kept, samples / rate))
