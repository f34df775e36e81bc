"""segrec score"""

import json
import os
from pathlib import Path

import click

from recognizer.cli import options
from recognizer.cli.console import console, results
from recognizer.scoring import report
from recognizer.scoring.bootstrap import compare, wer_interval
from recognizer.scoring.files import doubts, pair, read_speaker_names
from recognizer.scoring.forms import Transcripts
from recognizer.scoring.page import Rival, html_report


@click.command("score")
@click.argument("ref", type=options.PATH)
@click.argument("hyp", type=options.PATH)
@click.option("--cer", is_flag=True, help="Count characters: the character error rate (CER).")
@click.option(
    "--normalize",
    type=click.Choice(["english"]),
    help="Even out numerals, abbreviations and spelling, as Whisper does.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "lines", "whole", "trn", "stm"]),
    help="Lines with IDs, lines without, each file as one text, trn, or STM against CTM.  [default: guessed]",
)
@click.option("--json", "as_json", is_flag=True, help="Write everything, details included, as JSON.")
@click.option("--details", is_flag=True, help="Add speakers, the commonest errors, and alignments.")
@click.option("--html", type=options.PATH, metavar="FILE", help="Also write a report to open in a browser.")
@click.option("--compare", "hyp2", type=options.PATH, metavar="HYP2", help="Test another system against HYP.")
@click.option("--utt2spk", type=options.PATH, help="Each utterance's speaker.  [default: REF's, if a folder]")
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="For the bootstrap.")
@options.output
def command(
    ref: Path,
    hyp: Path,
    cer: bool,
    normalize: str | None,
    form: str | None,
    as_json: bool,
    details: bool,
    html: Path | None,
    hyp2: Path | None,
    utt2spk: Path | None,
    seed: int,
    output: Path | None,
) -> None:
    """Count the word errors in HYP.

    REF is a data folder or, like HYP, a file with an utterance on each line, with or without its ID.
    sclite's trn, STM and CTM are read too, as are CSV, JSON Lines, subtitles and whatever `align` reads.
    """
    if html and os.path.realpath(html) == os.path.realpath(output or "-"):
        raise click.UsageError("--html and the text would go to the same place. Give each its own file.")
    references, speakers = Transcripts.read(ref), read_speaker_names(ref, utt2spk)
    paired = pair(references, Transcripts.read(hyp), form, speakers, console)
    for doubt in doubts(paired, cer, normalize):
        console.warn(doubt)
    score = paired.score(cer, normalize)
    interval = wer_interval(score, seed)
    lines, document = list(report.summary_lines(score, interval)), report.score_json(score, interval)
    if cer and as_json:
        document["wer"] = paired.score(False, normalize).total.wer
    rival = None
    if hyp2:
        other = pair(references, Transcripts.read(hyp2), form, speakers, console).score(cer, normalize)
        comparison = compare(score, other, seed)
        lines += report.comparison_lines(str(hyp2), other, comparison)
        document["comparison"] = report.comparison_json(other, comparison)
        rival = Rival(str(hyp2), other, comparison)
    if details:
        lines += report.detail_lines(score)
    with results(output) as stream:
        if html:
            with results(html) as page:
                page.write(html_report(score, interval, name=str(hyp), reference=str(ref), rival=rival))
        print(json.dumps(document, ensure_ascii=False) if as_json else "\n".join(lines), file=stream)
