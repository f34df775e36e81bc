"""Tells a transcript's format by its contents, and reads it."""

import contextlib
import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

from recognizer.errors import InputError
from recognizer.files.text import read_text
from recognizer.files.transcripts.docx import docx_text
from recognizer.files.transcripts.elan import elan_tiers
from recognizer.files.transcripts.plain import parse_transcript
from recognizer.files.transcripts.subtitles import TIMING, cued_transcript, parse_subtitles
from recognizer.files.transcripts.textgrid import CHRONOLOGICAL, textgrid_tiers
from recognizer.files.transcripts.tiers import tiered_transcript
from recognizer.files.transcripts.timed import timed_cues
from recognizer.files.transcripts.types import Transcript
from recognizer.files.transcripts.whisper import LISTS, parse_whisper
from recognizer.languages import DEFAULT

SUFFIXES = (  # the first wins
    *(".lab", ".txt", ".textgrid", ".srt", ".vtt", ".json", ".docx", ".eaf"),
    *(".ass", ".ssa", ".ttml", ".dfxp", ".sbv", ".lrc", ".smi", ".tsv"),
)
OTHER_SUFFIXES = (".doc", ".odt", ".pdf", ".rtf", ".scc", ".stl")  # refused by name

_JSON = re.compile(r'(\[\s*)?\{\s*["}]')
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # as in the output of whisper.cpp --print-colors
_AS_TEXT = "Save it as plain text or .docx"
_AS_SRT = "Convert it to plain text, SRT or WebVTT"
_BINARY = {
    rb"%PDF": ("a PDF document", _AS_TEXT),
    rb"\xd0\xcf\x11\xe0": ("an old or encrypted Word document", _AS_TEXT),
    rb"PK.{28}mimetypeapplication/vnd.oasis": ("an OpenDocument file", _AS_TEXT),
    rb"\d{3}STL\d\d\.01": ("an EBU STL file", _AS_SRT),
    rb"ooBinaryFile": ("a binary TextGrid", "Save it from Praat as a text file"),
}
_MARKED_UP = {
    r"\{\\rtf": ("a Rich Text (RTF) document", _AS_TEXT),
    r"<(\?xml|!doctype|html|body|transcript|timedtext)": ("XML or HTML", _AS_SRT),
    r"Scenarist_SCC": ("a Scenarist caption file", _AS_SRT),
}
# A start and an end among a line's first fields, as in CTM, STM, RTTM and tables that have no header
_TIME = r"(?:\d+[.:]\d[\d:.;]*|\d{4,})"
_TIMED = re.compile(rf"\s*(?:[^\s,;|]+[\s,;|]+){{0,4}}?(?:{_TIME}|0)\s*[\s,;|]\s*{_TIME}(?:[\s,;|]|$)")


def read_transcript(
    path: str | Path, labels: bool = True, *, language: str = DEFAULT, tiers: Sequence[str] = ()
) -> Transcript:
    """Reads plain text, subtitles, a TextGrid, ELAN, Whisper's JSON or TSV, or Word. "-" is standard input.

    Without `labels`, what stands before a colon at the start of a line is spoken too. `language` is the
    model's, by which remarks such as (laughs) are known. `tiers` names those that hold the speech.
    """
    found = read_document(Path(path), labels, language, tiers)
    if isinstance(found, Transcript):
        return found
    if _JSON.match(found.lstrip()):
        return parse_whisper(found, str(path), language)
    transcript = parse_transcript(found, labels, language)
    lines = [" ".join(t.spoken for t in own)[:200] for _, own in groupby(transcript.tokens, lambda t: t.line)]
    if sum(bool(_TIMED.match(line)) for line in lines) >= max(2, len(lines) / 3):
        raise InputError(f"{path}: has times in a layout that segrec does not read. {_AS_SRT}.")
    return transcript


def read_document(
    path: Path, labels: bool = True, language: str = DEFAULT, tiers: Sequence[str] = ()
) -> Transcript | str:
    """The transcript of a file that has a format of its own, and the text of any other, or of JSON Lines."""
    head = b""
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
    if timed := timed_cues(lines, str(path), suffix):
        return cued_transcript(timed[1], timed[0], labels, language)
    _refuse(path, next((own for mark, own in _MARKED_UP.items() if re.match(mark, start, re.I)), None))
    if re.match(rf'(File type\s*=\s*)?"ooTextFile|{CHRONOLOGICAL}', start) or (
        start and suffix == ".textgrid"
    ):
        return tiered_transcript(textgrid_tiers(text, str(path)), "textgrid", tiers, str(path), language)
    if _JSON.match(start) or (start and suffix == ".json"):
        return text if _is_record(start.partition("\n")[0]) else parse_whisper(text, str(path), language)
    if start.startswith("WEBVTT"):
        return parse_subtitles(lines, str(path), "vtt", labels, language)
    numbered = sum(last.strip().isdigit() and bool(TIMING.fullmatch(line)) for last, line in pairwise(lines))
    opens = any(map(TIMING.fullmatch, start.split("\n", 3)[:3]))
    if opens or numbered > 1 or (suffix in (".srt", ".vtt") and "-->" in text):
        return parse_subtitles(lines, str(path), "vtt" if suffix == ".vtt" else "srt", labels, language)
    return text


def _is_record(line: str) -> bool:
    """Whether it may be the first of the JSON Lines of a corpus."""
    with contextlib.suppress(ValueError, RecursionError):
        return isinstance(own := json.loads(line), dict) and not own.keys() & set(LISTS)
    return False


def _refuse(path: Path, found: tuple[str, str] | None) -> None:
    if found:
        raise InputError(f"{path}: is {found[0]}, which segrec does not read. {found[1]}.")
