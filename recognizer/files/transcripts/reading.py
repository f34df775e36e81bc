"""Tells a transcript's format by its contents, and reads it."""

import contextlib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from recognizer.errors import InputError
from recognizer.files.text import read_text
from recognizer.files.transcripts.docx import docx_text
from recognizer.files.transcripts.elan import elan_tiers
from recognizer.files.transcripts.plain import parse_transcript
from recognizer.files.transcripts.subtitles import TIMING, parse_subtitles
from recognizer.files.transcripts.textgrid import CHRONOLOGICAL, textgrid_tiers
from recognizer.files.transcripts.tiers import tiered_transcript
from recognizer.files.transcripts.types import Transcript
from recognizer.files.transcripts.whisper import parse_whisper
from recognizer.languages import DEFAULT

SUFFIXES = (".lab", ".txt", ".textgrid", ".srt", ".vtt", ".json", ".docx", ".eaf")  # the first wins
OTHER_SUFFIXES = (".doc", ".odt", ".pdf", ".rtf", ".ass", ".ssa", ".ttml")  # refused by name

_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # as in the output of whisper.cpp --print-colors
_AS_TEXT = "Save it as plain text or .docx"
_BINARY = {
    rb"%PDF": ("a PDF document", _AS_TEXT),
    rb"\xd0\xcf\x11\xe0": ("an old or encrypted Word document", _AS_TEXT),
    rb"PK.{28}mimetypeapplication/vnd.oasis": ("an OpenDocument file", _AS_TEXT),
    rb"ooBinaryFile": ("a binary TextGrid", "Save it from Praat as a text file"),
}
_MARKED_UP = {
    r"\{\\rtf": ("a Rich Text (RTF) document", _AS_TEXT),
    r"<(\?xml|!doctype|html|tt\b)": ("XML or HTML", "Convert it to plain text, SRT or WebVTT"),
    r"\[Script Info\]": ("a SubStation Alpha file", "Convert it to SRT, as with `ffmpeg -i IN OUT.srt`"),
}


def read_transcript(
    path: str | Path, labels: bool = True, *, language: str = DEFAULT, tiers: Sequence[str] = ()
) -> Transcript:
    """Reads plain text, SRT, WebVTT, a TextGrid, ELAN, Whisper's JSON or Word. "-" is standard input.

    Without `labels`, what stands before a colon at the start of a line is spoken too. `language` is the
    model's, by which remarks such as (laughs) are known. `tiers` names those that hold the speech.
    """
    path, head = Path(path), b""
    with contextlib.suppress(OSError):  # reading the text names the fault
        if path.is_file():
            with path.open("rb") as stream:
                head = stream.read(100)
    _refuse(path, next((own for magic, own in _BINARY.items() if re.match(magic, head, re.DOTALL)), None))
    if head.startswith(b"PK\3\4"):
        text = unicodedata.normalize("NFC", docx_text(path))
        return replace(parse_transcript(text, labels, language), format="docx")
    text, suffix = _COLOUR.sub("", read_text(path)), path.suffix.lower()
    lines, start = text.split("\n")[:-1], text.lstrip()
    if start.startswith("<") and ("<ANNOTATION_DOCUMENT" in start[:2000] or suffix == ".eaf"):
        found = tiered_transcript(elan_tiers(text, str(path)), "eaf", tiers, str(path), language)
        return replace(found, document=text)
    _refuse(path, next((own for mark, own in _MARKED_UP.items() if re.match(mark, start, re.I)), None))
    if re.match(rf'(File type\s*=\s*)?"ooTextFile|{CHRONOLOGICAL}', start) or (
        start and suffix == ".textgrid"
    ):
        return tiered_transcript(textgrid_tiers(text, str(path)), "textgrid", tiers, str(path), language)
    if re.match(r'(\[\s*)?\{\s*"', start) or (start and suffix == ".json"):
        return parse_whisper(text, str(path), language)
    if start.startswith("WEBVTT"):
        return parse_subtitles(lines, str(path), "vtt", labels, language)
    if any(map(TIMING.fullmatch, start.split("\n", 3)[:3])) or (suffix in (".srt", ".vtt") and "-->" in text):
        return parse_subtitles(lines, str(path), "vtt" if suffix == ".vtt" else "srt", labels, language)
    return parse_transcript(text, labels, language)


def _refuse(path: Path, found: tuple[str, str] | None) -> None:
    if found:
        raise InputError(f"{path}: is {found[0]}, which segrec does not read. {found[1]}.")
